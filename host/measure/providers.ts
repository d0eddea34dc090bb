/** Where a measurement on the host gets its signals. */
import type { Device } from "../client/device.js";
import type { AnyEvent, PlainEvent } from "../client/events.js";
import type { Behavior } from "./events.js";
import { closed, lowBattery, restarted } from "./run.js";

/** Whatever is known at a time. A sample with only a time says that the source is still there. */
export interface BiosignalSample {
  /** Seconds, from any start. A beat may come a few seconds after samples that are later than it. */
  readonly time: number;
  readonly bpm?: number | null | undefined;
  /** Makes the sample a beat: ms since the beat before, or `null` if that one was not seen. */
  readonly interval?: number | null | undefined;
  readonly breathsPerMinute?: number | null | undefined;
  /** In g, without gravity, since the last such figure. */
  readonly motionRms?: number | undefined;
  /** The energy spent beyond rest since the last such figure, as a watch may give it. */
  readonly activeKilocalories?: number | undefined;
  /** x, y and z in g. It is only passed on. */
  readonly acceleration?: readonly [number, number, number] | undefined;
}

export interface BiosignalProvider {
  /** Calls `take` with samples until `signal` is aborted. It resolves if they run out, and rejects on a failure. */
  read(take: (sample: BiosignalSample) => void, signal: AbortSignal): Promise<void>;
  /** The samples are from the past, and come as fast as they can be read, so there is no breath to pace. */
  readonly isRecorded?: boolean;
}

export interface BehaviorProvider {
  /** Called for each frame and for the summary. */
  snapshot(): Behavior | null | undefined;
}

export const SAMPLED_TYPES = ["heart-rate", "beat", "breathing", "motion"];

/** The part of a device's event that a measurement uses. */
export function sampleOf(event: PlainEvent): BiosignalSample | undefined {
  const { type, time } = event;
  const number = (field: string): number | null => (typeof event[field] === "number" ? event[field] : null);
  if (type === "heart-rate") return { time, bpm: number("bpm") };
  if (type === "beat") return { time, interval: number("interval") };
  if (type === "breathing") return { time, breathsPerMinute: number("breathsPerMinute") };
  return type === "motion" ? { time, motionRms: number("rms") ?? undefined } : undefined;
}

/** Reads a device, a strap or a recording. Events that a live device logged earlier are skipped. */
export function deviceProvider(device: Device): BiosignalProvider {
  const { isRecorded } = device;
  return {
    isRecorded,
    read(take: (sample: BiosignalSample) => void, signal: AbortSignal): Promise<void> {
      const began = device.clock.wall();
      const isPast = (event: AnyEvent): boolean =>
        !isRecorded && (device.dateOf(event)?.getTime() ?? 0) < began;
      const cancels: (() => void)[] = [];
      let boot: number | undefined;
      let isUnheard = false;
      return new Promise<void>((resolve, reject) => {
        const types = [...SAMPLED_TYPES, "low-battery", "reboot"];
        cancels.push(
          device.watch(types, (event) => {
            if (boot !== undefined && event.id.boot !== boot) return reject(restarted(device.name));
            if (isPast(event)) return;
            if (event.type === "low-battery") return reject(lowBattery(device.name, Number(event.volts)));
            // Movement goes on while the pulse sensor is silent, and must not hide that.
            if (event.type === "heart-rate") isUnheard = event.reason === "gap";
            const sample = sampleOf(event);
            if (!sample || isUnheard) return;
            boot = event.id.boot;
            take(sample);
          }),
          device.on(
            "link",
            ({ state }) => state === "closed" && (isRecorded ? resolve() : reject(closed(device.name))),
          ),
        );
        signal.addEventListener("abort", () => resolve());
      }).finally(() => {
        for (const cancel of cancels) cancel();
      });
    },
  };
}
