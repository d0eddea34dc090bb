/** How a person taps, scrolls and types, from the times alone. */
import type { Minute } from "./aggregate.js";
import { SECOND } from "./calendar.js";
import { square } from "./math.js";
import { mean } from "./statistics.js";

/** A longer pause ends a burst of typing. */
const LONGEST_INTERVAL_MS = 2 * SECOND;
const FEWEST_INTERVALS = 3;

/** The mean and the spread of the milliseconds from key to key. */
function cadenceOf(times: readonly number[]): Partial<Minute> {
  const intervals = times
    .slice(1)
    .map((time, at) => time - (times[at] as number))
    .filter((ms) => ms <= LONGEST_INTERVAL_MS);
  if (intervals.length < FEWEST_INTERVALS) return {};
  const keyInterval = mean(intervals) as number;
  return {
    keyInterval,
    keyIntervalSd: Math.sqrt(mean(intervals.map((ms) => square(ms - keyInterval))) as number),
  };
}

export function handsOf(
  samples: readonly { readonly time: number; readonly event: string }[],
): Partial<Minute> {
  const timesOf = (...events: string[]): number[] =>
    samples.filter(({ event }) => events.includes(event)).map(({ time }) => time);
  const keys = timesOf("key");
  const counts = {
    taps: timesOf("tap").length,
    scrolls: timesOf("scroll", "swipe").length,
    keys: keys.length,
  };
  return { ...counts, ...cadenceOf(keys) };
}
