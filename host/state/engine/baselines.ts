/** What is usual for the person: the moments of each measure, pooled over their latest days. */
import * as z from "zod";
import { addDays } from "./calendar.js";
import { deviation, type Moments, pool, present, tidy } from "./statistics.js";

/** The first four measures have a value for each waking minute at rest, and the others one a day. */
const MEASURES = [
  "heartRate",
  "lnRmssd",
  "lnSdnn",
  "interruptions",
  "restingHeartRate",
  "load",
  "sleepHeartRate",
  "sleepLnRmssd",
  "sleepLnSdnn",
  "sleepTemperature",
  "sleepMinutes",
] as const;
export type Measure = (typeof MEASURES)[number];

export const BASELINE_DAYS = 28;
export const MATURE_DAYS = 7;

/** Stored windows refer to a status by its position. */
export const STATUSES = ["none", "learning", "mature", "stale"] as const;
export type BaselineStatus = (typeof STATUSES)[number];

export interface DayMeasures {
  readonly date: string;
  readonly measures: { readonly [Name in Measure]?: Moments };
}

export interface BaselineSnapshot {
  readonly version: 1;
  readonly days: readonly DayMeasures[];
}

const moments = z.tuple([
  z.number().positive().max(1e6),
  z.number().min(-1e6).max(1e6),
  z.number().min(0).max(1e12),
]);

export const snapshotSchema: z.ZodType<BaselineSnapshot> = z.object({
  version: z.literal(1, "is not 1, the only version that this release reads"),
  days: z
    .array(z.object({ date: z.iso.date(), measures: z.partialRecord(z.enum(MEASURES), moments) }))
    .max(1000),
});

interface Baseline {
  readonly mean: number;
  readonly sd: number;
  readonly count: number;
  readonly days: number;
  readonly status: BaselineStatus;
}

export interface Baselines {
  /** The status of the measure with the most days. */
  readonly status: BaselineStatus;
  readonly measures: { readonly [Name in Measure]?: Baseline };
}

/** The latest days, oldest first. Of two accounts of one day, the fuller one of each measure is kept. */
export function mergeDays(days: readonly DayMeasures[]): DayMeasures[] {
  const byDate = new Map<string, { [Name in Measure]?: Moments }>();
  for (const { date, measures } of days) {
    const kept = byDate.get(date) ?? {};
    for (const name of MEASURES)
      if ((measures[name]?.[0] ?? 0) > (kept[name]?.[0] ?? 0)) kept[name] = measures[name];
    if (Object.keys(kept).length > 0) byDate.set(date, kept);
  }
  return [...byDate]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .slice(-BASELINE_DAYS)
    .map(([date, measures]) => ({ date, measures }));
}

export function baselinesOf(days: readonly DayMeasures[], today: string): Baselines {
  const staleBefore = addDays(today, -BASELINE_DAYS);
  const measures: { [Name in Measure]?: Baseline } = {};
  for (const name of MEASURES) {
    const own = days.filter((day) => day.measures[name]);
    const pooled = pool(present(own.map((day) => day.measures[name])));
    if (!pooled) continue;
    const isStale = own.every(({ date }) => date < staleBefore);
    const status = isStale ? "stale" : own.length >= MATURE_DAYS ? "mature" : "learning";
    measures[name] = tidy<Baseline>({
      mean: pooled[1],
      sd: deviation(pooled),
      count: pooled[0],
      days: own.length,
      status,
    });
  }
  const [fullest] = Object.values(measures).sort((a, b) => b.days - a.days);
  return { status: fullest?.status ?? "none", measures };
}
