/** A summary of each minute, from which longer aggregates, nights and baselines are made. */

import { groupBy, sum } from "../../common/lists.js";
import { lastOf } from "../platforms/language.js";
import { Series } from "../store/series.js";
import { Setting, type Store } from "../store/store.js";
import { type Aggregate, combine, highest, lowest, type Minute } from "./aggregate.js";
import { DAY, floorTo, HOUR, MINUTE } from "./calendar.js";
import { chosen, featuresOf } from "./features.js";
import { handsOf } from "./hands.js";
import { split } from "./night.js";
import type { Ranks } from "./ranks.js";
import type { SampleLog } from "./sample-log.js";
import { commonest, mean, moments, present, tidy } from "./statistics.js";
import type { StepCount } from "./steps.js";

const NOISE_G = 0.02;
const LONGEST_DIRECT_MS = 5 * MINUTE;

export class Minutes {
  readonly #series: Series<Minute>;
  /** Minutes whose samples have changed. Summarising waits, as most get another sample within a second. */
  readonly #unsettled: Setting<readonly number[]>;

  constructor(
    store: Store,
    private readonly samples: SampleLog,
    private readonly ranks: Ranks,
    private readonly onChange: (from: number, to: number) => void,
  ) {
    this.#series = new Series(store, "minutes", HOUR, ({ start }) => start);
    this.#unsettled = new Setting(store, "unsettled", []);
  }

  touch(times: readonly number[]): void {
    const before = this.#unsettled.value;
    const starts = new Set([...before, ...times.map((time) => floorTo(time, MINUTE))]);
    if (starts.size > before.length) this.#unsettled.value = [...starts];
    if (starts.size > 2) this.settle();
  }

  settle(): void {
    const starts = this.#unsettled.value;
    if (starts.length === 0) return;
    for (const start of starts) {
      const minute = this.#summarize(start, start + MINUTE);
      if (minute) this.#series.put(minute, this.#series.at(start)[0]);
      else this.#series.remove(start, start + MINUTE);
    }
    for (const run of split(
      [...starts].sort((a, b) => a - b),
      DAY,
    ))
      this.onChange(floorTo(run[0] as number, HOUR), floorTo(lastOf(run) as number, HOUR) + HOUR);
    this.#unsettled.value = [];
  }

  between(from: number, to: number): Minute[] {
    this.settle();
    return this.#series.between(from, to);
  }

  *each(from: number, to: number): Generator<Aggregate> {
    for (const minute of this.#series.each(from, to))
      yield combine([minute], minute.start, minute.start + MINUTE, this.ranks);
  }

  aggregate(begin: number, end: number): Aggregate {
    const [first, last] = [Math.ceil(begin / MINUTE) * MINUTE, floorTo(end, MINUTE)];
    const parts =
      end - begin <= LONGEST_DIRECT_MS
        ? [this.#summarize(begin, end)]
        : [this.#summarize(begin, first), ...this.between(first, last), this.#summarize(last, end)];
    return combine(present(parts), begin, end, this.ranks);
  }

  /** Call this after the samples in the range were removed. */
  remove(from: number, to: number): void {
    this.#series.remove(from, to);
    this.touch([from, to].filter(Number.isFinite));
    this.settle();
  }

  #summarize(start: number, end: number): Minute | undefined {
    const samples = this.samples.between(start, end);
    if (samples.length === 0) return undefined;
    const { heart, variability, motion, behavior } = featuresOf(samples, end - start, this.ranks);
    const rates = heart?.rates ?? [];
    const spread = moments(rates);
    const phone = chosen(samples, "phone", "phone", this.ranks);
    const saturations = chosen(samples, "oxygen", "oxygen", this.ranks).map(({ spo2 }) => spo2);
    const counts = samples.filter((each) => each.kind === "steps");
    const steps = [...groupBy(counts, ({ provider }) => provider)].map(([provider, own]): StepCount => {
      const count = sum(own.map((each) => each.count));
      const last = highest(present(own.map((each) => each.end)));
      return last === undefined
        ? [provider, count]
        : [provider, count, Math.max(1, Math.round((last - start) / MINUTE))];
    });
    return tidy({
      start,
      heartRate: heart?.bpm,
      heartRateSd: spread && Math.sqrt(spread[2] / spread[0]),
      heartRateMin: lowest(rates),
      heartRateMax: highest(rates),
      restingHeartRate: mean(
        chosen(samples, "resting-heart-rate", "heart-rate", this.ranks).map(({ bpm }) => bpm),
      ),
      rmssd: variability?.rmssd,
      sdnn: variability?.sdnn,
      quality: heart?.quality,
      breathingRate: mean(chosen(samples, "breathing", "breathing", this.ranks).map(({ rate }) => rate)),
      spo2: mean(saturations),
      spo2Min: lowest(saturations),
      skinTemperature: mean(
        chosen(samples, "skin-temperature", "skin-temperature", this.ranks).map(({ celsius }) => celsius),
      ),
      motion: mean(motion?.rms ?? []),
      restlessness: mean(motion?.rms.map((rms) => Math.max(0, rms - NOISE_G)) ?? []),
      activity: motion?.activity?.value,
      stepsBy: steps[0] && steps,
      interactions: behavior?.interactions,
      interruptions: behavior?.interruptions,
      ...(behavior && handsOf(chosen(samples, "behavior", "behavior", this.ranks))),
      screenOn: mean(present(phone.map((each) => each.screenOn)).map(Number)),
      travelling: mean(present(phone.map((each) => each.travelling)).map(Number)),
      brightness: mean(present(phone.map((each) => each.brightness))),
      appCategory: commonest(present(phone.map((each) => each.appCategory)))?.value,
    });
  }
}
