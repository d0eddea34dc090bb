/** Turns what a measurement finds into an app's events, whether it runs on the device or on the host. */
import type { Cancel, Clock } from "../link/clock.js";
import { activeKilocalories, type Wearer } from "./energy.js";
import type {
  Behavior,
  Figures,
  MeasurementEvent,
  MeasurementMetrics,
  MeasurementSummary,
  Place,
  RawSample,
} from "./events.js";
import type { BehaviorProvider } from "./providers.js";
import type { Plan } from "./request.js";
import type { Ending, RunListener } from "./run.js";

export interface IngestedHrv {
  readonly rmssd?: number | null | undefined;
  readonly sdnn?: number | null | undefined;
  readonly pnn50?: number | null | undefined;
}

export interface MeasurementStatus {
  readonly id: string;
  readonly mode: "focus" | "breathing";
  /** Where the measurement runs. Null until it has started. */
  readonly on: Place | null;
  readonly seconds: number;
  /** The time of the measurement's latest event. */
  readonly elapsedSeconds: number;
  readonly frames: number;
}

interface Circumstances {
  readonly on: Place;
  readonly fallback: string | null;
  readonly clock: Clock;
  readonly isRecorded: boolean;
}

/** A slow breath is let out for longer than it is drawn. */
const INHALING_SHARE = 0.4;

export class Reporter {
  #on: Place | null = null;
  #elapsed = 0;
  #frames = 0;
  #samples: RawSample[] = [];
  #sampleFrames = 0;
  #samplesDue: number;
  #ingested: { readonly time: number; readonly hrv: IngestedHrv; isUsed: boolean } | undefined;
  #cancelCue: Cancel = () => {};
  /** Seconds since the start by the host's clock, which goes on while a live source is silent. */
  #passed = (): number => 0;

  constructor(
    readonly plan: Plan,
    private readonly wearer: Wearer | undefined,
    private readonly behavior: BehaviorProvider,
    private readonly emit: (event: MeasurementEvent) => void,
  ) {
    this.#samplesDue = plan.samplesEverySeconds ?? Number.POSITIVE_INFINITY;
  }

  get status(): MeasurementStatus {
    const { id, mode, seconds } = this.plan;
    return { id, mode, on: this.#on, seconds, elapsedSeconds: this.#elapsed, frames: this.#frames };
  }

  /** How far the measurement has come, also through a silence. */
  get time(): number {
    return Math.max(this.#elapsed, this.#passed());
  }

  ingest(hrv: IngestedHrv): void {
    this.#ingested = { time: this.#elapsed, hrv, isUsed: false };
  }

  listener(circumstances: Circumstances): RunListener {
    return {
      started: (): ReturnType<RunListener["started"]> => {
        const time = Math.min(this.plan.seconds, Math.round(1000 * this.time) / 1000);
        const hasBegun = this.#on !== null;
        this.#on = circumstances.on;
        if (hasBegun)
          this.emit({ ...this.#stamp("measurement-fallback", time), reason: circumstances.fallback ?? "" });
        else this.#begin(circumstances);
        return { time, frames: this.#frames };
      },
      sample: (sample: RawSample): void => {
        this.#elapsed = Math.max(this.#elapsed, sample.time);
        if (this.plan.samplesEverySeconds === null) return;
        this.#samples.push(sample);
        if (sample.time >= this.#samplesDue) this.#sendSamples();
      },
      frame: (time: number, figures: Figures): void => {
        this.#elapsed = Math.max(this.#elapsed, time);
        const stamp = this.#stamp("measurement-frame", time);
        this.emit({
          ...stamp,
          sequence: ++this.#frames,
          ...this.#metrics(time, figures),
          ...this.#behavior(),
        });
      },
    };
  }

  /** Sends the last events. */
  end({ outcome, whole, error }: Ending): MeasurementSummary | undefined {
    this.#cancelCue();
    this.#elapsed = whole?.time ?? this.#elapsed;
    this.#sendSamples();
    const summary = whole && {
      ...this.#stamp("measurement-summary", whole.time),
      outcome,
      label: this.plan.label,
      ...this.#metrics(whole.time, whole.figures),
      ...this.#behavior(),
    };
    if (summary) this.emit(summary);
    if (error)
      this.emit({
        ...this.#stamp("measurement-error", this.#elapsed),
        code: error.code,
        message: error.message,
      });
    return summary;
  }

  #begin({ on, fallback, clock, isRecorded }: Circumstances): void {
    const { mode, seconds, label } = this.plan;
    const [date, beganMs] = [new Date(clock.wall()), clock.now()];
    this.emit({ ...this.#stamp("measurement-started", 0), mode, seconds, label, on, date, fallback });
    if (isRecorded) return;
    this.#passed = (): number => (clock.now() - beganMs) / 1000;
    if (mode === "breathing") this.#cue(clock, beganMs, 0, "in");
  }

  #stamp<Type extends string>(type: Type, time: number): { type: Type; measurement: string; time: number } {
    return { type, measurement: this.plan.id, time };
  }

  /** Ingested figures replace the measured ones in the next frame, and in later frames that cover their time. */
  #metrics(time: number, measured: Figures): MeasurementMetrics {
    const energy =
      measured.activeKilocalories ?? activeKilocalories(this.wearer, measured.bpm, time - measured.begin);
    const figures = { ...measured, activeKilocalories: energy };
    const ingested = this.#ingested;
    if (!ingested || (ingested.isUsed && ingested.time < figures.begin))
      return { ...figures, ingested: false };
    ingested.isUsed = true;
    const { rmssd = null, sdnn = null, pnn50 = null } = ingested.hrv;
    return { ...figures, rmssd, sdnn, pnn50, reason: null, ingested: true };
  }

  #behavior(): { behavior?: Behavior } {
    const behavior = this.behavior.snapshot();
    return behavior ? { behavior } : {};
  }

  #sendSamples(): void {
    const [samples, every] = [this.#samples, this.plan.samplesEverySeconds];
    if (samples.length === 0 || every === null) return;
    this.#samples = [];
    this.#samplesDue = every * (Math.floor((samples[samples.length - 1]?.time ?? 0) / every) + 1);
    this.emit({ ...this.#stamp("biosignal-frame", this.#elapsed), sequence: ++this.#sampleFrames, samples });
  }

  /** Cues follow the host's clock, so they keep their pace while the link is down. */
  #cue(clock: Clock, beganMs: number, time: number, breathe: "in" | "out"): void {
    if (time >= this.plan.seconds) return;
    const round = (value: number): number => Math.round(value * 1000) / 1000;
    const seconds = (60 / this.plan.pace) * (breathe === "in" ? INHALING_SHARE : 1 - INHALING_SHARE);
    const next = (): void => this.#cue(clock, beganMs, time + seconds, breathe === "in" ? "out" : "in");
    this.#cancelCue = clock.after(Math.max(0, beganMs + 1000 * (time + seconds) - clock.now()), next);
    this.emit({ ...this.#stamp("breathing-cue", round(time)), breathe, seconds: round(seconds) });
  }
}
