import { mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { simulate } from "auscult/sim";
import { describe, expect, onTestFinished, test } from "vitest";
import { packagePath } from "../../../host/system/paths.js";
import { seededRandom } from "../../../sim/board/random.js";
import { allBytes } from "../../support/heart/heart-job.js";
import { PPG_FULL_SCALE, syntheticPulse } from "../../support/synthetic-pulse.js";
import { BAND, band, between, mean, measure, worstError } from "./support.js";

/** Every beat is found once, and each interval is right to within `milliseconds`. */
function expectBeats(
  found: { time: number; interval: number | null }[],
  source: ReturnType<typeof syntheticPulse>,
  milliseconds: number,
) {
  const truth = [...source.beats()];
  const seen = between(found, 10, 55);
  const first = truth.findLastIndex((start) => start < seen[0].time);
  expect(
    Math.abs(seen.length - truth.filter((start) => start >= 10 && start < 55).length),
  ).toBeLessThanOrEqual(1);
  for (const [index, { time, interval }] of seen.entries()) {
    const [before, start] = truth.slice(first + index - 1);
    expect(time - start).toBeLessThan(0.14);
    expect(Math.abs((interval ?? 0) - 1000 * (start - before))).toBeLessThan(milliseconds);
  }
}

describe("at rest", () => {
  test.each([40, 60, 95, 150, 205, 220])("%i bpm is measured every 2 s", async (bpm) => {
    const { rate } = await measure(syntheticPulse({ seconds: 60, bpm, variability: 0.005 }));
    expect(rate.map(({ time }) => time)).toEqual(rate.map((_, index) => 2 * index + 0.3));
    expect(rate[0]).toMatchObject({ bpm: null, reason: "settling" });
    expect(worstError(between(rate, 14), () => bpm)).toBeLessThan(1);
  });

  test.each([1500, -1500, 60])("beats of %i counts are timed between samples", async (amplitude) => {
    const source = syntheticPulse({ seconds: 60, amplitude, noise: amplitude / 150, variability: 0.06 });
    expectBeats((await measure(source)).beats, source, 8);
  });

  test.each([
    [25, ["green"]],
    [400, ["red", "ir", "green"]],
  ] as const)("at %i Hz, with %j and no accelerometer", async (rate, leds) => {
    const source = syntheticPulse({ seconds: 60, noise: 5, variability: 0.06 });
    const { events } = await simulate(band({ rate, leds }, false), {
      ppg: source.ppg({ rate, channels: leds.length }),
    });
    expectBeats(events.beats, source, 8);
  });

  test("steps in the LED's current make no beat and lose none", async () => {
    const level = (time: number) => 100_000 + 30_000 * (Math.floor(time / 4.7) % 3);
    const source = syntheticPulse({ seconds: 60, level, noise: 5 });
    expectBeats((await measure(source)).beats, source, 8);
  });

  test("a channel that goes flat leaves the rate of the other", async () => {
    const light = new Int32Array(
      (await allBytes(syntheticPulse({ seconds: 50 }).ppg({ rate: 100, channels: 2 }))).buffer,
    );
    for (let at = 4000; at < light.length; at += 2) light[at] = light[at - 2];
    const { events } = await simulate(band({ leds: ["green", "ir"] }, false), { ppg: light });
    expect(worstError(between(events.rate, 12), () => 72)).toBeLessThan(3);
  });

  test("an irregular rhythm is a pulse too", async () => {
    const source = syntheticPulse({ seconds: 120, bpm: 85, variability: 0.18 });
    const rates = between((await measure(source)).rate, 20).flatMap(({ bpm }) => bpm ?? []);
    expect(rates.length).toBeGreaterThan(45);
    expect(Math.abs(mean(rates) - [...source.beats()].length / 2)).toBeLessThan(3);
  });
});

describe("in motion", () => {
  const bpm = (time: number) => Math.min(175, 90 + time / 2);
  const run = syntheticPulse({ seconds: 240, bpm, cadence: (time) => (time < 20 ? 0 : 150) });
  // A report is the mean of the 8 s before it.
  const truth = (time: number) => bpm(time - 4.3);

  test("the rate is followed as it crosses the cadence, which takes the accelerometer", async () => {
    expect(worstError(between((await measure(run)).rate, 10), truth)).toBeLessThan(5);
    expect(worstError(between((await measure(run, { accel: undefined })).rate, 10), truth)).toBeGreaterThan(
      20,
    );
  });

  test("a pulse that movement hides gives null with that reason, and stays worn", async () => {
    const noise = (time: number) => (time > 40 && time < 130 ? 40_000 : 15);
    const { rate, quality } = await measure(syntheticPulse({ seconds: 160, cadence: 110, noise }));
    expect(between(rate, 100, 110)).toMatchObject(Array(5).fill({ bpm: null, reason: "motion" }));
    expect(between(quality, 12, 110).filter(({ worn }) => !worn)).toEqual([]);
    expect(worstError(between(rate, 144), () => 72)).toBeLessThan(3);
  });

  test("a lock on the wrong rate ends within 14 s", async () => {
    const { rate } = await measure(
      syntheticPulse({ seconds: 100, cadence: 110, bpm: (time) => (time < 60 ? 70 : 155) }),
    );
    expect(worstError(between(rate, 74), () => 155)).toBeLessThan(3);
  });

  test("the demo recording is the generator's, and reads as 72 bpm", async () => {
    const path = packagePath("examples/wristband/demo/pulse.csv");
    const lines = syntheticPulse({ seconds: 20, bpm: 72, cadence: 108 }).csv(50);
    expect(await readFile(path, "utf8")).toBe([...lines].join(""));
    expect(worstError(between((await simulate(BAND, { ppg: path })).events.rate, 8), () => 72)).toBeLessThan(
      2,
    );
  });
});

describe("with no pulse", () => {
  const random = seededRandom(5);
  const samples = (sample: (index: number) => number) =>
    Int32Array.from({ length: 60_000 }, (_, at) => sample(at));
  let wander = 130_000;

  test.each(
    Object.entries({
      darkness: samples(() => 0),
      saturation: samples(() => PPG_FULL_SCALE),
      "one flickering bit": samples(() => 5000 + 2 * random()),
      "white noise at full scale": samples(() => PPG_FULL_SCALE * random()),
      "a random walk": samples(() => (wander += 100 * (random() - 0.5))),
      "a slow swell": samples((index) => 130_000 + 20_000 * Math.sin(index / 70)),
    }),
  )("%s gives no rate and no beat", async (_, light) => {
    const { events } = await simulate(BAND, { ppg: light });
    expect(new Set(between(events.rate, 10).map(({ reason }) => reason))).toEqual(new Set(["no-pulse"]));
    expect([events.rate.filter(({ bpm }) => bpm !== null), events.beats]).toEqual([[], []]);
  });

  test.each([
    ["a sine", 1.2, (turn: number) => Math.sin(turn)],
    ["a fast sine", 2.7, (turn: number) => Math.sin(turn)],
    ["a rectified sine", 0.9, (turn: number) => 2 * Math.abs(Math.sin(turn / 2))],
    ["a faster rectified sine", 1.6, (turn: number) => 2 * Math.abs(Math.sin(turn / 2))],
    ["short flashes", 1.5, (turn: number) => Math.tanh(20 * (Math.sin(turn) - 0.7))],
    ["a square wave", 1.5, (turn: number) => Math.tanh(5 * Math.sin(turn))],
  ])("a lamp that flickers as %s gives no rate, and is not worn", async (_, hertz, shape) => {
    const light = (index: number) => 3000 + 500 * shape((hertz * index * Math.PI) / 50) + 20 * random();
    const { events } = await simulate(BAND, { ppg: samples(light).subarray(0, 9000) });
    expect(new Set(between(events.rate, 10).map(({ reason }) => reason))).toEqual(new Set(["flicker"]));
    expect([events.quality.filter(({ worn }) => worn), events.beats]).toEqual([[], []]);
  });

  test.each([95, 130, 170])("light that only follows %i steps a minute is not worn", async (cadence) => {
    const { rate, quality } = await measure(syntheticPulse({ seconds: 120, amplitude: 0, cadence }));
    expect(new Set(between(rate, 10).map(({ reason }) => reason))).toEqual(new Set(["no-pulse"]));
    expect(quality.filter(({ worn }) => worn)).toEqual([]);
  });

  test("a band that is carried, not worn, gives no rate", async () => {
    const { rate } = await measure(syntheticPulse({ seconds: 300, amplitude: 0, artefact: 0, cadence: 110 }));
    expect(new Set(rate.map(({ bpm }) => bpm))).toEqual(new Set([null]));
  });

  test("noise as strong as the pulse that it follows has no rate once it fills the window", async () => {
    const [amplitude, noise] = [
      (time: number) => (time < 30 ? 1500 : 0),
      (time: number) => (time < 30 ? 15 : 1000),
    ];
    const { rate, quality } = await measure(syntheticPulse({ seconds: 70, amplitude, noise }));
    expect(between(rate, 40).filter(({ bpm }) => bpm !== null)).toEqual([]);
    expect(between(quality, 50).filter(({ worn }) => worn)).toEqual([]);
  });

  test("taking the band off ends the rate within 5 s, and putting it on brings the new one", async () => {
    const amplitude = (time: number) => (time > 30 && time < 60 ? 0 : 1500);
    const { rate, beats } = await measure(
      syntheticPulse({ seconds: 90, amplitude, noise: 5, bpm: (time) => (time < 45 ? 60 : 100) }),
    );
    expect(between(rate, 35, 60).filter(({ bpm }) => bpm !== null)).toEqual([]);
    expect(between(beats, 30.5, 59.5)).toEqual([]);
    expect(worstError(between(rate, 70), () => 100)).toBeLessThan(3);
  });
});

test("minConfidence withholds doubtful rates and changes no other", async () => {
  const source = syntheticPulse({ seconds: 120, noise: (time) => (time > 60 ? 2500 : 15) });
  const all = (await measure(source, { settings: { "heart.minConfidence": 0 } })).rate;
  const sure = (await measure(source, { settings: { "heart.minConfidence": 0.9 } })).rate;
  const doubtful = all.map(({ bpm, confidence }) => bpm !== null && confidence < 0.9);
  expect(doubtful).toContain(true);
  expect(sure.map(({ reason }) => reason === "noisy")).toEqual(doubtful);
  expect(between(sure, 20, 60).map(({ bpm }) => bpm)).toEqual(between(all, 20, 60).map(({ bpm }) => bpm));
});

test("cutting a file short changes no rate or variability before the cut", async () => {
  const folder = await mkdtemp(join(tmpdir(), "auscult-heart-"));
  onTestFinished(() => rm(folder, { recursive: true }));
  const lines = [...syntheticPulse({ seconds: 30, cadence: (time) => (time < 17 ? 0 : 120) }).csv(25)];
  const ratesOf = async (seconds: number) => {
    await writeFile(join(folder, "cut.csv"), lines.slice(0, 1 + Math.round(25 * seconds)));
    const { timeline } = await simulate(BAND, { ppg: join(folder, "cut.csv") });
    return timeline.filter(({ type }) => type !== "beat");
  };
  const whole = await ratesOf(30);
  expect(whole).toContainEqual(expect.objectContaining({ time: 20.3, rmssd: expect.any(Number) }));
  for (const seconds of [20.12, 20.32, 21])
    expect(await ratesOf(seconds)).toEqual(between(whole, 0, seconds));
});
