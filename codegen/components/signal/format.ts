/** What the signal components ask of their inputs' formats. */
import type { SignalFormat } from "../../device/component.js";

/** A length of time as frames of a signal. */
export function framesIn(seconds: number, { rate }: SignalFormat): number {
  return Math.max(1, Math.round(seconds * rate));
}

interface PeriodOption {
  readonly default: number;
  readonly min: number;
  readonly max: number;
  readonly integer: true;
  readonly live: true;
  readonly unit: string;
  readonly help: string;
}

/** The setting of a component that can report every `shortest` seconds, or less often. */
export function periodOption(shortest: number): PeriodOption {
  const help = `Between two events, in steps of ${shortest}`;
  return { default: shortest, min: shortest, max: 3600, integer: true, live: true, unit: "s", help };
}

export function requireOneChannel({ channels }: SignalFormat, fail: (message: string) => never): void {
  if (channels > 1)
    fail(`the signal must have one channel, and has ${channels}. Use select() or magnitude() first.`);
}

/** The highest sample. Only a sensor's own counts have one. */
export function fullScaleOf({ bits, signed = false }: SignalFormat): number {
  return bits === undefined ? Number.POSITIVE_INFINITY : 2 ** (bits - Number(signed)) - 1;
}

export const UNITS_PER_G: ReadonlyMap<string, number> = new Map(
  Object.entries({ g: 1, mg: 1000, "m/s^2": 9.80665, "m/s²": 9.80665 }),
);

export function requireRate(
  { content, rate }: SignalFormat,
  lowest: number,
  fail: (message: string) => never,
): void {
  if (rate < lowest) fail(`the ${content} has ${rate} frames a second, and needs at least ${lowest}.`);
}

/** The sample that stands for 1 g, in a signal of three axes. */
export function samplesPerG(format: SignalFormat, fail: (message: string) => never): number {
  const { channels, unit = "g", scale = 1 } = format;
  if (channels !== 3) fail(`the acceleration must have three channels, and has ${channels}.`);
  const units = UNITS_PER_G.get(unit);
  return (units ?? fail(`the acceleration is in "${unit}", and must be in g, mg or m/s^2.`)) / scale;
}
