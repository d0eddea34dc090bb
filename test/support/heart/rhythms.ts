/** PPG of a still wrist with any rhythm, at 100 Hz. The same options always give the same samples. */
import { seededRandom } from "../../../sim/board/random.js";

export interface RhythmOptions {
  readonly seconds: number;
  /** The seconds before a beat, from its number and a source of standard normal values. */
  readonly interval: (beat: number, normal: () => number) => number;
  /** A beat's size, from the seconds before it. 1 by default. */
  readonly size?: (interval: number) => number;
  /** The dicrotic wave's size, as a share of its beat's. */
  readonly dicrotic?: number;
  /** What is added to the light at a time, in beat sizes. */
  readonly artefact?: (time: number) => number;
  readonly seed?: number;
}

const RATE = 100;
const bell = (time: number, width: number): number => Math.exp(-0.5 * (time / width) ** 2);

/** `beats` are the times of the peaks. */
export function rhythm(options: RhythmOptions): { beats: number[]; ppg: Int32Array } {
  const { seconds, interval, size = () => 1, dicrotic = 0.35, artefact = () => 0, seed = 1 } = options;
  const random = seededRandom(seed);
  const normal = (): number => 2 * (random() + random() + random() - 1.5);
  const wave = new Float64Array(seconds * RATE);
  const beats: number[] = [];
  for (let time = 0; ; ) {
    const before = interval(beats.length, normal);
    time += before;
    if (time >= seconds) break;
    beats.push(time);
    const end = Math.min(wave.length, (time + 1) * RATE);
    for (let at = Math.max(0, Math.floor((time - 0.4) * RATE)); at < end; at++) {
      // A beat that comes early is shorter too.
      const since = (at / RATE - time) / Math.sqrt(Math.min(1, before / 0.8));
      wave[at] = (wave[at] ?? 0) + size(before) * (bell(since, 0.06) + dicrotic * bell(since - 0.29, 0.085));
    }
  }
  const light = (value: number, at: number): number =>
    Math.round(100_000 - 1000 * (value + artefact(at / RATE)) + 10 * normal());
  return { beats, ppg: Int32Array.from(wave, light) };
}

/** The rate of the beats in the 8 s that a report at `time` covers. */
export function countedBpm(beats: readonly number[], time: number): number {
  const inside = beats.filter((beat) => beat > time - 8 && beat < time - 0.6);
  return (60 * (inside.length - 1)) / ((inside.at(-1) ?? 0) - (inside[0] ?? 0));
}

const repeating =
  (...pattern: number[]): RhythmOptions["interval"] =>
  (beat, normal) =>
    (pattern[beat % pattern.length] ?? 0) * (1 + 0.015 * normal());

/** A heart that beats early has filled less. */
const byFilling = (interval: number): number => Math.min(1.2, Math.max(0.45, interval / 0.85));

export const IRREGULAR_RHYTHMS = {
  fibrillation: { interval: (_, normal) => Math.max(0.35, 0.77 + 0.17 * normal()), size: byFilling },
  "slow fibrillation": { interval: (_, normal) => Math.max(0.4, 1.2 + 0.3 * normal()), size: byFilling },
  "fibrillation with a large dicrotic wave": {
    interval: (_, normal) => Math.max(0.55, 0.9 + 0.2 * normal()),
    size: byFilling,
    dicrotic: 0.65,
  },
  bigeminy: { interval: repeating(0.52, 1.12), size: byFilling },
  trigeminy: { interval: repeating(0.8, 0.5, 1.1), size: byFilling },
} as const satisfies Record<string, Omit<RhythmOptions, "seconds">>;

export const REGULAR_RHYTHMS = {
  "30 bpm": { interval: repeating(2) },
  "a large dicrotic wave": { interval: repeating(0.9), dicrotic: 0.8 },
  "a large dicrotic wave at 42 bpm": { interval: repeating(1.43), dicrotic: 0.7 },
  "deep breathing": { interval: (beat, normal) => 1 + 0.16 * Math.sin(beat / 1.6) + 0.015 * normal() },
} as const satisfies Record<string, Omit<RhythmOptions, "seconds">>;
