/** A sample as it is stored, under the names that the store's format fixes, and the conversions both ways. */

import { sum } from "../../common/lists.js";
import type { CheckedSample } from "../input/samples.js";
import { square } from "./math.js";

type Common = Pick<CheckedSample, "time" | "provider" | "tier" | "confidence" | "id">;
type WithKind<Each> = Each extends CheckedSample ? Omit<Each, "type"> & { kind: Each["type"] } : never;

/** A second of acceleration, as whole sums in mg, which come out the same in any order. */
export interface AccelerationSums extends Common {
  readonly kind: "acceleration";
  /** In hex, a bit for each 4 ms that has had its sample. */
  readonly seen: string;
  readonly count: number;
  readonly sums: readonly number[];
  readonly squares: number;
}

export type StoredSample =
  | WithKind<Exclude<CheckedSample, { type: "beat" | "breathing" | "acceleration" }>>
  | (Common & { kind: "rr"; ms: number })
  | (Common & { kind: "breathing"; rate: number })
  | AccelerationSums;

export type SampleKind = StoredSample["kind"];
export type SleepStage = Extract<StoredSample, { kind: "sleep" }>;

/** The RMS in g, without gravity. Undefined if there are too few samples. */
export function rmsOf({ count, sums, squares }: AccelerationSums): number | undefined {
  if (count < 4) return undefined;
  return Math.sqrt(Math.max(0, squares / count - sum(sums.map((total) => square(total / count))))) / 1000;
}

const STORED_NAMES: Readonly<Record<string, string>> = {
  type: "kind",
  interval: "ms",
  breathsPerMinute: "rate",
};

export function toStored(sample: Exclude<CheckedSample, { type: "acceleration" }>): StoredSample {
  // A loop is several times quicker than rest and spread.
  const stored: Record<string, unknown> = {};
  for (const name in sample) stored[STORED_NAMES[name] ?? name] = sample[name as keyof typeof sample];
  if (sample.type === "beat") stored.kind = "rr";
  return stored as StoredSample;
}

/** Acceleration comes back as the motion of its second, if there was enough of it. */
export function fromStored(stored: StoredSample): CheckedSample | undefined {
  if (stored.kind === "acceleration") {
    const rms = rmsOf(stored);
    return rms === undefined
      ? undefined
      : { type: "motion", time: stored.time, provider: stored.provider, rms };
  }
  if (stored.kind === "rr") {
    const { kind: _, ms, ...common } = stored;
    return { type: "beat", ...common, interval: ms };
  }
  if (stored.kind === "breathing") {
    const { kind, rate, ...common } = stored;
    return { type: kind, ...common, breathsPerMinute: rate };
  }
  const { kind, ...fields } = stored;
  return { type: kind, ...fields } as CheckedSample;
}
