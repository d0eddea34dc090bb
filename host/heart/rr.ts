/**
 * Cleans the intervals between beats, and measures their variability, for beats that no firmware has seen:
 * a strap's, or a file's. test/firmware/heart/hrv.test.ts holds this and aus_hrv.c to the same vectors.
 */
import type { EventFields } from "../protocol/events.js";

export interface Beat {
  /** Seconds. */
  readonly time: number;
  /** Milliseconds since the beat before, or `null` if that one was not seen. */
  readonly interval: number | null;
  /** Motion blurred the beat's time. */
  readonly isRough?: boolean;
  /** The beat's time was rounded so far that it has no interval. Many such beats still give a rate. */
  readonly isCoarse?: boolean;
}

export interface Interval {
  /** The time of the beat that ends the interval, in seconds. */
  readonly time: number;
  readonly ms: number;
  /** The interval starts at the beat that ends the previous interval. */
  readonly follows: boolean;
  /** Motion blurred one of the interval's two beats. */
  readonly isRough: boolean;
  /** The interval is between two ordinary beats: none missed, extra or ectopic. The rhythm is regular. */
  readonly isNormal: boolean;
  /** The rhythm around the interval is not the sinus node's, as in fibrillation or bigeminy. */
  readonly isIrregular: boolean;
}

export type Hrv = EventFields<"hrv">;

export const HRV_WINDOW_SECONDS = 60;

const SHORTEST_MS = 250;
const LONGEST_MS = 2500;
/** How many intervals on each side make the local median. */
const NEIGHBOURS = 5;
const TOLERANCE = 0.2;
/** Deep breathing changes intervals by more than the usual tolerance, but smoothly. */
const SWING_TOLERANCE = 0.35;
const SWING_STEP = 0.15;
/** The rhythm is judged over this many intervals on each side. */
const RHYTHM_NEIGHBOURS = 15;
const MOST_ECTOPIC_PERCENT = 40;
/** As a share of the mean interval. Healthy hearts stay under 0.05, and fibrillation is near 0.1. */
const MOST_SCATTER = 0.075;
const FEWEST_TRIPLES = 3;
const LARGE_STEP_MS = 50;
const FEWEST_STEPS = 10;
/** An RMSSD above this share of the mean interval takes more steps to tell from fibrillation. */
const HIGH_VARIABILITY = 0.09;
const FEWEST_STEPS_IF_HIGH = 20;
const MOST_REJECTED = 0.6;
const MOST_IRREGULAR_PERCENT = 15;

const neighbours = new Float64Array(2 * NEIGHBOURS + 1);

/** An insertion sort in one buffer: this runs for every beat of every window. */
function localMedian(lengths: readonly number[], index: number): number {
  const end = Math.min(lengths.length, index + NEIGHBOURS + 1);
  let count = 0;
  for (let from = Math.max(0, index - NEIGHBOURS); from < end; from++) {
    const ms = lengths[from] as number;
    let at = count++;
    for (; at > 0 && (neighbours[at - 1] as number) > ms; at--) neighbours[at] = neighbours[at - 1] as number;
    neighbours[at] = ms;
  }
  return ((neighbours[(count - 1) >> 1] as number) + (neighbours[count >> 1] as number)) / 2;
}

const isPossible = (ms: number): boolean => ms >= SHORTEST_MS && ms <= LONGEST_MS;

/** Rounded as the C rounds, so that an interval on the very limit gets the same verdict. */
function isNear(value: number | undefined, other: number, share: number): boolean {
  return value !== undefined && Math.abs(value - other) <= Math.fround(Math.fround(share) * other);
}

/** An interval whose rhythm is not yet judged. */
type Checked = Omit<Interval, "isIrregular">;

function findNormal(beats: readonly Beat[]): Checked[] {
  const intervals = beats.flatMap(({ time, interval: ms, isRough }, at) => {
    const before = beats[at - 1];
    const follows = before !== undefined && before.interval !== null;
    return ms === null
      ? []
      : { time, ms, follows, isRough: Boolean(isRough || before?.isRough), isNormal: false };
  });
  const lengths = intervals.map(({ ms }) => ms);
  let endedEarly = false;
  for (const [at, interval] of intervals.entries()) {
    const { ms, follows } = interval;
    const median = localMedian(lengths, at);
    const isSmooth = isNear(lengths[at - 1], ms, SWING_STEP) && isNear(lengths[at + 1], ms, SWING_STEP);
    const fits = isNear(ms, median, isSmooth ? SWING_TOLERANCE : TOLERANCE);
    // An early beat spoils the interval that it starts, as well as the one that it ends.
    interval.isNormal = fits && isPossible(ms) && !interval.isRough && !(endedEarly && follows);
    endedEarly = !fits && ms < median;
    const before = intervals[at - 1];
    if (endedEarly && follows && before && Math.abs(before.ms + ms - median) < Math.abs(before.ms - median)) {
      // Two parts of one interval, which an extra beat has split.
      before.isNormal = false;
      endedEarly = false;
    }
  }
  return intervals;
}

/** The variance of the normal intervals that no wave of breath explains. aus_hrv.c gives the method. */
function scatter(intervals: readonly Checked[], meanMs: number): number {
  let [middles, products, sides, triples, run] = [0, 0, 0, 0, 0];
  for (let at = 0; at < intervals.length; at++) {
    const { ms, isNormal, follows } = intervals[at] as Checked;
    run = !isNormal ? 0 : follows ? run + 1 : 1;
    if (run < 3) continue;
    const middle = (intervals[at - 1] as Checked).ms - meanMs;
    const side = (intervals[at - 2] as Checked).ms + ms - 2 * meanMs;
    middles += middle * middle;
    products += middle * side;
    sides += side * side;
    triples++;
  }
  if (triples < FEWEST_TRIPLES) return 0;
  const multiple = products <= 0 ? 0 : Math.min(2, products / middles);
  return (sides - multiple * (2 * products - multiple * middles)) / (triples * (2 + multiple * multiple));
}

function isIrregular(intervals: readonly Checked[]): boolean {
  let [seen, normal, sumMs] = [0, 0, 0];
  for (const { ms, isRough, isNormal } of intervals) {
    if (!isRough) seen++;
    if (!isNormal) continue;
    normal++;
    sumMs += ms;
  }
  if (100 * (seen - normal) > MOST_ECTOPIC_PERCENT * seen) return true;
  // Leaving intervals out has narrowed the rest, so the limit falls with their share.
  return scatter(intervals, sumMs / normal) > ((MOST_SCATTER * sumMs) / seen) ** 2;
}

/** The intervals that end at `beats`, each judged by its neighbours. */
export function cleanIntervals(beats: readonly Beat[]): Interval[] {
  return findNormal(beats).map(({ time, ms, follows, isRough, isNormal }, at, all) => {
    const around = all.slice(Math.max(0, at - RHYTHM_NEIGHBOURS), at + RHYTHM_NEIGHBOURS + 1);
    const irregular = !isRough && isIrregular(around);
    return { time, ms, follows, isRough, isNormal: isNormal && !irregular, isIrregular: irregular };
  });
}

/** The lengths, in ms, that make the rate: the normal intervals, and all that a heart can have in an irregular rhythm. */
export function countedLengths(intervals: readonly Interval[]): number[] {
  return intervals
    .filter(({ ms, isNormal, isIrregular }) => isNormal || (isIrregular && isPossible(ms)))
    .map(({ ms }) => ms);
}

/** The rate of cleaned intervals, in beats a minute, and the variability of the normal ones. */
export function sumsOf(intervals: readonly Interval[]): { bpm: number | null; hrv: Hrv } {
  const normal = intervals.filter(({ isNormal }) => isNormal);
  const steps = intervals.flatMap(({ ms, isNormal, follows }, at) => {
    const before = intervals[at - 1];
    return isNormal && follows && before?.isNormal ? ms - before.ms : [];
  });
  let [meanMs, squaredDeviations] = [0, 0];
  for (const [at, { ms }] of normal.entries()) {
    const deviation = ms - meanMs;
    meanMs += deviation / (at + 1);
    squaredDeviations += deviation * (ms - meanMs);
  }
  const counted = countedLengths(intervals);
  const bpm = counted.length > 0 ? (60_000 * counted.length) / counted.reduce((sum, ms) => sum + ms) : null;
  const abnormal = intervals.length - normal.length;
  const counts = { intervals: normal.length, rejected: abnormal > 0 ? abnormal / intervals.length : 0 };
  const disorder = 2 * intervals.filter(({ isRough }) => isRough).length > abnormal ? "motion" : "irregular";
  const irregular = intervals.filter((interval) => interval.isIrregular).length;
  const isDisordered =
    counts.rejected > MOST_REJECTED || 100 * irregular > MOST_IRREGULAR_PERCENT * intervals.length;
  const rmssd = Math.sqrt(steps.reduce((sum, step) => sum + step * step, 0) / steps.length);
  const fewestSteps = rmssd > HIGH_VARIABILITY * meanMs ? FEWEST_STEPS_IF_HIGH : FEWEST_STEPS;
  const reason = isDisordered ? disorder : steps.length < fewestSteps ? "few-beats" : null;
  if (reason) return { bpm, hrv: { rmssd: null, sdnn: null, pnn50: null, ...counts, reason } };
  const sdnn = Math.sqrt(squaredDeviations / (normal.length - 1));
  // The margin keeps a step of exactly 50 ms from counting because of how its times were rounded.
  const pnn50 = (100 * steps.filter((step) => Math.abs(step) > LARGE_STEP_MS + 1e-6).length) / steps.length;
  return { bpm, hrv: { rmssd, sdnn, pnn50, ...counts, reason } };
}

/** The beats whose intervals lie wholly in the `seconds` before `end`. */
export function beatsWithin(beats: readonly Beat[], end: number, seconds: number): Beat[] {
  return beats.filter(
    ({ time, interval }) => time <= end && time - (interval ?? 0) / 1000 >= end - seconds - 1e-6,
  );
}

export function hrvOf(beats: readonly Beat[]): Hrv {
  return sumsOf(cleanIntervals(beats)).hrv;
}
