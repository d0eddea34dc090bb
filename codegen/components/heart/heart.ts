/** Joins the stages that turn PPG into vital signs. */
import type { Events, Signal } from "../../device/node.js";
import { type BeatDetector, type BeatDetectorOptions, beatDetector } from "./beats.js";
import { breathing } from "./breathing.js";
import { pulseEstimator } from "./estimator.js";
import { type PulseFrontEndOptions, pulseFrontEnd } from "./front-end.js";

export interface HeartOptions extends PulseFrontEndOptions, BeatDetectorOptions {}

export type Heart = Pick<BeatDetector, "rate" | "beats" | "hrv" | "quality"> & {
  /** Every 5 s: breaths a minute over the last 32 s, or `null` with a reason. */
  readonly breathing: Events<"breathing">;
};

/** Measures heart rate and finds beats. */
export function heart(pulse: Signal<"ppg">, { motion, ...options }: HeartOptions = {}): Heart {
  const stage = (name: string): { id: string } => ({
    id: `${String(options.id ?? "heart").slice(0, 36)}-${name}`,
  });
  const front = pulseFrontEnd(pulse, { ...stage("front-end"), ...(motion !== undefined && { motion }) });
  const detector = beatDetector(front, pulseEstimator(front, stage("estimator")), options);
  const { rate, beats, hrv, quality } = detector;
  return { rate, beats, hrv, breathing: breathing(detector, stage("breathing")), quality };
}
