/** Daily scores from 0 to 100. They keep no state, and each shows what it is made of. */

import * as z from "zod";
import { check } from "../../common/check.js";
import { sum } from "../../common/lists.js";
import { ln } from "./math.js";
import type { Night } from "./night.js";
import { clamp, deviation, logistic, moments, round } from "./statistics.js";

export interface Score {
  readonly score: number;
  /** The share of the usual weights for which there was evidence. */
  readonly coverage: number;
  /** The contributions' points add up to the score. */
  readonly contributions: readonly {
    readonly name: string;
    readonly score: number;
    readonly weight: number;
    readonly points: number;
  }[];
}

/** Each part has its usual weight, and a value from 0 to 1 if there is evidence. */
function weigh(parts: Record<string, readonly [number, number | undefined]>): Score {
  const known = Object.entries(parts).flatMap(([name, [weight, value]]) =>
    value === undefined ? [] : { name, weight, value: clamp(value) },
  );
  const coverage = sum(known.map(({ weight }) => weight));
  const contributions = known.map(({ name, weight, value }) => ({
    name,
    score: round(100 * value, 1),
    weight: round(weight / coverage, 3),
    points: round((100 * value * weight) / coverage, 1),
  }));
  const score = clamp(round(sum(contributions.map(({ points }) => points)), 1), 0, 100);
  return { score, coverage: round(coverage, 3), contributions };
}

/** A measure beside the mean and the standard deviation of its baseline. */
export interface Comparison {
  readonly value: number;
  readonly mean: number;
  readonly sd: number;
}

const comparison = z.object({ value: z.number(), mean: z.number(), sd: z.number().min(0) }).optional();
const percent = z.number().min(0).max(100).optional();

/** A few similar days must not make every small change look large. */
const LEAST_SD = { lnHrv: 0.1, heartRate: 2, temperature: 0.2 };

const standardize = (given: Comparison, leastSd: number): number =>
  (given.value - given.mean) / Math.max(given.sd, leastSd);

/** A usual value scores 0.62, so that an ordinary day does not read as a poor one. */
const better = (z: number): number => logistic(z + 0.5);

export function sleepScore({ asleepSeconds, awakeSeconds }: Night): Score {
  return weigh({
    duration: [0.65, (asleepSeconds / 60 - 180) / (450 - 180)],
    efficiency: [0.35, (asleepSeconds / (asleepSeconds + awakeSeconds) - 0.65) / (0.95 - 0.65)],
  });
}

interface RecoveryInput {
  /** The natural logarithm of RMSSD or SDNN in ms. */
  readonly lnHrv?: Comparison | undefined;
  readonly heartRate?: Comparison | undefined;
  /** The skin's temperature, in °C. */
  readonly temperature?: Comparison | undefined;
  /** The sleep score, from 0 to 100. */
  readonly sleep?: number | undefined;
}

const recoveryInput = z.strictObject({
  lnHrv: comparison,
  heartRate: comparison,
  temperature: comparison,
  sleep: percent,
});

/** Scores the night's measures, each against its baseline. Without HRV or heart rate there is no score. */
export function recoveryScore(input: RecoveryInput): Score | undefined {
  const { lnHrv, heartRate, temperature, sleep } = check(recoveryInput, input, "recoveryScore");
  if (!lnHrv && !heartRate) return undefined;
  return weigh({
    hrv: [0.4, lnHrv && better(standardize(lnHrv, LEAST_SD.lnHrv))],
    heartRate: [0.25, heartRate && better(-standardize(heartRate, LEAST_SD.heartRate))],
    sleep: [0.25, sleep === undefined ? undefined : sleep / 100],
    temperature: [0.1, temperature && 1 - (Math.abs(standardize(temperature, LEAST_SD.temperature)) - 1) / 3],
  });
}

interface ReadinessInput {
  /** The recovery score, from 0 to 100. */
  readonly recovery?: number | undefined;
  /** The mean daily training impulse of the last 7 days, and of the last 28. */
  readonly load?: { readonly acute: number; readonly chronic: number } | undefined;
  /** The week's mean ln HRV. */
  readonly trend?: Comparison | undefined;
}

const readinessInput = z.strictObject({
  recovery: percent,
  load: z.object({ acute: z.number().min(0), chronic: z.number().min(0) }).optional(),
  trend: comparison,
});

/** Below this daily impulse, a ratio of loads says nothing. */
const LEAST_LOAD = 20;

/** Without a recovery score there is no readiness score. */
export function readinessScore(input: ReadinessInput): Score | undefined {
  const { recovery, load, trend } = check(readinessInput, input, "readinessScore");
  if (recovery === undefined) return undefined;
  return weigh({
    recovery: [0.6, recovery / 100],
    load: [0.25, load && 1 - (load.acute / Math.max(load.chronic, LEAST_LOAD) - 1)],
    trend: [0.15, trend && better(standardize(trend, LEAST_SD.lnHrv))],
  });
}

interface ResilienceInput {
  /** RMSSD or SDNN in ms, one value a night, for about a week. */
  readonly nightlyHrv: readonly number[];
  /** The baseline of ln HRV. */
  readonly baseline?: Omit<Comparison, "value"> | undefined;
}

const resilienceInput = z.strictObject({
  nightlyHrv: z.array(z.number().gt(1)),
  baseline: z.object({ mean: z.number(), sd: z.number().min(0) }).optional(),
});

const FEWEST_NIGHTS = 4;

/** Scores how steady ln HRV is between nights, and its level against its baseline. It needs four nights. */
export function resilienceScore(input: ResilienceInput): Score | undefined {
  const { nightlyHrv, baseline } = check(resilienceInput, input, "resilienceScore");
  const week = moments(nightlyHrv.map(ln));
  if (!week || week[0] < FEWEST_NIGHTS) return undefined;
  return weigh({
    steadiness: [0.7, 1 - (deviation(week) / week[1] - 0.02) / (0.14 - 0.02)],
    level: [0.3, baseline && better(standardize({ ...baseline, value: week[1] }, LEAST_SD.lnHrv))],
  });
}
