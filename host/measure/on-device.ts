/** A measurement that the device's `measurement` component runs, and the host relays. */
import type { Device } from "../client/device.js";
import type { AnyEvent, DeviceEvent, LinkState } from "../client/events.js";
import { LinkError } from "../common/errors.js";
import { type Cancel, holding } from "../link/clock.js";
import type { EventFields } from "../protocol/events.js";
import { MeasurementError, type RawSample } from "./events.js";
import { type BiosignalSample, SAMPLED_TYPES, sampleOf } from "./providers.js";
import type { Plan } from "./request.js";
import {
  asMeasurementError,
  closed,
  type Ending,
  LONGEST_SILENCE_SECONDS,
  lowBattery,
  type RunListener,
  restarted,
  since,
} from "./run.js";

/** How long after a measurement's end the host waits for a device that is out of reach. */
const GRACE_SECONDS = 60;

type Report = DeviceEvent & EventFields<"measurement">;

export function canRunOn({ description, isRecorded }: Device, plan: Plan): boolean {
  const sends = (wanted: string): boolean => description.events.some(({ type }) => type === wanted);
  const longestWindow = description.settings.find(({ name }) => name === "measurement.window")?.max ?? 0;
  return (
    !isRecorded &&
    sends("measurement") &&
    plan.windowSeconds <= longestWindow &&
    (plan.samplesEverySeconds === null || sends("biosignal"))
  );
}

function rawSample(origin: number, event: AnyEvent): RawSample {
  const { time, bpm, interval, x, y, z } = event as AnyEvent & EventFields<"biosignal">;
  return {
    time: since(origin, time),
    bpm,
    interval,
    acceleration: x === null || y === null || z === null ? null : [x, y, z],
  };
}

export class DeviceMeasurement {
  /** The run's number is random, so that an earlier run's report in the device's log is not taken for this run's. */
  readonly #run = 1 + Math.floor(Math.random() * (2 ** 31 - 2));
  readonly #cancels: Cancel[] = [];
  #cancelLoss: Cancel = () => {};
  #start: Report | undefined;
  #failure: MeasurementError | undefined;
  #resolve: (ending: Ending) => void = () => {};
  #reject: (error: unknown) => void = () => {};

  constructor(
    private readonly device: Device,
    private readonly plan: Plan,
    private readonly listener: RunListener,
    /** Given if another source can take over. It gets the device's own samples, for the figures after that. */
    private readonly keep?: (sample: BiosignalSample) => void,
  ) {}

  /** Runs until the measurement is over, or until `stop` is aborted. It rejects only if it could not start. */
  async run(stop: AbortSignal): Promise<Ending> {
    const { device, plan } = this;
    await device.setUntilReset("measurement.seconds", plan.seconds);
    await device.setUntilReset("measurement.window", plan.windowSeconds);
    await device.setUntilReset("measurement.every", plan.everySeconds);
    await device.setUntilReset("measurement.samples", plan.samplesEverySeconds !== null);
    const over = new Promise<Ending>((resolve, reject) => {
      this.#resolve = resolve;
      this.#reject = reject;
    });
    const types = ["measurement", "biosignal", "low-battery", "reboot", ...(this.keep ? SAMPLED_TYPES : [])];
    this.#cancels.push(
      device.watch(types, (event) => this.#take(event)),
      device.on("link", ({ state }) => this.#linkChanged(state)),
      () => this.#cancelLoss(),
    );
    this.#after(plan.seconds + GRACE_SECONDS, () => this.#fail(this.#outOfReach()));
    this.#after(
      LONGEST_SILENCE_SECONDS,
      () => this.#start || this.#reject(new LinkError(`${device.name} did not start the measurement.`)),
    );
    device.setUntilReset("measurement.run", this.#run).then(
      () => (stop.aborted ? this.#stop() : stop.addEventListener("abort", () => this.#stop())),
      (error: unknown) => this.#fail(error),
    );
    try {
      return await holding(device.clock, over);
    } finally {
      for (const cancel of this.#cancels.splice(0)) cancel();
    }
  }

  #after(seconds: number, action: () => unknown): void {
    this.#cancels.push(this.device.clock.after(seconds * 1000, action));
  }

  /** With no other source to take over, a lost link is waited out, since the device measures on. */
  #linkChanged(state: LinkState): void {
    const { clock, name } = this.device;
    this.#cancelLoss();
    if (state === "closed") this.#fail(closed(name));
    if (state === "lost" && this.keep)
      this.#cancelLoss = clock.after(LONGEST_SILENCE_SECONDS * 1000, () =>
        this.#fail(new LinkError(`${name} has been out of reach for ${LONGEST_SILENCE_SECONDS} s.`)),
      );
  }

  #outOfReach(): MeasurementError {
    return new MeasurementError(
      "sensor-unavailable",
      `${this.device.name} did not send the measurement's summary.`,
    );
  }

  /** The device answers with its summary. */
  #stop(): void {
    if (this.#cancels.length === 0) return;
    this.#after(LONGEST_SILENCE_SECONDS, () => this.#fail(this.#outOfReach()));
    this.device.setUntilReset("measurement.run", 0).catch((error: unknown) => this.#fail(error));
  }

  #fail(error: unknown): void {
    if (this.#start) this.#resolve({ outcome: "failed", error: this.#failure ?? asMeasurementError(error) });
    else this.#reject(error);
  }

  #take(event: AnyEvent): void {
    const isOurs = event.run === this.#run;
    if (isOurs && event.stage === "started" && !this.#start) {
      this.#start = event as AnyEvent & Report;
      this.listener.started();
    } else if (!this.#start) {
      return;
    } else if (event.id.boot !== this.#start.id.boot) {
      this.#fail(restarted(this.device.name));
    } else if (event.type === "low-battery") {
      this.#failure = lowBattery(this.device.name, Number(event.volts));
      this.#stop();
    } else if (isOurs && event.type === "biosignal") {
      this.listener.sample(rawSample(this.#start.time, event));
    } else if (isOurs) {
      this.#report(this.#start.time, event as AnyEvent & Report);
    } else {
      const sample = sampleOf({ ...event, time: since(this.#start.time, event.time) });
      if (sample) this.keep?.(sample);
    }
  }

  #report(origin: number, report: Report): void {
    const { type: _type, name: _name, id: _id, run: _run, stage, time: end, ...others } = report;
    const time = since(origin, end);
    const figures = { ...others, begin: since(origin, others.begin) };
    if (stage === "frame") {
      this.listener.frame(time, figures);
      return;
    }
    if (stage === "sensor-unavailable")
      this.#failure = new MeasurementError(stage, `The pulse sensor of ${this.device.name} does not answer.`);
    const outcome = stage === "completed" ? stage : this.#failure ? "failed" : "stopped";
    this.#resolve({
      outcome,
      whole: { time, figures },
      error: outcome === "failed" ? this.#failure : undefined,
    });
  }
}
