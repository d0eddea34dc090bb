/** Dresses a device's task as a model, for the harness that counts instructions. */
import type { Outputs } from "../../codegen/device/define.js";
import { planDevice } from "../../codegen/device/plan.js";
import { firmwareFiles, folderPaths } from "../../codegen/emit/c/runtime.js";
import { taskSources } from "../../codegen/emit/c/task.js";
import { snakeCase } from "../../codegen/emit/c/text.js";
import { defineDevice } from "../../codegen/index.js";
import type { CompiledModel, ModelPort } from "../../codegen/model/index.js";

/** The harness needs a bound on the arena, beyond what is known without a compiler. The C checks it. */
const SPARE_BYTES = 16_384;

export interface TaskModelOptions {
  readonly pipeline: () => Outputs;
  /** One call's input holds this many ticks of each sensor, one sensor after another. */
  readonly ticks: number;
  readonly outputBytes: number;
  /** C that fills `uint8_t *output`: one statement for each `event`, and one with `arena` after each call. */
  readonly onEvent?: string;
  readonly afterCall?: string;
  /** From and to which tick the first sensor's samples are marked as lost. */
  readonly gapTicks?: readonly [number, number] | undefined;
}

function port(bytes: number): ModelPort {
  return { name: "bytes", type: "uint8", shape: [bytes], scale: 0, zeroPoint: 0, bytes, offset: 0 };
}

/** It includes the task, so that the linker drops what only a device calls, such as the flush. */
const SOURCE = `#include "counted_task.inc"

/* The events are not encoded, so their types need no content. */
const struct aus_event_type TYPES;

struct state {
    struct aus_counted_arena arena;
    union aus_value settings[AUS_MAX_SETTINGS];
    uint64_t tick;
    alignas(8) uint8_t output[OUTPUT_BYTES];
};
_Static_assert(sizeof(struct state) <= STATE_BYTES, "raise SPARE_BYTES");

static void keep(void *context, const struct aus_event *event)
{
    uint8_t *output = context;
    (void)output, (void)event;
    ON_EVENT;
}

void counted_reset(void *memory)
{
    struct state *state = memset(memory, 0, sizeof *state);
    for (unsigned at = 0; at < aus_counted_task.setting_count; at++) {
        state->settings[at] = aus_counted_task.settings[at].initial;
    }
    start_task(&state->arena);
}

void counted_invoke(void *memory, void *scratch)
{
    static const struct { unsigned rate, frame_bytes; } sensors[SENSORS] = {FORMATS};
    struct state *state = memory;
    const struct aus_sink sink = {keep, state->output};
    struct aus_block blocks[SENSORS];
    struct aus_tick tick = {.sensors = blocks, .settings = state->settings, .sink = &sink};
    const char *samples = scratch;
    for (unsigned at = 0; at < SENSORS; at++) {
        blocks[at] = (struct aus_block){.samples = samples};
        samples += sensors[at].rate * TICKS / AUS_TICK_HZ * sensors[at].frame_bytes;
    }
    for (unsigned phase = 0; phase < TICKS; phase++) {
        for (unsigned at = 0; at < SENSORS; at++) {
            const unsigned rate = sensors[at].rate;
            blocks[at].samples = (const char *)blocks[at].samples + blocks[at].frames * sensors[at].frame_bytes;
            blocks[at].frames = (uint16_t)((phase + 1) * rate / AUS_TICK_HZ - phase * rate / AUS_TICK_HZ);
        }
        tick.index = state->tick++;
        blocks[0].gap = state->tick > GAP_FROM && state->tick <= GAP_TO;
        step_task(&state->arena, &tick);
    }
    const struct aus_counted_arena *arena = &state->arena;
    uint8_t *output = state->output;
    (void)arena;
    AFTER_CALL;
    memcpy(scratch, output, OUTPUT_BYTES);
}
`;

export async function taskModel(options: TaskModelOptions): Promise<CompiledModel> {
  const { pipeline, ticks, outputBytes, gapTicks = [0, 0] } = options;
  const graph = await planDevice(defineDevice({ name: "counted", board: "xiao-sense", pipeline }));
  const formats = graph.sensors.map(
    ({ sensor: { format } }) =>
      [format.rate, format.channels * (format.element === "int32" ? 4 : 2)] as const,
  );
  const inputBytes = formats.reduce((sum, [rate, frameBytes]) => sum + (rate * ticks * frameBytes) / 100, 0);
  const stateBytes =
    8 * Math.ceil(graph.memory.arena.reduce((sum, { knownBytes }) => sum + knownBytes, SPARE_BYTES) / 8);
  const types = graph.components.flatMap(({ plan }) => Object.values(plan.events).map(({ type }) => type));
  const definitions = Object.entries({
    SENSORS: formats.length,
    FORMATS: formats.map((format) => `{${format.join(", ")}}`).join(", "),
    TYPES: [...new Set(types.map((type) => `aus_${snakeCase(type)}_type`))].join(", "),
    TICKS: ticks,
    GAP_FROM: gapTicks[0],
    GAP_TO: gapTicks[1],
    STATE_BYTES: stateBytes,
    OUTPUT_BYTES: outputBytes,
    ON_EVENT: options.onEvent?.replaceAll("\n", " ") ?? "",
    AFTER_CALL: options.afterCall ?? "",
  }).map(([name, value]) => `#define ${name} ${value}\n`);
  const core = (await folderPaths("core")).filter((path) => path.endsWith(".h"));
  const runtime = await firmwareFiles([...core, ...graph.components.flatMap(({ plan }) => plan.firmware)]);
  const { files } = taskSources(graph, runtime, { forSession: true, pruned: true });
  return {
    symbol: "counted",
    files: [
      {
        path: "counted.h",
        text: "void counted_reset(void *state);\nvoid counted_invoke(void *state, void *scratch);\n",
      },
      { path: "counted.c", text: definitions.join("") + SOURCE },
      ...[...files, ...runtime].map(({ path, text }) => ({
        path: path.replace("_task.c", "_task.inc"),
        text,
      })),
    ],
    firmware: [],
    stateBytes,
    scratchBytes: 8 * Math.ceil(Math.max(inputBytes, outputBytes) / 8),
    constantBytes: 0,
    inputs: [port(inputBytes)],
    outputs: [port(outputBytes)],
    layers: [],
  };
}
