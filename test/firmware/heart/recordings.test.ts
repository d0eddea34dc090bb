import { readFileSync } from "node:fs";
import { simulate } from "auscult/sim";
import { parse } from "csv-parse/sync";
import { describe, expect, test } from "vitest";
import { openBeatFile, openPulseFile } from "../../../host/files/pulse.js";
import { dataset, hasDatasets } from "../../support/datasets.js";
import { scoreHeart } from "../../support/heart/score.js";
import { BAND, mean } from "./support.js";

describe.runIf(hasDatasets)("against the ECG", () => {
  test.each([
    ["ppg/spc-run", 0.8, 0.95],
    ["ppg/spc-arm", 3.1, 0.8],
    ["ppg/wrist-exercise", 3, 0.9],
    ["more/bami-1", 1.5, 0.95],
    ["more/galaxy", 2.2, 0.9],
  ] as const)("%s is within %d bpm", async (set, limit, coverage) => {
    const score = await scoreHeart(dataset(), set);
    expect(score.hr_mae).toBeLessThanOrEqual(limit);
    expect(score.hr_coverage).toBeGreaterThanOrEqual(coverage);
    expect(score.hr_wrong).toBeLessThanOrEqual(0.02);
    const errorIf = (isSure: boolean) =>
      mean(score.misses.flatMap(({ confidence, bpm }) => (confidence > 0.75 === isSure ? bpm : [])));
    expect(errorIf(false)).toBeGreaterThan(1.5 * errorIf(true));
  });

  test("bidmc is within 0.7 bpm, with its beats", async () => {
    const score = await scoreHeart(dataset(), "ppg/bidmc");
    expect(score.hr_mae).toBeLessThanOrEqual(0.7);
    expect(score.hr_coverage).toBeGreaterThanOrEqual(0.95);
    expect(score.beat_f1).toBeGreaterThanOrEqual(0.993);
    expect(score.rmssd_mae).toBeLessThanOrEqual(10);
  });
});

describe.runIf(hasDatasets)("files as devices saved them", () => {
  const files: Record<string, string>[] = hasDatasets
    ? parse(readFileSync(dataset("ppg/as-saved/expected.csv")), { columns: true })
    : [];
  const ofKind = (wanted: string) => files.filter(({ kind }) => kind === wanted);
  const pathOf = (file: string) => dataset("ppg/as-saved", file);

  test.each(ofKind("ppg"))(
    "$file has its length and its mean rate",
    async ({ file, duration_s, mean_bpm }) => {
      const rate = file === "heartpy/data.csv" ? 100 : undefined;
      expect(await openBeatFile(pathOf(file))).toBeUndefined();
      const { events, seconds } = await simulate(BAND, { ppg: pathOf(file), rate });
      expect(Math.abs(seconds - Number(duration_s))).toBeLessThan(0.15);
      expect(Math.abs(mean(events.rate.flatMap(({ bpm }) => bpm ?? [])) - Number(mean_bpm))).toBeLessThan(
        1.5,
      );
    },
  );

  test.each([...ofKind("acceleration"), ...files.filter(({ file }) => file.endsWith(".edf"))])(
    "$file shows gravity",
    async ({ file }) => {
      const squares: number[] = [];
      for await (const block of (await openPulseFile(pathOf(file))).accel({ rate: 52, countsPerG: 1000 })) {
        for (const count of block) squares.push(count ** 2);
      }
      expect(Math.sqrt(3 * mean(squares)) / 1000).toBeCloseTo(1, 1);
    },
  );

  test.each(ofKind("intervals"))(
    "$file is read as intervals, and not taken for PPG",
    async ({ file, mean_bpm }) => {
      const intervals: number[] = [];
      for await (const { interval } of (await openBeatFile(pathOf(file))) ?? [])
        if (interval) intervals.push(interval);
      expect(60_000 / mean(intervals)).toBeCloseTo(Number(mean_bpm), 1);
      await expect(openPulseFile(pathOf(file))).rejects.toThrow(file);
    },
  );
});
