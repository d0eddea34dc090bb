/** Runs a C session of the task "commands" on a simulated Cortex-M4. The firmware poses as a model, to borrow that harness. */
import type { SourceFile } from "../../../codegen/emit/c/text.js";
import type { CompiledModel } from "../../../codegen/model/index.js";
import type { PlainEvent } from "../../../host/client/events.js";
import { ModelMachine } from "../../../sim/model/renode.js";

/** Not a whole number of ticks. */
const BLOCK_BYTES = 500;
const RESULT_OFFSET = 504;

/** Each block gives a time in ms and a score, or zeros. */
const firmware = (setUp: string) => `#include "commands_session.h"
#include "firmware.h"

static struct aus_commands_memory memory;
static struct aus_session session;
static float result[2];

static enum aus_status keep(struct aus_session *self, const char *name, const struct aus_event *event, void *context)
{
    (void)self, (void)name, (void)context;
    result[0] = (float)(event->time_us / 1000);
    result[1] = ((const struct aus_phrase_event *)event->fields)->score;
    return AUS_OK;
}

void firmware_reset(void *state)
{
    (void)state;
    aus_session_open(&session, &aus_commands_linked, &memory, sizeof memory);
    ${setUp}
    aus_session_on(&session, "phrase", keep, NULL);
}

void firmware_invoke(void *state, void *scratch)
{
    (void)state;
    memset(result, 0, sizeof result);
    aus_session_push(&session, "audio", scratch, ${BLOCK_BYTES}, NULL);
    memcpy((char *)scratch + ${RESULT_OFFSET}, result, sizeof result);
}
`;

/** The time and the score of each phrase. `setUp` is C that runs once `session` is open. */
export async function heardOnCortexM4(sources: readonly SourceFile[], setUp: string, speech: Int16Array) {
  const model = {
    symbol: "firmware",
    files: [
      { path: "firmware.c", text: firmware(setUp) },
      { path: "firmware.h", text: "void firmware_reset(void *);\nvoid firmware_invoke(void *, void *);\n" },
      ...sources,
    ],
    firmware: [],
    stateBytes: 0,
    scratchBytes: 512,
    inputs: [{ offset: 0, bytes: BLOCK_BYTES }],
    outputs: [{ offset: RESULT_OFFSET, bytes: 8 }],
  } as unknown as CompiledModel;
  const [result] = await ModelMachine.with((machine) =>
    machine.run([{ model, inputs: new Uint8Array(speech.buffer) }]),
  );
  return [...new Float32Array(Uint8Array.from(result?.outputs ?? []).buffer)].filter(Boolean);
}

/** The same of a session's events in Node. */
export const timesAndScores = (events: readonly PlainEvent[]) =>
  events.flatMap(({ time, score }) => [Math.round(time * 1000), Math.fround(score as number)]);
