/** Finds a day's main sleep, in pushed stages or else in motion and heart rate. */
import { estimateSleep } from "./actigraphy.js";
import type { Minute } from "./aggregate.js";
import { HOUR, MINUTE, SECOND } from "./calendar.js";
import type { Ranks } from "./ranks.js";
import { groupBy } from "./statistics.js";
import type { SleepStage } from "./stored-sample.js";

/** Its times are milliseconds since 1970. */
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

const LONGEST_WAKING = HOUR;
const FEWEST_MINUTES = 120;

function stagedSleep(stages: readonly SleepStage[], from: number, to: number, ranks: Ranks): number[] {
  const offers = [...groupBy(stages, ({ provider }) => provider)].map(([provider, own]) => {
    const slept = new Set<number>();
    const mark = ({ time, end }: SleepStage, act: (minute: number) => void): void => {
      const first = Math.round(Math.max(from, time) / MINUTE) * MINUTE;
      for (let minute = first; minute + MINUTE / 2 < Math.min(to, end); minute += MINUTE) act(minute);
    };
    for (const sample of own) if (sample.stage !== "awake") mark(sample, (minute) => slept.add(minute));
    for (const sample of own) if (sample.stage === "awake") mark(sample, (minute) => slept.delete(minute));
    return { provider, tier: own[0]?.tier ?? 2, quality: slept.size, slept };
  });
  return [...(ranks.choose("sleep", offers)?.slept ?? [])].sort((a, b) => a - b);
}

function split(minutes: readonly number[], longestGap: number): number[][] {
  const groups: number[][] = [];
  for (const minute of minutes) {
    const last = groups.at(-1);
    if (last && minute - (last.at(-1) as number) - MINUTE <= longestGap) last.push(minute);
    else groups.push([minute]);
  }
  return groups;
}

const spanOf = (minutes: readonly number[]): { begin: number; end: number } => ({
  begin: minutes[0] as number,
  end: (minutes.at(-1) as number) + MINUTE,
});

/** The longest sleep that ends in the first 20 hours of the day. */
function mainSleep(slept: readonly number[], dayStart: number, source: Night["source"]): Night | undefined {
  const [longest] = split(slept, LONGEST_WAKING)
    .filter((episode) => spanOf(episode).end > dayStart && spanOf(episode).end < dayStart + 20 * HOUR)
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

/** How long before a day its night can begin. */
export const EVENING = 12 * HOUR;

export function findSleep(
  day: { start: number; end: number; minutes: readonly Minute[]; stages: readonly SleepStage[] },
  ranks: Ranks,
): Sleep {
  const staged = stagedSleep(day.stages, day.start - EVENING, day.end, ranks);
  const night = mainSleep(staged, day.start, "stages");
  if (night) return { asleep: new Set(staged), night };
  const estimated = estimateSleep(day.minutes);
  const guess = mainSleep(estimated, day.start, "estimate");
  // A short rest looks like sleep to the estimate, and is what a waking baseline is made of.
  return { asleep: new Set(guess ? [...staged, ...estimated] : staged), night: guess };
}
