/** A recording holds no scores. The same samples give the same ones, so its firmware works them out again. */
import type { Firmware } from "../../codegen/firmware.js";
import { TICK_HZ } from "../../host/protocol/constants.js";
import { RecordedSource } from "../../host/view/recorded.js";
import { rerun } from "../replay/replay.js";
import { withSimulated } from "../target.js";

/** As often as a simulation is asked. */
const READING_TICKS = 10;

export interface ScoreFinding {
  /** Why there are none later on. */
  readonly noScores: string;
  readonly reading?: { readonly time: number; readonly values: ReadonlyMap<string, number | null> };
}

export async function rescore(
  path: string,
  firmware: Firmware,
  report: (finding: ScoreFinding) => void,
  signal: AbortSignal | undefined,
): Promise<void> {
  const source = await RecordedSource.open(path);
  await source.close();
  const recording = {
    ...source.recording,
    async *entries(): ReturnType<typeof source.recording.entries> {
      for await (const entry of source.recording.entries()) {
        signal?.throwIfAborted();
        yield entry;
      }
    },
  };
  const whole = { changes: source.changes, tick: source.wholeTicks };
  await withSimulated(firmware, "native", async (link) => {
    let next = READING_TICKS;
    await rerun(link, recording, whole, async (feed, block, end) => {
      for (; next <= end; next += READING_TICKS) {
        await feed.push(block, next);
        report({
          reading: { time: next / TICK_HZ, values: (await link.gauges()).values },
          noScores: `Scores are being worked out from the samples: ${Math.floor((100 * next) / whole.tick)}% so far.`,
        });
      }
      await feed.push(block, end);
    });
    report({
      noScores: `There are no scores after ${whole.tick / TICK_HZ} s, where the samples end or have a hole.`,
    });
  });
}
