/** Sleep and wake from wrist motion, by Cole and Kripke (1992) with Webster's rescoring, checked by heart rate. */

import { lastOf } from "../platforms/language.js";
import { figures, type Minute } from "./aggregate.js";
import { MINUTE } from "./calendar.js";
import { quantile } from "./statistics.js";

/** The weights of the minutes from four before to two after. A weighted sum of 1 or more is wake. */
const WEIGHTS = [0.106, 0.054, 0.058, 0.076, 0.23, 0.074, 0.067];
const MINUTES_BEFORE = 4;
/** The method takes an actigraph's counts in hundreds: about 36 a minute for each mg. */
const COUNTS_PER_G = 360;
const MOST_COUNTS = 300;
/** Webster's rule: after the first number of minutes awake, the second number of minutes is wake too. */
const AFTER_WAKE = [
  [15, 4],
  [10, 3],
  [4, 1],
] as const;
/** Webster's rule: sleep of at most the first number of minutes, between wakes of the second, is wake. */
const AMID_WAKE = [
  [6, 10],
  [10, 20],
] as const;
/** Stillness is not sleep if the heart is this much faster than in the slowest tenth of the minutes. */
const WAKING_PULSE = 1.2;
const PULSE_REACH = 5;

interface Run {
  readonly asleep: boolean;
  readonly first: number;
  length: number;
}

function runsOf(asleep: readonly boolean[]): Run[] {
  const runs: Run[] = [];
  for (const [first, state] of asleep.entries()) {
    const last = lastOf(runs);
    if (last?.asleep === state) last.length++;
    else runs.push({ asleep: state, first, length: 1 });
  }
  return runs;
}

function rescore(asleep: boolean[]): boolean[] {
  const runs = runsOf(asleep);
  for (const [at, run] of runs.entries()) {
    if (!run.asleep) continue;
    const [before, after] = [runs[at - 1]?.length ?? 0, runs[at + 1]?.length ?? 0];
    const isAmid = AMID_WAKE.some(([most, wake]) => run.length <= most && Math.min(before, after) >= wake);
    const delay = AFTER_WAKE.find(([wake]) => before >= wake)?.[1] ?? 0;
    asleep.fill(false, run.first, run.first + (isAmid ? run.length : Math.min(delay, run.length)));
  }
  return asleep;
}

/** The starts of the minutes that were slept. A minute with no motion data, or no pulse near it, is wake. */
export function estimateSleep(minutes: readonly Minute[]): number[] {
  const origin = minutes[0]?.start;
  const slowest = quantile(figures(minutes, "heartRate"), 0.1);
  if (origin === undefined || slowest === undefined) return [];
  const slots: (Minute | undefined)[] = [];
  for (const minute of minutes) slots[(minute.start - origin) / MINUTE] = minute;
  const counts = Array.from(slots, (minute) =>
    Math.min(MOST_COUNTS, (minute?.restlessness ?? 0) * COUNTS_PER_G),
  );

  const asleep = Array.from(slots, (minute, at) => {
    if (minute?.restlessness === undefined || minute.interactions) return false;
    const activity = WEIGHTS.reduce(
      (sum, weight, tap) => sum + weight * (counts[at + tap - MINUTES_BEFORE] ?? 0),
      0,
    );
    if (activity >= 1) return false;
    // The median of the pulses nearby is slow if at least half of them are.
    let [pulses, slow] = [0, 0];
    for (let near = Math.max(0, at - PULSE_REACH); near <= at + PULSE_REACH; near++) {
      const bpm = slots[near]?.heartRate;
      if (bpm === undefined) continue;
      pulses++;
      if (bpm <= slowest * WAKING_PULSE) slow++;
    }
    return pulses > 0 && 2 * slow >= pulses;
  });
  const slept: number[] = [];
  rescore(asleep).forEach((state, at) => {
    if (state) slept.push(origin + at * MINUTE);
  });
  return slept;
}
