/** Each day's measures, worked out from its minutes when first needed, and kept until those change. */

import { sum } from "../../common/lists.js";
import { Setting, type Store } from "../store/store.js";
import { figures, type Minute } from "./aggregate.js";
import { BASELINE_DAYS, type Baselines, baselinesOf, type DayMeasures, mergeDays } from "./baselines.js";
import { addDays, type Calendar, DAY, HOUR, MINUTE } from "./calendar.js";
import { type DailyScores, type Day, dailyScores } from "./daily.js";
import { exp, ln } from "./math.js";
import type { Minutes } from "./minutes.js";
import { EVENING, findSleep, LOOK_AHEAD, type Night, sleepOf } from "./night.js";
import type { Ranks } from "./ranks.js";
import type { SampleLog } from "./sample-log.js";
import { clamp, type Moments, mean, moments, present, quantile, tidy } from "./statistics.js";

/** What a window is judged against. */
export interface DayContext {
  readonly baselines: Baselines;
  readonly lastNight: Night | undefined;
}

/** With no motion data, a faster heart than this is taken to be exercise. */
const FASTEST_REST = 100;
/** Everyday life stays below this share of the heart's reserve, and adds no training load. */
const LEAST_EFFORT = 0.3;
/** A sleep is over once the person has been awake for this long. */
const UP_FOR = 30 * MINUTE;

/** A stored day that another version of the rules made is worked out again. */
const RULES_VERSION = 2;

const isAtRest = ({ activity, stepsBy, heartRate = 0 }: Minute): boolean =>
  activity ? activity === "still" : !stepsBy && heartRate < FASTEST_REST;

const logs = (values: readonly number[]): number[] => values.filter((value) => value > 0).map(ln);

const once = (value: number | undefined): Moments | undefined =>
  value === undefined ? undefined : [1, value, 0];

/** Banister's training impulse. */
function loadOf(rates: readonly number[], maxBpm: number): number | undefined {
  const rest = Math.min(quantile(rates, 0.05) ?? 0, 70);
  const efforts = rates.map((bpm) => clamp((bpm - rest) / (maxBpm - rest)));
  const impulses = efforts.map((effort) => (effort < LEAST_EFFORT ? 0 : effort * 0.64 * exp(1.92 * effort)));
  return rates.length > 0 ? sum(impulses) : undefined;
}

function measureNight(
  minutes: readonly Minute[],
  asleep: ReadonlySet<number>,
  night: Night | undefined,
): Day["measures"] {
  if (!night) return {};
  // A watch stamps its one temperature of the night with the time of going to bed.
  const inBed = minutes.filter(({ start }) => start >= night.begin - HOUR && start < night.end);
  const slept = inBed.filter(({ start }) => asleep.has(start));
  return {
    sleepHeartRate: once(mean(figures(slept, "heartRate"))),
    sleepLnRmssd: once(mean(logs(figures(slept, "rmssd")))),
    sleepLnSdnn: once(mean(logs(figures(slept, "sdnn")))),
    sleepTemperature: once(quantile(figures(inBed, "skinTemperature"), 0.5)),
    sleepMinutes: once(night.asleepSeconds / 60),
  };
}

const nightlyOf = ({ measures }: Day): Day["measures"] =>
  Object.fromEntries(Object.entries(measures).filter(([name]) => name.startsWith("sleep")));

export function forgetDays(store: Store, from: number, to: number): void {
  store.remove("days", from - DAY - HOUR - LOOK_AHEAD, to + EVENING);
}

export class Days {
  /** Days whose samples are not here: they were loaded or synced, or their samples were deleted. */
  readonly #imported: Setting<readonly DayMeasures[]>;
  /** The night of the oldest day that is kept, if it began on an evening whose samples were deleted. */
  readonly #cutNight: Setting<Day | false>;

  constructor(
    private readonly store: Store,
    private readonly sources: { samples: SampleLog; minutes: Minutes; ranks: Ranks },
    private readonly calendar: Calendar,
    private readonly maxBpm: number,
  ) {
    this.#imported = new Setting(store, "baselines", []);
    this.#cutNight = new Setting<Day | false>(store, "cut-night", false);
  }

  importDays(days: readonly DayMeasures[]): void {
    this.#imported.value = mergeDays([...days, ...this.#imported.value]);
  }

  /** Keeps the measures of the days before `cutoff`, whose samples are about to be deleted. */
  preserveBefore(cutoff: number): void {
    this.importDays(this.upTo(cutoff));
    const oldest = this.#day(this.calendar.dateOf(cutoff));
    const before = this.#cutNight.value;
    // A longer retention does not bring a deleted evening back.
    if (before && before.date > oldest.date) return;
    this.#cutNight.value = (oldest.night?.begin ?? cutoff) < cutoff && oldest;
  }

  /** The latest days, as they were known at `time`. */
  upTo(time: number): DayMeasures[] {
    return this.#withEarlier(this.#measure(this.calendar.dateOf(time), time));
  }

  contextAt(time: number): DayContext {
    const today = this.#measure(this.calendar.dateOf(time), time);
    const nights = present([today.night, this.#day(addDays(today.date, -1)).night]);
    return {
      baselines: baselinesOf(this.#withEarlier(today), today.date),
      lastNight: nights.find(({ end }) => end <= time - UP_FOR && end > time - DAY),
    };
  }

  scores(date: string): DailyScores {
    const imported = this.#imported.value.filter((day) => day.date < date);
    return dailyScores(this.#day(date), mergeDays([...this.#before(date), ...imported]));
  }

  /** The dates that the range touches and that may have data, oldest first. */
  datesBetween(from: number, to: number): string[] {
    const first = this.calendar.dateOf(from);
    const last = this.calendar.dateOf(Math.min(to - 1, Date.UTC(9999, 0)));
    const dates: string[] = [];
    for (const date of this.#datesBefore(addDays(last, 1))) {
      if (date < first) break;
      dates.push(date);
    }
    return dates.reverse();
  }

  /** The dates before `date` that may have data, latest first. */
  *#datesBefore(date: string): Generator<string> {
    this.sources.minutes.settle();
    for (let next = date; ; ) {
      const start = this.calendar.startOf(next);
      const latest = Math.max(
        this.store.before("minutes", start) ?? -Infinity,
        this.store.before("sleep", start) ?? -Infinity,
      );
      if (latest === -Infinity) return;
      // A block that begins on one day can hold the next one's data, or the start of its night.
      const [last, following] = [this.calendar.dateOf(latest), this.calendar.dateOf(latest + EVENING)];
      next = following < next ? following : last;
      yield next;
    }
  }

  #withEarlier(today: Day): DayMeasures[] {
    return mergeDays([today, ...this.#before(today.date), ...this.#imported.value]);
  }

  #before(date: string): Day[] {
    const days: Day[] = [];
    let tried = 0;
    for (const earlier of this.#datesBefore(date)) {
      const day = this.#day(earlier);
      if (Object.keys(day.measures).length > 0) days.push(day);
      if (days.length === BASELINE_DAYS || ++tried === 3 * BASELINE_DAYS) break;
    }
    return days;
  }

  #day(date: string): Day {
    this.sources.minutes.settle();
    const start = this.calendar.startOf(date);
    const id = `${this.calendar.zone}/${this.maxBpm}/${RULES_VERSION}`;
    const known = this.store.get<Day>("days", start, id);
    if (known) return known;
    const day = this.#measure(date, Infinity);
    if (Object.keys(day.measures).length > 0) this.store.put("days", start, id, day);
    return day;
  }

  #measure(date: string, until: number): Day {
    const start = this.calendar.startOf(date);
    const end = Math.min(until, this.calendar.startOf(addDays(date, 1)));
    const minutes = this.sources.minutes.between(start - EVENING, end);
    const horizon = Math.min(until, end + LOOK_AHEAD);
    const stages = this.sources.samples.stages(start - EVENING, horizon);
    const cut = this.#cutNight.value;
    const kept = cut && cut.date === date && cut.night && cut.night.end <= end ? cut : undefined;
    const { asleep, night } = kept?.night
      ? sleepOf(kept.night)
      : findSleep({ start, end, horizon, minutes, stages }, this.sources.ranks);

    const own = minutes.filter((minute) => minute.start >= start);
    const resting = own.filter((minute) => !asleep.has(minute.start) && isAtRest(minute));
    const active = own.filter((minute) => minute.interactions);
    const measures = tidy({
      heartRate: moments(figures(resting, "heartRate")),
      lnRmssd: moments(logs(figures(resting, "rmssd"))),
      lnSdnn: moments(logs(figures(resting, "sdnn"))),
      interruptions: moments(figures(active, "interruptions")),
      restingHeartRate: once(mean(figures(own, "restingHeartRate"))),
      load: once(loadOf(figures(own, "heartRate"), this.maxBpm)),
      ...(kept ? nightlyOf(kept) : measureNight(minutes, asleep, night)),
    });
    return { date, measures, night };
  }
}
