/** Adds up steps. A watch and a phone that are carried together count the same ones, and apart they count their own. */

import { groupBy, sum } from "../../common/lists.js";
import { floorTo, HOUR, MINUTE } from "./calendar.js";
import type { Ranks } from "./ranks.js";

/** A provider's steps that start in one minute, and how many minutes they took, if the provider said. */
export type StepCount = readonly [provider: string, count: number, minutes?: number];

interface Walk {
  readonly count: number;
  readonly minutes: readonly number[];
}

/** A count with no length covers the time since the provider's previous count, up to this long. */
const LONGEST_UNTIMED = HOUR;
/** Providers seldom agree on a walk's ends. Two walks that share this much of their time are the same. */
const SAME_WALK = 0.75;

function walksOf(counts: readonly { start: number; counted: StepCount }[]): Walk[] {
  return counts.map(({ start, counted: [, count, length] }, at) => {
    const since = Math.max(start - LONGEST_UNTIMED, counts[at - 1]?.start ?? -Infinity) + MINUTE;
    const first = length ? start : Math.min(start, since);
    const minutes = Array.from(
      { length: length ?? (start - first) / MINUTE + 1 },
      (_, index) => first + index * MINUTE,
    );
    return { count, minutes };
  });
}

/** The best provider's steps, and those of the next where no better one counted any. */
export function totalSteps(
  minutes: readonly { readonly start: number; readonly stepsBy?: readonly StepCount[] }[],
  ranks: Ranks,
): number | undefined {
  const counts = minutes.flatMap(({ start, stepsBy = [] }) =>
    stepsBy.map((counted) => ({ start: floorTo(start, MINUTE), counted })),
  );
  const offers = [...groupBy(counts, ({ counted: [provider] }) => provider)].map(([provider, own]) => ({
    provider,
    tier: 1,
    quality: sum(own.map(({ counted: [, count] }) => count)),
    own,
  }));
  if (offers.length < 2) return offers[0]?.quality;
  const taken = new Map<number, number>();
  let total = 0;
  for (const { own } of ranks.order("steps", offers)) {
    const shares = walksOf(own).map(({ count, minutes }) => {
      const free = minutes.filter((minute) => !taken.has(minute));
      const share = free.length / minutes.length;
      const known = sum(minutes.map((minute) => taken.get(minute) ?? 0));
      return { free, added: share > 1 - SAME_WALK ? Math.min(count * share, count - known) : 0 };
    });
    for (const { free, added } of shares.filter((share) => share.added > 0)) {
      total += added;
      for (const minute of free) taken.set(minute, (taken.get(minute) ?? 0) + added / free.length);
    }
  }
  return Math.round(total);
}
