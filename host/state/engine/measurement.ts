/** The figures of a timed measurement, as the features of a window. */
import * as z from "zod";
import { COVERAGE_MS, type Features, intensityOf } from "./features.js";
import { clamp } from "./statistics.js";

const figure = z.number().min(0).nullable();

export const measuredSchema = z
  .object({
    begin: z.number().min(0),
    time: z.number().max(86_400),
    bpm: figure,
    bpmSamples: z.number().min(0),
    rmssd: figure,
    sdnn: figure,
    intervals: z.number().min(0),
    ingested: z.boolean(),
    motionRms: figure,
    motionSamples: z.number().min(0),
  })
  .refine(({ begin, time }) => time > begin, "it covers no time");

/** A frame or a summary. */
export type Measured = z.input<typeof measuredSchema>;

/** A measurement does not say whether its source is electrical, so it counts as an optical one. */
const SOURCE = { provider: "measurement", tier: 2 };

export function measuredFeatures(measured: Measured): Features {
  const { bpm, rmssd, sdnn, motionRms } = measured;
  const spanMs = 1000 * (measured.time - measured.begin);
  const coverage = (count: number): number => clamp((count * COVERAGE_MS) / spanMs);
  const beatMs = bpm ? 60_000 / bpm : 0;
  return {
    heart: bpm
      ? { ...SOURCE, signal: "hr", quality: coverage(measured.bpmSamples), rates: [bpm], bpm }
      : undefined,
    variability:
      (rmssd ?? sdnn) === null
        ? undefined
        : {
            ...SOURCE,
            signal: "hrv",
            quality: measured.ingested ? 1 : clamp((measured.intervals * beatMs) / spanMs),
            rmssd: rmssd ?? undefined,
            sdnn: sdnn ?? undefined,
          },
    motion:
      motionRms === null
        ? undefined
        : {
            ...SOURCE,
            signal: "accel",
            quality: coverage(measured.motionSamples),
            rms: [motionRms],
            activity: { value: intensityOf(motionRms), share: 1 },
          },
    behavior: undefined,
  };
}
