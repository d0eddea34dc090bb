/** Finds a day's main sleep, in pushed stages or else in motion and heart rate. */

import { groupBy } from "../../common/lists.js";
import { lastOf } from "../platforms/language.js";
import { estimateSleep } from "./actigraphy.js";
import type { Minute } from "./aggregate.js";
import { DAY, HOUR, MINUTE, SECOND } from "./calendar.js";
import type { Ranks } from "./ranks.js";
import type { SleepStage } from "./stored-sample.js";

/** A night's times are milliseconds since 1970. */
export interface Night {
  readonly begin: number;
  readonly end: number;
  readonly source: "stages" | "estimate";
  readonly asleepSeconds: number;
  readonly awakeSeconds: number;
  /** Each unbroken stretch of sleep. */
  readonly stretches: readonly { readonly begin: number; readonly end: number }[];
}

export interface Sleep {
  /** The start of every minute that was slept, naps included. */
  readonly asleep: ReadonlySet<number>;
  readonly night: Night | undefined;
}

/** A waking up to `short` does not end a sleep. For a waking up to `longest`, `isOneSleep` decides. */
const WAKING = { short: HOUR, longest: 4 * HOUR };
const FEWEST_MINUTES = 120;
/** How long before a day its night can begin. */
export const EVENING = 12 * HOUR;
/** How far past a day's end to look for a sleep that goes on. */
export const LOOK_AHEAD = WAKING.longest + FEWEST_MINUTES * MINUTE;
/** The estimate takes lying still for sleep. Stillness that ends later in the day is more often an evening's rest. */
const LATEST_ESTIMATED_END = 20 * HOUR;

/** Minutes that were scored as sleep or wake, each by its start. */
interface Scored {
  readonly slept: readonly number[];
  /** The minutes that a provider scored as awake, which it does only within a sleep. */
  readonly awake: ReadonlySet<number>;
}

/** Splits rising minutes where more than `longestGap` lies between two. */
export function split(minutes: readonly number[], longestGap: number): number[][] {
  const groups: number[][] = [];
  for (const minute of minutes) {
    const last = lastOf(groups);
    if (last && minute - (lastOf(last) as number) - MINUTE <= longestGap) last.push(minute);
    else groups.push([minute]);
  }
  return groups;
}

const spanOf = (minutes: readonly number[]): { begin: number; end: number } => ({
  begin: minutes[0] as number,
  end: (lastOf(minutes) as number) + MINUTE,
});

function minutesOf(stages: readonly SleepStage[], from: number, to: number): Set<number> {
  const minutes = new Set<number>();
  for (const { time, end } of stages) {
    const first = Math.round(Math.max(from, time) / MINUTE) * MINUTE;
    for (let minute = first; minute + MINUTE / 2 < Math.min(to, end); minute += MINUTE) minutes.add(minute);
  }
  return minutes;
}

const rising = (minutes: Iterable<number>): number[] => [...minutes].sort((a, b) => a - b);

/** Each sleep comes from the best provider that recorded it. Other providers add sleeps mostly outside it. */
function stagedSleep(stages: readonly SleepStage[], from: number, to: number, ranks: Ranks): Scored {
  const offers = [...groupBy(stages, ({ provider }) => provider)].flatMap(([provider, own]) => {
    const wakings = own.filter(({ stage }) => stage === "awake");
    const awake = minutesOf(wakings, from, to);
    return split(rising(minutesOf(own, from, to)), WAKING.short).map((recorded) => {
      const slept = recorded.filter((minute) => !awake.has(minute));
      return { provider, tier: own[0]?.tier ?? 2, quality: slept.length, recorded, awake };
    });
  });
  const [slept, awake] = [new Set<number>(), new Set<number>()];
  const taken: { begin: number; end: number }[] = [];
  for (const offer of ranks.order("sleep", offers)) {
    const free = offer.recorded.filter(
      (minute) => !taken.some(({ begin, end }) => minute >= begin && minute < end),
    );
    if (free.length <= offer.recorded.length / 2) continue;
    taken.push(spanOf(free));
    for (const minute of free) (offer.awake.has(minute) ? awake : slept).add(minute);
  }
  return { slept: rising(slept), awake };
}

/** Whether the time between two sleeps is a waking in one sleep, and not the day between a night and a nap. */
function isOneSleep(
  first: readonly number[],
  second: readonly number[],
  awake: Scored["awake"],
  dayStart: number,
): boolean {
  const [from, to] = [spanOf(first).end, spanOf(second).begin];
  if (to - from > WAKING.longest) return false;
  const scored = [...awake].filter((minute) => minute >= from && minute < to).length * MINUTE;
  const timeOfDay = ((from + to) / 2 - dayStart + DAY) % DAY;
  const isAtNight = timeOfDay >= 23 * HOUR || timeOfDay <= 6 * HOUR;
  // The two halves of a sleep by day, as against a whole night and a nap.
  const areHalves = [first, second].every(
    ({ length }) => length >= FEWEST_MINUTES && length < 3 * FEWEST_MINUTES,
  );
  return 2 * scored >= to - from || isAtNight || (areHalves && to - from <= 2 * HOUR);
}

/** The longest sleep that ends in the day. */
function mainSleep(
  { slept, awake }: Scored,
  day: { start: number; end: number },
  source: Night["source"],
): Night | undefined {
  const sleeps: number[][] = [];
  for (const part of split(slept, WAKING.short)) {
    const last = lastOf(sleeps);
    if (last && isOneSleep(last, part, awake, day.start)) last.push(...part);
    else sleeps.push(part);
  }
  const [longest] = sleeps
    .filter((sleep) => spanOf(sleep).end > day.start && spanOf(sleep).end <= day.end)
    .sort((a, b) => b.length - a.length);
  if (!longest || longest.length < FEWEST_MINUTES) return undefined;
  const { begin, end } = spanOf(longest);
  const asleepSeconds = 60 * longest.length;
  return {
    begin,
    end,
    source,
    asleepSeconds,
    awakeSeconds: (end - begin) / SECOND - asleepSeconds,
    stretches: split(longest, 0).map(spanOf),
  };
}

export function sleepOf(night: Night): Sleep {
  const asleep = new Set<number>();
  for (const { begin, end } of night.stretches)
    for (let minute = begin; minute < end; minute += MINUTE) asleep.add(minute);
  return { asleep, night };
}

/** `horizon` is the time up to which the stages are known. */
export function findSleep(
  day: {
    start: number;
    end: number;
    horizon: number;
    minutes: readonly Minute[];
    stages: readonly SleepStage[];
  },
  ranks: Ranks,
): Sleep {
  const staged = stagedSleep(day.stages, day.start - EVENING, day.horizon, ranks);
  // A minute counts once its middle has passed.
  const night = mainSleep(staged, { ...day, end: day.end + MINUTE / 2 }, "stages");
  if (night) return { asleep: new Set(staged.slept), night };
  const slept = estimateSleep(day.minutes);
  const guess = mainSleep(
    { slept, awake: new Set() },
    { ...day, end: day.start + LATEST_ESTIMATED_END },
    "estimate",
  );
  // A short rest looks like sleep to the estimate, and is what a waking baseline is made of.
  return { asleep: new Set([...staged.slept, ...(guess ? slept : [])]), night: guess };
}
