/** Turns a device's events into samples. Events are known by type, so their names do not matter. */
import type { PlainEvent } from "../../client/events.js";
import { type CheckedSample, sampleSchema } from "./samples.js";

export const SAMPLED_TYPES = ["heart-rate", "beat", "hrv", "breathing", "oxygen", "motion"];

/** Optical pulses are less exact than the electrical beats that a strap or a file of intervals gives. */
export const TIERS = { electrical: 1, optical: 2 } as const;

export class EventSampler {
  /** A device counts steps from its boot. */
  #steps: number | undefined;

  /** A value that no body gives, as from a strap with poor contact, is left out. */
  samplesOf(
    event: PlainEvent,
    common: { time: number; provider: string; tier: number; id?: string },
  ): CheckedSample[] {
    return this.#fieldsOf(event).flatMap(
      (fields) => sampleSchema.safeParse({ ...common, ...fields }).data ?? [],
    );
  }

  #fieldsOf(event: PlainEvent): object[] {
    switch (event.type) {
      case "heart-rate":
        return [{ type: "heart-rate", bpm: event.bpm, confidence: event.confidence ?? undefined }];
      case "beat":
        return [{ type: "beat", interval: event.interval }];
      case "hrv":
        return event.reason === "few-beats" ? [] : [{ type: "hrv", rmssd: event.rmssd, sdnn: event.sdnn }];
      case "breathing":
        return [{ type: "breathing", breathsPerMinute: event.breathsPerMinute }];
      case "oxygen":
        return [{ type: "oxygen", spo2: event.spo2 }];
      case "motion": {
        const count = Number(event.steps) - (this.#steps ?? Number(event.steps));
        this.#steps = Number(event.steps);
        const motion = { type: "motion", rms: event.rms, activity: event.activity ?? "moving" };
        return count > 0 ? [motion, { type: "steps", count }] : [motion];
      }
      default:
        return [];
    }
  }
}
