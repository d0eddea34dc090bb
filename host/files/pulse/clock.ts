/** Recovers the times at which a sensor sampled from timestamps that are rounded, batched or late. */
import { sum } from "../../common/lists.js";
import { SECONDS_A_DAY } from "./cells.js";
import { median, PROBE_SECONDS, PulseProblem } from "./track.js";

const MAX_GAP_SECONDS = SECONDS_A_DAY;
/** A step back that is no larger than this is a clock being corrected. */
const MAX_STEP_BACK_SECONDS = 2;

export interface Pace {
  /** The mean time from one sample to the next, gaps left out. */
  readonly period: number;
  /** How far a timestamp may be from its place without meaning a gap. */
  readonly jitter: number;
  /** How late a timestamp is on average, compared with the first. */
  readonly bias: number;
}

/** Whether the steps are whole periods, apart from a few missing samples or a rare gap. */
function areExact(steps: readonly number[], period: number): boolean {
  const periods = steps.map((step) => step / period);
  const share = (test: (count: number) => boolean): number => periods.filter(test).length / periods.length;
  return (
    periods.every((count) => count !== 0 && Math.abs(count - Math.round(count)) < 0.01) &&
    share((count) => count > 1.5) <= 0.2 &&
    share((count) => count > 3.5) <= 0.02
  );
}

/**
 * Leaves out the steps over lost packets, which lie among steady ones. Samples that arrive late or in
 * bursts have long steps too, but those take most of the time, or short steps make up for them.
 */
function withoutLosses(steps: number[]): number[] {
  const usual = median(steps);
  const isLong = (step: number): boolean => step > 2.5 * usual;
  const lost = sum(steps.filter(isLong).map((step) => step - usual));
  const madeUp = sum(steps.filter((step) => step < usual / 2).map((step) => usual - step));
  return lost < 0.45 * sum(steps) && madeUp < lost / 4 ? steps.filter((step) => !isLong(step)) : steps;
}

/** The pace in the timestamps' own unit. The period is NaN if the timestamps do not rise. */
export function paceOf(stamps: readonly number[]): Pace {
  const steps = withoutLosses(stamps.slice(1).map((stamp, at) => stamp - (stamps[at] as number)));
  const rising = steps.filter((step) => step > 0).sort((a, b) => a - b);
  const exact = (period: number): Pace => ({ period, jitter: 0, bias: 0 });
  if (steps.filter((step) => step < 0).length > steps.length / 3) return exact(Number.NaN);
  if (rising.length < 2 || areExact(steps, median(rising))) return exact(median(rising));

  // Samples that arrive in bursts have many short steps and a few long ones, which are not gaps.
  const long = rising[Math.floor(rising.length * 0.98) - 1] as number;
  const isGap = (step: number): boolean => Math.abs(step) > 3 * long;
  // The period is measured between starts of bursts, since the first and last burst may be partial.
  const startsBurst = (step: number): boolean => step > long / 3;
  const whole = steps.slice(steps.findIndex(startsBurst) + 1, steps.findLastIndex(startsBurst) + 1);
  const kept = whole.filter((step) => !isGap(step));
  const period = sum(kept) / kept.length;
  let drift = 0;
  const drifts = steps
    .filter((step) => !isGap(step))
    .map((step) => {
      drift += step - period;
      return drift;
    });
  const jitter = kept.reduce((most, step) => Math.max(most, Math.abs(step - period)), 0);
  return { period, jitter, bias: sum(drifts) / drifts.length };
}

/** `stamps` are in seconds. */
export function paceAtStart(stamps: readonly number[]): Pace {
  const end = stamps.findIndex((stamp, at) => at >= 8 && stamp - (stamps[0] as number) > PROBE_SECONDS);
  return paceOf(end < 0 ? stamps : stamps.slice(0, end));
}

/** A phase-locked loop. Exact timestamps pass through it unchanged. */
export class Clock {
  readonly #tolerance: number;
  readonly #gain: number;
  readonly #usualPeriod: number;
  readonly #bias: number;
  #period: number;
  #origin = 0;
  #time: number | undefined;

  constructor({ period, jitter, bias }: Pace) {
    this.#tolerance = Math.max(period / 2, 3 * jitter);
    this.#gain = jitter === 0 ? 1 : period / Math.max(1, 16 * jitter);
    this.#usualPeriod = period;
    this.#period = period;
    this.#bias = bias;
  }

  /** `stamp` is in seconds since the file's first. Returns NaN for a row with an exact timestamp that came again. */
  timeOf(stamp: number): number {
    const expected = this.#time === undefined ? 0 : this.#time + this.#period;
    // A time of day starts again at midnight.
    if (Math.abs(stamp - this.#origin - expected + SECONDS_A_DAY) < 3600) this.#origin -= SECONDS_A_DAY;
    const stated = stamp - this.#origin;
    const error = stated - expected - this.#bias;
    if (error > MAX_GAP_SECONDS) throw new PulseProblem("the time jumps ahead by more than a day");
    if (error < -Math.max(MAX_STEP_BACK_SECONDS, this.#tolerance)) {
      throw new PulseProblem(`the time goes back by ${Number((-error).toPrecision(3))} s`);
    }
    if (error > this.#tolerance || this.#time === undefined) this.#time = stated;
    else if (this.#gain === 1) {
      if (stated <= this.#time) return Number.NaN;
      this.#time = stated;
    } else {
      this.#time = expected + Math.max(-this.#period / 2, this.#gain * error);
      const period = this.#period + (this.#gain * this.#gain * error) / 4;
      this.#period = Math.max(this.#usualPeriod / 2, Math.min(this.#usualPeriod * 2, period));
    }
    return this.#time;
  }
}
