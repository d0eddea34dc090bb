/** A day's scores, from its measures and those of the days before it. */

import { baselinesOf, type DayMeasures, type Measure } from "./baselines.js";
import { addDays } from "./calendar.js";
import { exp } from "./math.js";
import type { Night } from "./night.js";
import {
  type Comparison,
  readinessScore,
  recoveryScore,
  resilienceScore,
  type Score,
  sleepScore,
} from "./scores.js";
import { mean, present, tidy } from "./statistics.js";

export interface Day extends DayMeasures {
  readonly night?: Night | undefined;
}

/** A score that has no evidence is absent. */
export interface DailyScores {
  readonly date: string;
  /** The main sleep that ended on this date. */
  readonly night?: Night;
  readonly sleep?: Score;
  readonly recovery?: Score;
  readonly readiness?: Score;
  readonly resilience?: Score;
  /** The day's training impulse. */
  readonly load?: number;
}

const FEWEST_DAYS = 3;

const valuesOf = (days: readonly DayMeasures[], name: Measure): number[] =>
  present(days.map(({ measures }) => measures[name]?.[1]));

export function dailyScores(day: Day, earlier: readonly DayMeasures[]): DailyScores {
  const { measures: usual } = baselinesOf(earlier, day.date);
  const since = (days: number): DayMeasures[] =>
    earlier.filter(({ date }) => date >= addDays(day.date, -days));
  const baselineOf = (name: Measure): { mean: number; sd: number } | undefined => {
    const baseline = usual[name];
    return baseline && baseline.days >= FEWEST_DAYS && baseline.status !== "stale" ? baseline : undefined;
  };
  const compare = (name: Measure, value: number | undefined): Comparison | undefined => {
    const baseline = baselineOf(name);
    return baseline && value !== undefined ? { ...baseline, value } : undefined;
  };
  const today = (name: Measure): Comparison | undefined => compare(name, day.measures[name]?.[1]);

  const sleep = day.night && sleepScore(day.night);
  const recovery = recoveryScore({
    lnHrv: today("sleepLnRmssd") ?? today("sleepLnSdnn"),
    heartRate: today("sleepHeartRate") ?? today("restingHeartRate"),
    temperature: today("sleepTemperature"),
    sleep: sleep?.score,
  });

  const week = [...since(6), day];
  const hrv =
    valuesOf(week, "sleepLnRmssd").length >= valuesOf(week, "sleepLnSdnn").length
      ? "sleepLnRmssd"
      : "sleepLnSdnn";
  const nights = valuesOf(week, hrv);
  const [acute, chronic] = [7, 28].map((days) => mean(valuesOf(since(days), "load")));
  const hasLoad = acute !== undefined && chronic !== undefined && usual.load?.status === "mature";
  return tidy({
    date: day.date,
    night: day.night,
    sleep,
    recovery,
    readiness: readinessScore({
      recovery: recovery?.score,
      load: hasLoad ? { acute, chronic } : undefined,
      trend: compare(hrv, mean(nights)),
    }),
    resilience: resilienceScore({
      nightlyHrv: nights.filter((ln) => ln > 0).map(exp),
      baseline: baselineOf(hrv),
    }),
    load: day.measures.load?.[1],
  });
}
