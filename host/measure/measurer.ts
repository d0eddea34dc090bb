/** Runs timed measurements, one at a time: on the device if it can, and otherwise on the host. */
import { connect } from "../client/connect.js";
import type { Device } from "../client/device.js";
import { InputError, LinkError, ToolError } from "../common/errors.js";
import { realClock } from "../link/clock.js";
import { checkWearer, type Wearer } from "./energy.js";
import { MeasurementError, type MeasurementEvent, type MeasurementSummary } from "./events.js";
import { canRunOn, DeviceMeasurement } from "./on-device.js";
import { measureOnHost } from "./on-host.js";
import {
  type BehaviorProvider,
  type BiosignalProvider,
  type BiosignalSample,
  deviceProvider,
} from "./providers.js";
import { type IngestedHrv, type MeasurementStatus, Reporter } from "./reporter.js";
import { type MeasurementRequest, planOf } from "./request.js";
import { asMeasurementError, type Ending, lowBattery } from "./run.js";
import { Timeline } from "./timeline.js";

/** An address, a connected client of any type, or a provider of your own. */
export type MeasurementSource = string | Pick<Device, "description" | "health" | "close"> | BiosignalProvider;

export interface MeasurerOptions {
  /** Takes over if the source cannot start, or fails while it measures. */
  readonly fallback?: MeasurementSource | undefined;
  readonly behavior?: BehaviorProvider | undefined;
  /** For the estimate of active energy. */
  readonly wearer?: Wearer | undefined;
}

/** At LOW_VOLTS the firmware sends `lowBattery`. Below FITTED_VOLTS, no battery is fitted. */
const LOW_VOLTS = 3.6;
const FITTED_VOLTS = 2.5;

async function checkBattery(device: Device): Promise<void> {
  if (device.isRecorded || device.description.sensors.length === 0) return;
  const { batteryVolts: volts } = await device.health();
  if (volts !== null && volts >= FITTED_VOLTS && volts < LOW_VOLTS) throw lowBattery(device.name, volts);
}

/** What the sources of one measurement share. */
interface Run {
  readonly reporter: Reporter;
  readonly timeline: Timeline;
  readonly stop: AbortSignal;
  readonly hasFallback: boolean;
  /** Why the first source was given up, once it has been. */
  readonly fallback: string | null;
}

async function runWith(
  device: Device,
  { reporter, timeline, stop, hasFallback, fallback }: Run,
): Promise<Ending> {
  const { plan } = reporter;
  const { clock, isRecorded } = device;
  if (device.state === "closed") throw new LinkError(`The connection to ${device.name} is closed.`);
  // A device cannot join a measurement that has begun.
  const on = reporter.status.on === null && canRunOn(device, plan) ? "device" : "host";
  if (
    on === "host" &&
    !device.description.events.some(({ type }) => type === "heart-rate" || type === "beat")
  )
    throw new MeasurementError("sensor-unavailable", `${device.name} sends no heart rate and no beats.`);
  await checkBattery(device);
  const listener = reporter.listener({ on, fallback, clock, isRecorded });
  if (on === "host") return measureOnHost(timeline, deviceProvider(device), clock, listener, stop);
  const keep = hasFallback ? (sample: BiosignalSample): void => void timeline.keep(sample) : undefined;
  return new DeviceMeasurement(device, plan, listener, keep).run(stop);
}

/** Rejects only if the source could not start. */
async function runFrom(source: MeasurementSource, run: Run): Promise<Ending> {
  if (typeof source === "string") {
    // The device's events stay unconfirmed, for its own app.
    const device = await connect(source, { from: "now", confirm: "manual" });
    return runWith(device, run).finally(() => device.close().catch(() => {}));
  }
  if (!("read" in source)) return runWith(source as Device, run);
  const { isRecorded = false } = source;
  const listener = run.reporter.listener({
    on: "host",
    fallback: run.fallback,
    clock: realClock,
    isRecorded,
  });
  return measureOnHost(run.timeline, source, realClock, listener, run.stop);
}

/** A mistake of the app's is thrown, and any other failure ends the measurement. */
function failedToStart(error: unknown): Ending {
  if (error instanceof InputError || error instanceof ToolError) throw error;
  return { outcome: "failed", error: asMeasurementError(error) };
}

export class Measurer {
  readonly #source: MeasurementSource;
  readonly #options: MeasurerOptions;
  #current: { readonly reporter: Reporter; readonly stop: AbortController } | undefined;

  constructor(source: MeasurementSource, options: MeasurerOptions = {}) {
    if (options.wearer) checkWearer(options.wearer);
    this.#source = source;
    this.#options = options;
  }

  /** Null while no measurement runs. */
  get status(): MeasurementStatus | null {
    return this.#current?.reporter.status ?? null;
  }

  /**
   * Returns the summary when the measurement is over. A failure is the last event, and rejects with a
   * MeasurementError. If `onEvent` throws, the measurement stops and rejects with that error.
   */
  async measure(
    request: MeasurementRequest,
    onEvent: (event: MeasurementEvent) => void = () => {},
  ): Promise<MeasurementSummary> {
    if (this.#current)
      throw new MeasurementError("wrong-state", `Measurement ${this.status?.id} is still running.`);
    const stop = new AbortController();
    const thrown: unknown[] = [];
    const guarded = <Result>(call: () => Result): Result | undefined => {
      try {
        return thrown.length === 0 ? call() : undefined;
      } catch (error) {
        thrown.push(error);
        stop.abort();
        return undefined;
      }
    };
    const behavior = {
      snapshot: (): ReturnType<BehaviorProvider["snapshot"]> =>
        guarded(() => this.#options.behavior?.snapshot()),
    };
    const reporter = new Reporter(planOf(request), this.#options.wearer, behavior, (event) =>
      guarded(() => onEvent(event)),
    );
    this.#current = { reporter, stop };
    const ending = await this.#run(reporter, stop.signal).finally(() => {
      this.#current = undefined;
    });
    const summary = reporter.end(ending);
    if (thrown.length > 0) throw thrown[0];
    if (ending.error || !summary) throw ending.error;
    return summary;
  }

  /** Ends the measurement early, with a summary. With an id, it does so only if that measurement is running. */
  stop(id?: string): void {
    const { reporter, stop } = this.#running("stop");
    if (id !== undefined && id !== reporter.plan.id)
      throw new MeasurementError("wrong-state", `Measurement ${reporter.plan.id} is running, not ${id}.`);
    stop.abort();
  }

  /** Supplies variability that was computed elsewhere, in ms and per cent, in place of the measured values. */
  ingest({ rmssd, sdnn, pnn50 }: IngestedHrv): void {
    const given = [rmssd, sdnn, pnn50].filter((value) => value !== undefined && value !== null);
    if (
      given.length === 0 ||
      !given.every((value) => Number.isFinite(value) && value >= 0) ||
      (pnn50 ?? 0) > 100
    )
      throw new InputError("ingest takes rmssd or sdnn in ms, or pnn50 from 0 to 100.");
    this.#running("ingest into").reporter.ingest({ rmssd, sdnn, pnn50 });
  }

  #running(action: string): { readonly reporter: Reporter; readonly stop: AbortController } {
    if (this.#current) return this.#current;
    throw new MeasurementError("wrong-state", `There is no measurement to ${action}.`);
  }

  async #run(reporter: Reporter, stop: AbortSignal): Promise<Ending> {
    const { fallback } = this.#options;
    const timeline = new Timeline(reporter.plan);
    const run = { reporter, timeline, stop, hasFallback: fallback !== undefined, fallback: null };
    const first = await runFrom(this.#source, run).catch(failedToStart);
    if (fallback === undefined || !first.error || stop.aborted || reporter.time >= reporter.plan.seconds)
      return first;
    timeline.changeSource();
    const second = runFrom(fallback, { ...run, hasFallback: false, fallback: first.error.message });
    // What has been measured is kept if the fallback cannot start.
    return second.catch(reporter.status.on === null ? failedToStart : (): Ending => first);
  }
}
