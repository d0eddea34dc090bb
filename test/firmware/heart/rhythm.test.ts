/** Rhythms that have no one peak in the spectrum, and artefacts that the accelerometer does not show. */
import { simulate } from "auscult/sim";
import { expect, test } from "vitest";
import { hrvOf } from "../../../host/heart/rr.js";
import { seededRandom } from "../../../sim/board/random.js";
import { saved } from "../../host/files/support.js";
import {
  countedBpm,
  IRREGULAR_RHYTHMS,
  REGULAR_RHYTHMS,
  type RhythmOptions,
  rhythm,
} from "../../support/heart/rhythms.js";
import { band, between, mean } from "./support.js";

const DEVICE = band({}, false);
const SECONDS = 66;
const RESTING: RhythmOptions = { seconds: SECONDS, interval: (_, normal) => 0.85 + 0.02 * normal() };

const eventsOf = async (ppg: Int32Array | string) => (await simulate(DEVICE, { ppg })).events;

function trueRmssd(beats: readonly number[], end: number): number {
  const all = beats.map((time, at) => ({ time, interval: at > 0 ? 1000 * (time - beats[at - 1]) : null }));
  return hrvOf(between(all, end - 59, end - 0.8)).rmssd ?? Number.NaN;
}

/** The rate is the counted one, the band is worn, and each beat is found but for `hidden` ones. */
async function expectCounted({ beats, ppg }: ReturnType<typeof rhythm>, hidden = 0) {
  const events = await eventsOf(ppg);
  const errors = between(events.rate, 14).map(({ time, bpm }) =>
    Math.abs((bpm ?? 0) - countedBpm(beats, time)),
  );
  // One beat more or less at an end of the window moves an irregular rate by about 3 bpm.
  expect(mean(errors)).toBeLessThan(2.5 + hidden / 4);
  expect(between(events.quality, 14).map(({ worn }) => worn)).toEqual(Array(26).fill(true));
  const found = between(events.beats, 14, 64).map(({ time }) => time + 0.06);
  const unmatched = (times: number[], others: number[]) =>
    times.filter((time) => !others.some((other) => Math.abs(time - other) < 0.1));
  expect(unmatched(found, beats)).toEqual([]);
  expect(
    unmatched(
      beats.filter((time) => time > 15 && time < 63),
      found,
    ).length,
  ).toBeLessThanOrEqual(hidden);
  return events;
}

test.each(Object.entries(IRREGULAR_RHYTHMS))("%s has a rate and no variability", async (name, options) => {
  // A weak beat that falls on the dicrotic wave of the one before has no edge of its own.
  const hidden = name === "fibrillation" ? 2 : 0;
  const { hrv } = await expectCounted(rhythm({ seconds: SECONDS, ...options }), hidden);
  expect(hrv.filter(({ rmssd }) => rmssd !== null)).toEqual([]);
  expect(between(hrv, 30).map(({ reason }) => reason)).toEqual(Array(8).fill("irregular"));
});

test.each(Object.entries(REGULAR_RHYTHMS))("%s has a rate and its variability", async (_, options) => {
  const source = rhythm({ seconds: SECONDS, ...options });
  const { hrv } = await expectCounted(source);
  expect((hrv.at(-1)?.rmssd ?? 0) / trueRmssd(source.beats, 65.3)).toBeCloseTo(1, 0.7);
});

test("when bigeminy begins, half the rate is soon doubted and then dropped", async () => {
  const { interval, size } = IRREGULAR_RHYTHMS.bigeminy;
  const { ppg } = rhythm({
    seconds: 80,
    size,
    interval: (beat, normal) => (beat < 40 ? 0.82 : interval(beat, normal)),
  });
  const wrong = between((await eventsOf(ppg)).rate, 14).filter(
    ({ bpm }) => bpm !== null && Math.abs(bpm - 73) > 10,
  );
  expect(wrong.filter(({ confidence, time }) => confidence > 0.7 || time > 50)).toEqual([]);
});

test("a few ectopic beats leave the variability of the others", async () => {
  const { beats, ppg } = rhythm({
    seconds: SECONDS,
    interval: (beat, normal) => 0.85 + 0.02 * normal() + ([-0.3, 0.3][(beat + 9) % 19] ?? 0),
  });
  expect((await eventsOf(ppg)).hrv.at(-1)?.rmssd).toBeCloseTo(trueRmssd(beats, 65.3), -0.7);
});

test.each([
  [4, 3],
  [1, 3],
  [0.5, 8],
])("a burst of %d times the pulse for %d s does not add variability", async (size, seconds) => {
  const artefact = (time: number) =>
    time > 28 && time < 28 + seconds ? size * (Math.sin(9 * time) + 0.6 * Math.sin(14.5 * time)) : 0;
  const { beats, ppg } = rhythm({ ...RESTING, artefact });
  const events = await eventsOf(ppg);
  for (const { time, rmssd } of between(events.hrv, 30))
    expect(rmssd).toBeCloseTo(trueRmssd(beats, time), -1);
  // Measurements and the human state go by the intervals.
  expect(hrvOf(events.beats).rmssd).toBeCloseTo(trueRmssd(beats, 65.3), -1);
});

test("the jitter of a noisy pulse is not taken for variability", async () => {
  const random = seededRandom(2);
  const { ppg } = rhythm({ seconds: SECONDS, interval: () => 0.8, artefact: () => 0.5 * random() });
  expect((await eventsOf(ppg)).hrv.at(-1)?.rmssd).toBeLessThan(8);
});

test.each([
  [4, 37],
  [10, 50],
  [20, 730],
])("losing %i rows in %i gives the true variability or none", async (lost, every) => {
  const { beats, ppg } = rhythm(RESTING);
  const rows = [...ppg].map((count, at) => (at % every < every - lost ? `${at / 100},${count}\n` : ""));
  const { rate, hrv } = await eventsOf(await saved("lost.csv", `time,ppg\n${rows.join("")}`));
  expect(rate.at(-1)?.bpm).toBeCloseTo(60 / 0.85, -0.7);
  const wrong = between(hrv, 45).filter(
    ({ time, rmssd }) => rmssd !== null && Math.abs(rmssd - trueRmssd(beats, time)) > 5,
  );
  expect(wrong).toEqual([]);
});

test.each([
  ["spikes", (random: () => number) => (random() < 0.012 ? 25 : 0) + 2 * random()],
  ["noise with heavy tails", (random: () => number) => 10 * Math.tan(3.1 * (random() - 0.5))],
])("%s: no beat is found", async (_, sample) => {
  const random = seededRandom(6);
  const { beats } = await eventsOf(Int32Array.from({ length: 30_000 }, () => 100_000 + sample(random)));
  expect(beats).toEqual([]);
});
