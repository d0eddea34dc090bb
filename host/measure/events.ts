/** A measurement as an app sees it. Times are seconds since it started. */
import { AuscultError } from "../common/errors.js";
import type { EventFields } from "../protocol/events.js";

export type MeasurementErrorCode =
  "permission-denied" | "sensor-unavailable" | "wrong-state" | "low-battery" | "terminated";

export class MeasurementError extends AuscultError {
  override name = "MeasurementError";

  constructor(
    override readonly code: MeasurementErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, { ...options, code });
  }
}

/** Figures of the time from `begin` to the event's. `reason` says why there is no variability. */
export type Figures = Omit<EventFields<"measurement">, "run" | "stage"> & {
  readonly activeKilocalories?: number | null;
};

export interface MeasurementMetrics extends Figures {
  /** Whether `rmssd`, `sdnn` and `pnn50` were given to `ingest`, and not measured here. */
  readonly ingested: boolean;
  /** The energy spent beyond rest: a provider's own, or else an estimate for the `wearer`. */
  readonly activeKilocalories: number | null;
}

export interface RawSample {
  readonly time: number;
  readonly bpm: number | null;
  /** In ms, if the sample is a beat and the one before it was seen. */
  readonly interval: number | null;
  /** x, y and z in g. */
  readonly acceleration: readonly [number, number, number] | null;
}

export type Behavior = Readonly<Record<string, number | string | boolean | null>>;

export type Place = "device" | "host";

interface Stamped<Type extends string> {
  readonly type: Type;
  /** The measurement's id. */
  readonly measurement: string;
  readonly time: number;
}

interface Started extends Stamped<"measurement-started"> {
  readonly mode: "focus" | "breathing";
  readonly seconds: number;
  readonly label: string | null;
  readonly on: Place;
  readonly date: Date;
  /** Why the device was passed over, if it was. */
  readonly fallback: string | null;
}

/** The fallback has taken over from a source that failed. */
interface Fallback extends Stamped<"measurement-fallback"> {
  readonly reason: string;
}

interface Frame extends Stamped<"measurement-frame">, MeasurementMetrics {
  /** The frame's number, from 1. */
  readonly sequence: number;
  readonly behavior?: Behavior;
}

interface BiosignalFrame extends Stamped<"biosignal-frame"> {
  readonly sequence: number;
  readonly samples: readonly RawSample[];
}

interface Cue extends Stamped<"breathing-cue"> {
  readonly breathe: "in" | "out";
  readonly seconds: number;
}

/** A summary's `time` is how long the measurement lasted. */
export interface MeasurementSummary extends Stamped<"measurement-summary">, MeasurementMetrics {
  readonly outcome: "completed" | "stopped" | "input-ended" | "failed";
  readonly label: string | null;
  readonly behavior?: Behavior;
}

interface Failure extends Stamped<"measurement-error"> {
  readonly code: MeasurementErrorCode;
  readonly message: string;
}

export type MeasurementEvent =
  Started | Fallback | Frame | BiosignalFrame | Cue | MeasurementSummary | Failure;
