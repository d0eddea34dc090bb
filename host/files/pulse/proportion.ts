/** Fits light into a sensor's counts by a factor alone, so that the pulse keeps its share of the level. */
import type { CountRange } from "../../protocol/counts.js";
import type { Planes } from "./regrid.js";
import { median } from "./track.js";

/** Light that peaks above this share of the full scale, and within it, is taken to be counts already. */
const LOWEST_RAW_SHARE = 1 / 32;
/** Interpolation overshoots a little where a sensor's own counts reach the end of their range. */
const OVERSHOOT = 1 + 1 / 64;
/** Light that rests on the highest count of one of the usual converters was clipped there. */
const CONVERTER_TOPS = new Set([16, 18, 19, 20].map((bits) => 2 ** bits - 1));
const CLIPPED_FRAMES = 3;

export class Proportion {
  readonly #highest: number;
  /** Some converters count light downwards from zero. */
  readonly #signs: readonly number[];
  readonly #framesAtTop: number[];
  /** A power of two, and the same for every channel, as a sensor's range is. */
  #gain = 1;

  /** `start` holds the first samples of each channel. */
  constructor(start: Planes, { highest }: CountRange) {
    this.#highest = highest;
    this.#signs = start.map((plane) => (median(plane) < 0 ? -1 : 1));
    this.#framesAtTop = start.map(() => 0);
    const peak = Math.max(...start.map((plane) => Math.max(...plane.map(Math.abs))));
    const isRaw = peak >= highest * LOWEST_RAW_SHARE && peak <= highest * OVERSHOOT;
    if (isRaw || !(peak > 0)) return;
    while (peak * this.#gain > highest / 2) this.#gain /= 2;
    while (peak * this.#gain <= highest / 4 && this.#gain < 1e30) this.#gain *= 2;
  }

  countOf(value: number, channel: number): number {
    const light = Math.max(0, value * (this.#signs[channel] as number));
    const framesAtTop = CONVERTER_TOPS.has(Math.round(light))
      ? (this.#framesAtTop[channel] as number) + 1
      : 0;
    this.#framesAtTop[channel] = framesAtTop;
    if (framesAtTop >= CLIPPED_FRAMES) return this.#highest;
    while (light * this.#gain > this.#highest * (this.#gain === 1 ? OVERSHOOT : 1)) this.#gain /= 2;
    return Math.min(this.#highest, Math.round(light * this.#gain));
  }
}
