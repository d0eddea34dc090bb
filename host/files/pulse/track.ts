/** What every reader of pulse files returns: samples with their times, in the file's own units. */
import type { SensorDescription } from "../../protocol/description.js";

/** Something wrong with a file. `openPulseFile` adds the file's name. */
export class PulseProblem extends Error {}

export interface Frames {
  /** Seconds since the start of the file, rising. */
  readonly times: Float64Array;
  /** Channels interleaved. Frames that the file marks as missing are left out. */
  readonly values: Float64Array;
}

export interface Track {
  readonly channels: number;
  /** The usual number of frames a second. */
  readonly rate: number;
  /** The unit as the file names it, in any spelling. */
  readonly unit?: string | undefined;
  /** Reads the file afresh. */
  read(): AsyncIterable<Frames>;
}

export interface TrackOptions {
  /** Samples a second. It overrides the file's timestamps and header. */
  readonly rate?: number | undefined;
  /** The colours of the device's LEDs, which get the file's channels of the same colours. */
  readonly leds?: readonly string[] | undefined;
  /** The id of the sensor to prefer, in a recording that has several of a kind. */
  readonly id?: string | undefined;
  /** A table with no known column is then said to lack acceleration, and not PPG. */
  readonly seeksAcceleration?: boolean | undefined;
}

export interface SignalOptions extends Pick<TrackOptions, "rate"> {
  readonly sensor: SensorDescription;
  /** All the sensors of the device, since a table may hold the columns of several. */
  readonly sensors?: readonly SensorDescription[] | undefined;
  /** `rate` may be meant for another file, so it counts only if this table has no timestamps. */
  readonly prefersTimestamps?: boolean | undefined;
}

/** The columns of a table or the signals of a record, whatever they hold. */
export interface Columns {
  /** With their units, where the file states them. */
  readonly names: readonly string[];
  track(columns: readonly number[]): Track;
}

export interface Tracks {
  readonly ppg?: Track | undefined;
  /** Red and then infrared, where the file names both. */
  readonly oximetry?: Track | undefined;
  readonly acceleration?: Track | undefined;
}

export const MIN_RATE = 8;
const MAX_RATE = 5000;
export const RATE_RANGE = `${MIN_RATE} to ${MAX_RATE} Hz`;

/** Units and ranges are learnt from this many seconds, so later samples cannot change earlier results. */
export const PROBE_SECONDS = 4;

/** This limit is beyond any sensor, and small enough that sums cannot overflow. */
export const MAX_MAGNITUDE = 1e30;

export function isUsableRate(rate: number): boolean {
  return rate >= MIN_RATE && rate <= MAX_RATE;
}

export function checkedRate(rate: number): number {
  if (isUsableRate(rate)) return rate;
  throw new PulseProblem(`its sample rate is ${Number(rate.toPrecision(4))} Hz, outside ${RATE_RANGE}`);
}

export function median(values: Iterable<number>): number {
  const sorted = Float64Array.from(values).sort();
  return sorted[sorted.length >> 1] ?? Number.NaN;
}

/** The median of the steps up. NaN if there is none. */
export function usualStep(times: readonly number[]): number {
  return median(
    times
      .slice(1)
      .map((time, at) => time - (times[at] as number))
      .filter((step) => step > 0),
  );
}

/** For any sensor. The limits only keep a damaged header from making the work endless. */
export function checkedSignalRate(rate: number): number {
  if (rate >= 1 / 86_400 && rate <= 100_000) return rate;
  throw new PulseProblem(
    `its sample rate is ${Number(rate.toPrecision(4))} Hz, outside one a day to 100 kHz`,
  );
}

export const withUnit = ({ label, unit }: { label: string; unit: string }): string =>
  unit === "" ? label : `${label} (${unit})`;

/** A file's own text, made safe and short enough for a message. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > 40 ? `${text.slice(0, 40)}…` : text);
}

export function listed(names: readonly string[]): string {
  return names.slice(0, 16).map(quoted).join(", ") + (names.length > 16 ? ", …" : "");
}

/** Collects the frames of one block, leaving out those with a missing value. */
export class FrameCollector {
  readonly #channels: number;
  readonly #times: Float64Array;
  readonly #values: Float64Array;
  #count = 0;

  constructor(capacity: number, channels: number) {
    this.#channels = channels;
    this.#times = new Float64Array(capacity);
    this.#values = new Float64Array(capacity * channels);
  }

  /** Sets one channel of the next frame. */
  set(channel: number, value: number): void {
    this.#values[this.#count * this.#channels + channel] = value;
  }

  get isComplete(): boolean {
    const start = this.#count * this.#channels;
    for (let at = start; at < start + this.#channels; at++) if (Number.isNaN(this.#values[at])) return false;
    return true;
  }

  keep(time: number): void {
    this.#times[this.#count++] = time;
  }

  get frames(): Frames {
    return {
      times: this.#times.subarray(0, this.#count),
      values: this.#values.subarray(0, this.#count * this.#channels),
    };
  }
}
