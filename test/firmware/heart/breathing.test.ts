import { describe, expect, test } from "vitest";
import { dataset, hasDatasets } from "../../support/datasets.js";
import { scoreBreathing } from "../../support/heart/breathing.js";
import { type PulseOptions, syntheticPulse } from "../../support/synthetic-pulse.js";
import { between, mean, measure } from "./support.js";

const breathingOf = async (options: PulseOptions) =>
  (await measure(syntheticPulse({ seconds: 100, variability: 0.01, ...options }))).breathing;

const sway = (breaths: number, time: number) => Math.sin((breaths * Math.PI * time) / 30);

function expectRate(events: { breathsPerMinute: number | null }[], breaths: number) {
  expect(events).not.toHaveLength(0);
  for (const { breathsPerMinute } of events) expect(breathsPerMinute).toBeCloseTo(breaths, 0);
}

function expectReason(events: object[], reason: string) {
  expect(events).not.toHaveLength(0);
  for (const event of events) expect(event).toMatchObject({ breathsPerMinute: null, reason });
}

describe("the rate", () => {
  test.each([6, 9.5, 13, 18, 25, 30, 36])("of %d a minute is read from the baseline", async (breaths) => {
    const breathing = await breathingOf({ breaths });
    expectReason(between(breathing, 0, 16), "few-beats");
    expectRate(between(breathing, 40), breaths);
  });

  test.each([6, 10, 20, 30])("of %d a minute is read from the timing of the beats", async (breaths) => {
    const bpm = (time: number) => 80 + 5 * sway(breaths, time);
    expectRate(between(await breathingOf({ breaths: 0, bpm }), 50), breaths);
  });

  test.each([8, 16, 28])("of %d a minute is read from the height of the beats", async (breaths) => {
    const amplitude = (time: number) => 1500 + 200 * sway(breaths, time);
    expectRate(between(await breathingOf({ breaths: 0, amplitude }), 50), breaths);
  });

  test("is not mirrored when it is above half the heart rate", async () => {
    expectRate(between(await breathingOf({ breaths: 34, bpm: 58 }), 50), 34);
  });

  test("is not taken from a slow wave of blood pressure", async () => {
    const bpm = (time: number) => 72 + 2 * sway(6, time + 2 * sway(1.3, time)) + 2 * sway(16, time);
    expectRate(between(await breathingOf({ breaths: 16, bpm }), 50), 16);
  });

  test("follows a change within 40 s", async () => {
    const level = (time: number) => 120_000 + 300 * sway(time < 60 ? 10 : 24, time);
    const breathing = await breathingOf({ seconds: 120, breaths: 0, level });
    expectRate(between(breathing, 40, 61), 10);
    expectRate(between(breathing, 100), 24);
  });
});

describe("there is no rate", () => {
  test.each([
    { variability: 0, noise: 0, bpm: 71 },
    { variability: 0.02, noise: 90, bpm: 60 },
    { variability: 0.05, noise: 15, bpm: 95 },
  ])("without a sign of breath, in %o", async (options) => {
    const breathing = between(await breathingOf({ seconds: 600, breaths: 0, ...options }), 40);
    expect(mean(breathing.map(({ reason }) => Number(reason === "unclear")))).toBeGreaterThan(0.95);
  });

  test("from the first seconds of a walk until after it", async () => {
    const cadence = (time: number) => (time > 60 && time < 100 ? 110 : 0);
    const breathing = await breathingOf({ seconds: 160, breaths: 15, cadence });
    expectRate(between(breathing, 40, 60), 15);
    expectReason(between(breathing, 65, 101), "motion");
    expectRate(between(breathing, 145), 15);
  });

  test("during a gap, or from the beats before a long one", async () => {
    const source = syntheticPulse({ seconds: 130, breaths: 15 });
    const ppg = async function* () {
      let start = 0;
      for await (const block of source.ppg({ rate: 100, channels: 1 })) {
        yield start >= 60 && start < 80 ? block.fill(-1) : block;
        start += block.length / 100;
      }
    };
    const { breathing } = await measure(source, { ppg: ppg() });
    expectRate(between(breathing, 40, 60), 15);
    expectReason(between(breathing, 61, 96), "few-beats");
    expectRate(between(breathing, 120), 15);
  });

  test("once the band is off", async () => {
    const breathing = await breathingOf({ breaths: 15, amplitude: (time) => (time < 60 ? 1500 : 0) });
    expectReason(between(breathing, 70), "few-beats");
  });
});

test.runIf(hasDatasets)("bidmc is within 0.7 a minute, and closer where the confidence is high", async () => {
  const { error, coverage, misses } = await scoreBreathing(dataset());
  expect(error).toBeLessThan(0.7);
  expect(coverage).toBeGreaterThan(0.85);
  const errorIf = (isSure: boolean) =>
    mean(misses.flatMap((miss) => (miss.confidence > 0.9 === isSure ? miss.error : [])));
  expect(errorIf(false)).toBeGreaterThan(1.5 * errorIf(true));
});
