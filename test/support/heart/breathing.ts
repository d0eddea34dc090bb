/** Scores the rate of breathing against the breaths that were marked in the BIDMC recordings. */
import { readdir, readFile } from "node:fs/promises";
import { join } from "node:path";
import { defineDevice, type Heart, heart, ppg } from "../../../codegen/index.js";
import { simulate } from "../../../sim/index.js";

/** How long after a window's end its report may come. */
const GRACE_SECONDS = 0.5;

const BEDSIDE = defineDevice({
  name: "bedside",
  board: "xiao-sense",
  pipeline: (): Pick<Heart, "breathing"> => ({ breathing: heart(ppg()).breathing }),
});

export interface BreathingMiss {
  readonly confidence: number;
  readonly error: number;
}

export interface BreathingScore {
  /** In breaths a minute. Like `coverage`, it is a mean over the recordings. */
  readonly error: number;
  readonly coverage: number;
  /** One for each window that had a rate. */
  readonly misses: readonly BreathingMiss[];
}

const mean = (values: number[]): number => values.reduce((sum, value) => sum + value) / values.length;

export async function scoreBreathing(datasets: string): Promise<BreathingScore> {
  const folder = join(datasets, "more", "bidmc");
  const recordings: { misses: BreathingMiss[]; windows: number }[] = [];
  for (const file of (await readdir(folder)).filter((name) => name.endsWith(".resp.csv"))) {
    const { events } = await simulate(BEDSIDE, { ppg: join(folder, file.replace(".resp", "")) });
    const rows = (await readFile(join(folder, file), "utf8")).trim().split("\n").slice(1);
    const misses = rows.flatMap((row) => {
      const [, end = 0, truth = 0] = row.split(",").map(Number);
      const report = events.breathing.findLast(({ time }) => time <= end + GRACE_SECONDS);
      if (!report?.breathsPerMinute) return [];
      return { confidence: report.confidence, error: Math.abs(report.breathsPerMinute - truth) };
    });
    recordings.push({ misses, windows: rows.length });
  }
  const answered = recordings.filter(({ misses }) => misses.length > 0);
  return {
    error: mean(answered.map(({ misses }) => mean(misses.map(({ error }) => error)))),
    coverage: mean(recordings.map(({ misses, windows }) => misses.length / windows)),
    misses: recordings.flatMap(({ misses }) => misses),
  };
}
