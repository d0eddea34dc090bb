/** Puts the samples of one source, or of one after another, on a measurement's own time, and cuts its frames. */
import { InputError } from "../common/errors.js";
import type { BiosignalSample } from "./providers.js";
import type { Plan } from "./request.js";
import { type Ending, type RunListener, since } from "./run.js";
import { Tally } from "./tally.js";

export class Timeline {
  readonly #tally = new Tally();
  #origin: number | undefined;
  #now = 0;
  #frames = 0;
  #bpm: number | null = null;
  #acceleration: BiosignalSample["acceleration"];
  #hasBeats = false;

  constructor(readonly plan: Plan) {}

  /** Whether the present source has given a sample. */
  get hasStarted(): boolean {
    return this.#origin !== undefined;
  }

  /** Seconds since the measurement began. */
  get now(): number {
    return this.#now;
  }

  get whole(): Ending["whole"] {
    return { time: this.#now, figures: this.#tally.figures(0, this.#now) };
  }

  /** The next sample is from another source, with a clock of its own. */
  changeSource(): void {
    this.#origin = this.#acceleration = undefined;
    this.#bpm = null;
    this.#hasBeats = false;
    this.#tally.changeSource();
  }

  /** Keeps a sample, which is on the measurement's time already, and reports nothing. */
  keep(sample: BiosignalSample): boolean {
    const isWithin = sample.time >= 0 && sample.time <= this.plan.seconds;
    if (isWithin) this.#tally.add(sample);
    this.#now = Math.min(this.plan.seconds, Math.max(this.#now, sample.time));
    return isWithin;
  }

  /** Returns whether the measurement is complete. */
  take(given: BiosignalSample, listener: RunListener): boolean {
    if (!Number.isFinite(given.time))
      throw new InputError(`A sample's time must be seconds, not ${given.time}.`);
    if (this.#origin === undefined) {
      const { time, frames } = listener.started();
      this.#origin = given.time - Math.max(time, this.#now);
      this.#frames = frames;
    }
    const sample = { ...given, time: since(this.#origin, given.time) };
    const { seconds, everySeconds, windowSeconds } = this.plan;
    const isWithin = this.keep(sample);
    while ((this.#frames + 1) * everySeconds <= this.#now) {
      const time = ++this.#frames * everySeconds;
      listener.frame(time, this.#tally.figures(Math.max(0, time - windowSeconds), time));
    }
    if (isWithin) this.#passOn(sample, listener);
    return this.#now === seconds;
  }

  /** Passes on each beat, or each rate of a source that has no beats. */
  #passOn({ time, bpm, interval, acceleration }: BiosignalSample, listener: RunListener): void {
    if (bpm !== undefined) this.#bpm = bpm;
    this.#acceleration = acceleration ?? this.#acceleration;
    this.#hasBeats ||= interval !== undefined;
    if (this.#hasBeats ? interval === undefined : typeof bpm !== "number") return;
    listener.sample({
      time,
      bpm: this.#bpm,
      interval: interval ?? null,
      acceleration: this.#acceleration ?? null,
    });
  }
}
