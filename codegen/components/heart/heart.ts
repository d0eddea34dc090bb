/** Joins the stages that turn PPG into vital signs. */
import type { Events, Signal } from "../../device/node.js";
import { type BeatDetector, type BeatDetectorOptions, beatDetector } from "./beats.js";
import { breathing } from "./breathing.js";
import { pulseEstimator } from "./estimator.js";
import { type PulseFrontEndOptions, pulseFrontEnd } from "./front-end.js";
import { type OxygenOptions, oxygen } from "./oxygen.js";

export interface HeartOptions extends PulseFrontEndOptions, BeatDetectorOptions {
  /** The calibration curve of `oxygen`. */
  readonly oxygen?: OxygenOptions;
}

export type Heart = Pick<BeatDetector, "rate" | "beats" | "hrv" | "quality"> & {
  /** Every 5 s: breaths a minute over the last 32 s, or `null` with a reason. */
  readonly breathing: Events<"breathing">;
};

type WithOxygen = Heart & {
  /** Every 2 s: the oxygen saturation, or `null` with a reason. It needs red and infrared, and must be returned by name. */
  readonly oxygen: Events<"oxygen">;
};

/** Measures heart rate and finds beats. */
export function heart(
  pulse: Signal<"ppg">,
  { motion, oxygen: curve, ...options }: HeartOptions = {},
): WithOxygen {
  const stage = (name: string): { id: string } => ({
    id: `${String(options.id ?? "heart").slice(0, 36)}-${name}`,
  });
  const front = pulseFrontEnd(pulse, { ...stage("front-end"), ...(motion !== undefined && { motion }) });
  const detector = beatDetector(front, pulseEstimator(front, stage("estimator")), options);
  const { rate, beats, hrv, quality } = detector;
  const events = { rate, beats, hrv, breathing: breathing(front, detector, stage("breathing")), quality };
  // Not enumerable, so that a pipeline can return all of `heart` whatever its LEDs are.
  const value = oxygen(pulse, motion, { ...(options.id !== undefined && stage("oxygen")), ...curve });
  return Object.defineProperty(events, "oxygen", { value }) as WithOxygen;
}
