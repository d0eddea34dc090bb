/** What an app asks to have measured. */

import { suggest } from "../common/check.js";
import { InputError } from "../common/errors.js";
import { randomUuid } from "../common/random.js";

export const LONGEST_MEASUREMENT_SECONDS = 86_400;

export interface MeasurementRequest {
  /** Up to a day. */
  readonly seconds: number;
  /** Random by default. */
  readonly id?: string | undefined;
  /** "focus", the default, measures a person as they are. "breathing" also paces their breath. */
  readonly mode?: "focus" | "breathing" | undefined;
  /** The time that a frame covers: 60 by default, and at most 600. */
  readonly windowSeconds?: number | undefined;
  /** The time between frames; 5 by default. */
  readonly everySeconds?: number | undefined;
  /** Asks for biosignal frames: `true` for one with each frame, or the seconds between them. */
  readonly samples?: boolean | number | undefined;
  /** Breaths a minute in the breathing mode: 6 by default, and from 3 to 20. */
  readonly pace?: number | undefined;
  /** Any text, which comes back in the first and last events. */
  readonly label?: string | undefined;
}

export interface Plan {
  readonly id: string;
  readonly mode: "focus" | "breathing";
  readonly seconds: number;
  readonly windowSeconds: number;
  readonly everySeconds: number;
  readonly samplesEverySeconds: number | null;
  readonly pace: number;
  readonly label: string | null;
}

const KEYS = ["seconds", "id", "mode", "windowSeconds", "everySeconds", "samples", "pace", "label"];
const LONGEST_WINDOW_SECONDS = 600;

function wholeSeconds(name: string, value: number, most = LONGEST_MEASUREMENT_SECONDS): number {
  if (Number.isInteger(value) && value >= 1 && value <= most) return value;
  throw new InputError(
    `A measurement's ${name} must be a whole number of seconds from 1 to ${most}, not ${value}.`,
  );
}

export function planOf(request: MeasurementRequest): Plan {
  const unknown = Object.keys(request).find((key) => !KEYS.includes(key));
  if (unknown) throw new InputError(`A measurement has no option "${unknown}". ${suggest(unknown, KEYS)}`);
  const { mode = "focus", windowSeconds = 60, everySeconds = 5, samples = false, pace = 6 } = request;
  if (mode !== "focus" && mode !== "breathing")
    throw new InputError(`A measurement's mode is focus or breathing, not "${mode}".`);
  if (!(pace >= 3 && pace <= 20))
    throw new InputError(`The pace must be from 3 to 20 breaths a minute, not ${pace}.`);
  return {
    id: request.id ?? randomUuid(),
    mode,
    seconds: wholeSeconds("length", request.seconds),
    windowSeconds: wholeSeconds("window", windowSeconds, LONGEST_WINDOW_SECONDS),
    everySeconds: wholeSeconds("time between frames", everySeconds),
    samplesEverySeconds:
      samples === false
        ? null
        : wholeSeconds("time between samples", samples === true ? everySeconds : samples),
    pace,
    label: request.label ?? null,
  };
}
