/** What a measurement on the device and one on the host have in common. */
import { messageOf } from "../common/errors.js";
import { type Figures, MeasurementError, type MeasurementSummary, type RawSample } from "./events.js";

/** A source that is silent for this long is taken to have gone. */
export const LONGEST_SILENCE_SECONDS = 10;

export interface RunListener {
  /** Returns how far the measurement has come, which is not at all unless the source takes over from another. */
  started(): { readonly time: number; readonly frames: number };
  sample(sample: RawSample): void;
  frame(time: number, figures: Figures): void;
}

export interface Ending {
  readonly outcome: MeasurementSummary["outcome"];
  /** The figures of the whole measurement. Missing if they were lost with the device. */
  readonly whole?: { readonly time: number; readonly figures: Figures } | undefined;
  readonly error?: MeasurementError | undefined;
}

/** Transports and the system say that access was refused in words only. */
const REFUSED_ACCESS = /permission denied|may not use Bluetooth|needs root|NotAllowedError|SecurityError/i;

export function asMeasurementError(error: unknown): MeasurementError {
  if (error instanceof MeasurementError) return error;
  const code = REFUSED_ACCESS.test(String(error)) ? "permission-denied" : "sensor-unavailable";
  return new MeasurementError(code, messageOf(error), { cause: error });
}

export function lowBattery(name: string, volts: number): MeasurementError {
  return new MeasurementError("low-battery", `The battery of ${name} is low: ${volts.toFixed(2)} V.`);
}

export function closed(name: string): MeasurementError {
  return new MeasurementError("terminated", `The connection to ${name} was closed.`);
}

export function restarted(name: string): MeasurementError {
  return new MeasurementError("terminated", `${name} restarted during the measurement.`);
}

/** Microseconds are as fine as any source's times. */
export const since = (origin: number, time: number): number => Math.round((time - origin) * 1e6) / 1e6;
