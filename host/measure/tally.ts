/** Keeps a measurement's samples, and gives the figures of any part of it, as codegen/components/heart/measurement.c does. */
import { sum } from "../common/lists.js";
import { type Beat, beatsWithin, cleanIntervals, sumsOf } from "../heart/rr.js";
import { shortestFloat32 } from "../protocol/fields.js";
import type { Figures } from "./events.js";
import type { BiosignalSample } from "./providers.js";

/** With this much movement, in g, a beat's time is too rough for variability. */
const ROUGH_G = 0.05;
/** How much later than others a sample may come. */
const LATEST_SECONDS = 30;

const isNumber = (value: unknown): value is number => Number.isFinite(value);

const short = (value: number | null): number | null => (value === null ? null : shortestFloat32(value));

const mean = (values: readonly number[]): number | null =>
  values.length > 0 ? sum(values) / values.length : null;

type Sums = ReturnType<typeof sumsOf>;
type Rate = Pick<Figures, "bpm" | "bpmSamples">;

interface Source {
  hasRates: boolean;
}

type Kept = BiosignalSample & { readonly isRough: boolean; readonly source: Source };

const beatOf = ({ time, interval, isRough }: Kept): Beat | [] =>
  interval === undefined ? [] : { time, interval: isNumber(interval) ? interval : null, isRough };

/** Sources give their rates at different paces, so each counts for the time that it covers. */
function meanRate(samples: readonly Kept[], ofBeats: (samples: readonly Kept[]) => Sums): Rate {
  const parts = [...new Set(samples.map(({ source }) => source))].map((source) => {
    const own = samples.filter((sample) => sample.source === source);
    const seconds = Math.max(1, (own[own.length - 1] as Kept).time - (own[0] as Kept).time);
    const rates = own.map(({ bpm }) => bpm).filter(isNumber);
    if (source.hasRates) return { seconds, bpm: mean(rates), count: rates.length };
    // A source that gives only beats has a rate too.
    const { bpm, hrv } = ofBeats(own);
    return { seconds, bpm, count: hrv.intervals };
  });
  const known = parts.filter(({ bpm }) => bpm !== null);
  const seconds = sum(known.map((part) => part.seconds));
  return {
    bpm:
      seconds > 0 ? short(sum(known.map((part) => (part.bpm as number) * (part.seconds / seconds)))) : null,
    bpmSamples: sum(parts.map(({ count }) => count)),
  };
}

export class Tally {
  readonly #samples: Kept[] = [];
  #isRough = false;
  #source: Source = { hasRates: false };

  add(sample: BiosignalSample): void {
    if (isNumber(sample.motionRms)) this.#isRough = sample.motionRms > ROUGH_G;
    this.#source.hasRates ||= sample.bpm !== undefined;
    this.#samples.push({ ...sample, isRough: this.#isRough, source: this.#source });
  }

  changeSource(): void {
    // A beat with no interval keeps the next source's first interval from being compared with the last one.
    const last = this.#samples[this.#samples.length - 1];
    if (last) this.add({ time: last.time, interval: null });
    this.#source = { hasRates: false };
    this.#isRough = false;
  }

  figures(begin: number, end: number): Figures {
    const first = this.#samples.findLastIndex(({ time }) => time < begin - LATEST_SECONDS) + 1;
    const samples = this.#samples.slice(first).filter(({ time }) => time >= begin && time <= end);
    const ofBeats = (some: readonly Kept[]): Sums =>
      sumsOf(cleanIntervals(beatsWithin(some.flatMap(beatOf), end, end - begin)));
    const whole = ofBeats(samples);
    const { hrv } = whole;
    const squares = samples.flatMap(({ motionRms }) => (isNumber(motionRms) ? motionRms ** 2 : []));
    const squared = mean(squares);
    const energies = samples
      .filter(({ time }) => time > begin)
      .map((each) => each.activeKilocalories)
      .filter(isNumber);
    return {
      begin,
      ...meanRate(samples, (some) => (some.length === samples.length ? whole : ofBeats(some))),
      ...hrv,
      rmssd: short(hrv.rmssd),
      sdnn: short(hrv.sdnn),
      pnn50: short(hrv.pnn50),
      rejected: shortestFloat32(hrv.rejected),
      breathsPerMinute: short(mean(samples.map(({ breathsPerMinute }) => breathsPerMinute).filter(isNumber))),
      motionRms: short(squared === null ? null : Math.sqrt(squared)),
      motionSamples: squares.length,
      activeKilocalories: energies.length > 0 ? short(sum(energies)) : null,
    };
  }
}
