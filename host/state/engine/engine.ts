/** Turns samples into windows. It runs on the samples' time, and keeps all its state in the store. */
import * as z from "zod";
import { type CheckedSample, consentFor, type SampleConsent } from "../input/samples.js";
import { Series } from "../store/series.js";
import { Setting, type Store } from "../store/store.js";
import { Calendar, floorTo, MINUTE, SECOND } from "./calendar.js";
import { type DayContext, Days, forgetDays } from "./days.js";
import { type Features, featuresOf } from "./features.js";
import { type Measured, measuredFeatures } from "./measurement.js";
import { Minutes } from "./minutes.js";
import { Ranks } from "./ranks.js";
import { judge } from "./rules.js";
import { SampleLog } from "./sample-log.js";
import { present } from "./statistics.js";
import { endOf, hasContent, needsOf, packContent, revisionOf, type WindowRow } from "./window.js";

export const engineOptions = z.object({
  windowSeconds: z.int().min(10).max(3600).default(60),
  everySeconds: z.int().min(1).max(3600).default(5),
  timeZone: z.string().optional(),
  maxBpm: z.number().min(120).max(230).default(190),
});

export interface Environment {
  now(): number;
  /** Whether the stored samples that this consent covers may still be used. */
  mayUse(consent: SampleConsent): boolean;
}

/** A window waits this long for late samples: a device reports a beat a second or two after the beat. */
const GRACE = 3 * SECOND;
/** A long batch is summarised in steps, while its samples are still in the store's cache. */
const SUMMARY_STEP = { samples: 100, ms: 120 * MINUTE };
const CONTEXT_STEP = 10 * MINUTE;

export class Engine {
  readonly calendar: Calendar;
  /** The offset of the person's clock from UTC, in minutes, as the latest import gave it. */
  readonly utcOffset: Setting<number | undefined>;
  readonly ranks: Ranks;
  readonly samples: SampleLog;
  readonly minutes: Minutes;
  readonly days: Days;
  readonly windows: Series<WindowRow>;
  readonly #spanMs: number;
  readonly #stepMs: number;
  /** The newest sample's time, and the time up to which windows have been made. */
  readonly #cursor: Setting<{ newest: number; closed: number }>;
  #context: (DayContext & { readonly time: number }) | undefined;

  constructor(
    private readonly store: Store,
    private readonly options: z.output<typeof engineOptions>,
    private readonly environment: Environment,
  ) {
    this.utcOffset = new Setting<number | undefined>(store, "utc-offset", undefined);
    this.calendar = new Calendar(options.timeZone, () => this.utcOffset.value);
    this.ranks = new Ranks(store);
    this.samples = new SampleLog(store);
    this.minutes = new Minutes(store, this.samples, this.ranks, (from, to) => forgetDays(store, from, to));
    this.days = new Days(store, this, this.calendar, options.maxBpm);
    this.windows = new Series(store, "windows", 5 * MINUTE, endOf);
    this.#spanMs = options.windowSeconds * SECOND;
    this.#stepMs = options.everySeconds * SECOND;
    this.#cursor = new Setting(store, "cursor", { newest: -1, closed: -1 });
  }

  /** The time of the newest sample that was pushed. */
  get newest(): number | undefined {
    const { newest } = this.#cursor.value;
    return newest < 0 ? undefined : newest;
  }

  /** Stores samples, and makes no windows. Returns how many were new, and their times, except those of sleep. */
  record(samples: readonly CheckedSample[]): { added: number; times: number[] } {
    const times: number[] = [];
    let [added, touched] = [0, 0];
    for (const sample of [...samples].sort((a, b) => a.time - b.time)) {
      const time = this.samples.add(sample);
      if (time === undefined) continue;
      added++;
      if (time < (this.#context?.time ?? 0)) this.forgetContext();
      if (sample.type === "sleep") forgetDays(this.store, time, sample.end);
      else times.push(time);
      if (
        times.length - touched < SUMMARY_STEP.samples ||
        time - (times[touched] as number) < SUMMARY_STEP.ms
      )
        continue;
      this.minutes.touch(times.slice(touched));
      touched = times.length;
    }
    this.minutes.touch(times.slice(touched));
    return { added, times };
  }

  /** Stores samples. Returns the windows that they complete, and the earlier ones that they change. */
  push(samples: readonly CheckedSample[]): { added: number; times: number[]; rows: WindowRow[] } {
    const { added, times } = this.record(samples);
    if (times.length === 0) return { added, times, rows: [] };
    const newest = times.reduce((a, b) => Math.max(a, b), this.#cursor.value.newest);
    return { added, times, rows: this.#advance(times, newest, newest - GRACE) };
  }

  /** Makes the windows up to the first that holds the newest sample, without waiting for more. */
  flush(): WindowRow[] {
    const { newest } = this.#cursor.value;
    return newest < 0 ? [] : this.#advance([], newest, floorTo(newest, this.#stepMs) + this.#stepMs);
  }

  /** Removes the samples of a range and all that was made from them. Returns the end of the removed windows. */
  remove(from: number, to: number, windowsTo: number = to + this.#spanMs): number {
    this.samples.remove(from, to);
    this.minutes.remove(from, to);
    this.windows.remove(from + 1, windowsTo);
    forgetDays(this.store, from, to);
    this.forgetContext();
    return windowsTo;
  }

  featuresAt(end: number): Features {
    return featuresOf(this.samples.between(end - this.#spanMs, end), this.#spanMs, this.ranks);
  }

  /** A frame or the summary of a measurement that started at `start`, as a window that is not stored. */
  rowOfMeasurement(measured: Measured, start: number): WindowRow {
    const [begin, end] = [
      start + Math.round(measured.begin * SECOND),
      start + Math.round(measured.time * SECOND),
    ];
    const content = this.#judge(measuredFeatures(measured), begin, end - begin);
    return [end, Math.max(end, this.environment.now()), 1, (end - begin) / SECOND, content];
  }

  forgetContext(): void {
    this.#context = undefined;
  }

  #advance(times: readonly number[], newest: number, until: number): WindowRow[] {
    const before = this.#cursor.value;
    const closed = Math.max(before.closed, until);
    this.#cursor.value = { newest, closed };
    const ends = new Set<number>();
    const addEnds = (after: number, last: number): void => {
      const first = floorTo(after, this.#stepMs) + this.#stepMs;
      for (let end = first; end <= Math.min(last, closed); end += this.#stepMs) ends.add(end);
    };
    if (before.newest >= 0) addEnds(before.closed, before.newest + this.#spanMs);
    // Windows end on whole seconds, so samples of one second touch the same ones.
    for (const time of new Set(times.map((each) => floorTo(each, SECOND))))
      addEnds(time, time + this.#spanMs);
    return present([...ends].sort((a, b) => a - b).map((end) => this.#make(end)));
  }

  #contextAt(time: number): DayContext {
    const mark = floorTo(Math.max(0, time), CONTEXT_STEP);
    if (this.#context?.time !== mark) this.#context = { ...this.days.contextAt(mark), time: mark };
    return this.environment.mayUse("biosignals") ? this.#context : { ...this.#context, lastNight: undefined };
  }

  #judge(features: Features, start: number, spanMs: number): string {
    const context = this.#contextAt(start);
    const judgement = judge(features, context, { spanMs, maxBpm: this.options.maxBpm });
    return packContent(context.baselines.status, present(Object.values(features)), judgement);
  }

  /** Stores a window, unless it is empty or unchanged. */
  #make(end: number): WindowRow | undefined {
    const start = end - this.#spanMs;
    const [before] = this.windows.at(end);
    // Judging the window again would erase what was stored under a consent that has since ended.
    if (before && !needsOf(before).every((consent) => this.environment.mayUse(consent))) return undefined;
    const all = this.samples.between(start, end);
    const usable = [...new Set(all.map(({ kind }) => consentFor(kind)))].filter((consent) =>
      this.environment.mayUse(consent),
    );
    if (usable.length === 0) return undefined;
    const features = featuresOf(
      all.filter(({ kind }) => usable.includes(consentFor(kind))),
      this.#spanMs,
      this.ranks,
    );
    const { windowSeconds } = this.options;
    const content = this.#judge(features, start, this.#spanMs);
    if (before && hasContent(before, windowSeconds, content)) return undefined;
    const row: WindowRow = [
      end,
      Math.max(end, this.environment.now()),
      before ? revisionOf(before) + 1 : 1,
      windowSeconds,
      content,
    ];
    this.windows.put(row, before);
    return row;
  }
}
