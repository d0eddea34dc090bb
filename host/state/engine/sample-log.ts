/** Keeps samples in order of time, each once, however late or often they come. */
import { sum } from "../../common/lists.js";
import type { CheckedSample } from "../input/samples.js";
import { Series } from "../store/series.js";
import type { Store } from "../store/store.js";
import { DAY, floorTo, MINUTE, SECOND } from "./calendar.js";
import { present } from "./statistics.js";
import {
  type AccelerationSums,
  fromStored,
  type SleepStage,
  type StoredSample,
  toStored,
} from "./stored-sample.js";

type Acceleration = Extract<CheckedSample, { type: "acceleration" }>;

const SLOT_MS = 4;
/** How far two hosts' readings of a device's clock may differ. */
const ID_REACH_MS = 2 * SECOND;

/** Two samples of steps are the same with or without `end`, which a stored sample may lack. */
const isSame = (a: StoredSample, b: StoredSample): boolean =>
  a.kind === b.kind &&
  Object.keys({ ...a, ...b }).every(
    (key) => Reflect.get(a, key) === Reflect.get(b, key) || (a.kind === "steps" && key === "end"),
  );

/** Some apps keep one record of steps for an hour or a day, and raise its count. */
const hasGrown = (known: StoredSample, next: StoredSample): boolean =>
  known.kind === "steps" && next.kind === "steps" && next.time === known.time && next.count > known.count;

export class SampleLog {
  readonly #points: Series<StoredSample>;
  readonly #sleep: Series<SleepStage>;

  constructor(store: Store) {
    this.#points = new Series(store, "samples", MINUTE, ({ time }) => time);
    this.#sleep = new Series(store, "sleep", DAY / 12, ({ time }) => time);
  }

  /** Returns the time under which the sample was stored, or undefined if it was there already. */
  add(given: CheckedSample): number | undefined {
    if (given.type === "acceleration") return this.#addAcceleration(given);
    const sample = toStored(given);
    const series = (sample.kind === "sleep" ? this.#sleep : this.#points) as Series<StoredSample>;
    const { time, id, kind, provider } = sample;
    const known =
      id === undefined
        ? series.at(time).find((other) => isSame(other, sample))
        : series
            .between(time - ID_REACH_MS, time + ID_REACH_MS)
            .find((other) => other.id === id && other.kind === kind && other.provider === provider);
    if (known && !hasGrown(known, sample)) return undefined;
    series.put(sample, known);
    return time;
  }

  /** All samples in the range, except the sleep stages. */
  between(from: number, to: number): StoredSample[] {
    return this.#points.between(from, to);
  }

  /** Samples of every type, under the names that an app knows. */
  list(from: number, to: number, limit: number): CheckedSample[] {
    const samples = present(this.#sleep.between(from, to).map(fromStored));
    const most = samples.length + limit;
    for (const stored of this.#points.each(from, to)) {
      const sample = fromStored(stored);
      if (sample && samples.push(sample) >= most) break;
    }
    return samples.sort((a, b) => a.time - b.time).slice(0, limit);
  }

  /** The sleep stages that reach into the range. */
  stages(from: number, to: number): SleepStage[] {
    return this.#sleep.between(from - DAY, to).filter(({ end }) => end > from);
  }

  remove(from: number, to: number): void {
    this.#points.remove(from, to);
    this.#sleep.remove(from, to);
  }

  #addAcceleration({ type, x, y, z, id: _, ...sample }: Acceleration): number | undefined {
    const time = floorTo(sample.time, SECOND);
    const before = this.#points
      .at(time)
      .find(
        (other): other is AccelerationSums =>
          other.kind === "acceleration" && other.provider === sample.provider,
      );
    const seen = BigInt(`0x${before?.seen ?? 0}`);
    const slot = 1n << BigInt(Math.floor((sample.time - time) / SLOT_MS));
    if (seen & slot) return undefined;
    const mg = [x, y, z].map((value) => Math.round(value * 1000));
    const sums: AccelerationSums = {
      ...sample,
      kind: type,
      time,
      seen: (seen | slot).toString(16),
      count: (before?.count ?? 0) + 1,
      sums: mg.map((value, axis) => value + (before?.sums[axis] ?? 0)),
      squares: (before?.squares ?? 0) + sum(mg.map((value) => value * value)),
    };
    this.#points.put(sums, before);
    return time;
  }
}
