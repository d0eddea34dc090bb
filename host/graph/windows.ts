/** Cuts a component's input signals into windows that end at the same time. */
import type { SamplesEvent } from "../client/events.js";
import type { Consumer, Format, Item } from "./streams.js";

/** A device dates a block by its tick of 10 ms, and a live source by when it came to send it. */
const JITTER_SECONDS = 0.03;
/** A device sends a block every 0.25 s at the least. The first input waits this long for the frames of another. */
const LONGEST_WAIT_SECONDS = 1;
/** The frames of another input are kept this long, for a block of the first input that reaches so far back. */
const LONGEST_BLOCK_SECONDS = 60;
/** Seconds since 1970 are no finer than this in a double. */
const SAME_SECONDS = 1e-6;

interface Block {
  readonly values: readonly (number | null)[];
  /** The time of its first frame. */
  readonly begin: number;
  readonly isAfterGap: boolean;
}

class Input {
  /** The time of the latest frame that came. */
  newest = Number.NEGATIVE_INFINITY;
  readonly period: number;
  readonly #channels: number;
  readonly #size: number;
  /** Twice the window, so that it is moved back only once in each of its lengths. */
  readonly #buffer: Float64Array;
  #end = 0;
  #endTime = Number.NEGATIVE_INFINITY;
  readonly #blocks: Block[] = [];
  #frame = 0;
  /** A wide frame comes in several blocks. */
  #part: readonly (number | null)[] = [];
  #isAfterGap = true;
  /** The time of an earlier frame, and how many have come since. */
  #origin = 0;
  #count = 0;
  #ownTime = Number.NaN;

  constructor({ rate, channels }: Format, frames: number) {
    this.period = 1 / rate;
    this.#channels = channels;
    this.#size = frames * channels;
    this.#buffer = new Float64Array(2 * this.#size);
  }

  /** Whether the window is full, and reaches up to this time. */
  covers(time: number): boolean {
    return this.#end >= this.#size && time - this.#endTime <= 1.5 * this.period + JITTER_SECONDS;
  }

  /** Whether a gap comes before the next frame. */
  get isAtGap(): boolean {
    return this.#frame === 0 && this.#blocks[0]?.isAfterGap === true;
  }

  get window(): Float64Array {
    return this.#buffer.subarray(this.#end - this.#size, this.#end);
  }

  /** The time of the next frame that is not in the window yet. */
  get next(): number {
    return (this.#blocks[0]?.begin ?? Number.POSITIVE_INFINITY) + this.#frame * this.period;
  }

  add({ event, time, isAfterGap = false }: Item): void {
    if (isAfterGap) [this.#part, this.#isAfterGap] = [[], true];
    const values = this.#part.concat((event as SamplesEvent).values);
    const frames = Math.floor(values.length / this.#channels);
    this.#part = values.splice(frames * this.#channels);
    if (frames === 0) return;
    // The event's own time shows a gap. The graph's time also moves when a device's clock is fitted again.
    const slip = Math.abs(event.time - frames * this.period - this.#ownTime);
    const tolerance = this.period / 2 + JITTER_SECONDS;
    this.#isAfterGap ||= slip > tolerance;
    // Frames stay evenly spaced for as long as the blocks' times allow.
    const dated = time - (frames - 1) * this.period;
    if (this.#isAfterGap || Math.abs(dated - this.#timeOf(this.#count)) > tolerance)
      [this.#origin, this.#count] = [dated, 0];
    this.#blocks.push({ values, begin: this.#timeOf(this.#count), isAfterGap: this.#isAfterGap });
    this.#count += frames;
    this.newest = this.#timeOf(this.#count - 1);
    [this.#ownTime, this.#isAfterGap] = [event.time, false];
  }

  #timeOf(frame: number): number {
    return this.#origin + frame * this.period;
  }

  /** Moves the next frame into the window. After a gap, the window starts empty. */
  advance(): void {
    const { values } = this.#blocks[0] as Block;
    if (this.isAtGap) this.#end = 0;
    if (this.#end === this.#buffer.length) {
      this.#buffer.copyWithin(0, this.#size);
      this.#end = this.#size;
    }
    this.#endTime = this.next;
    const from = this.#frame++ * this.#channels;
    for (let at = from; at < from + this.#channels; at++)
      this.#buffer[this.#end++] = values[at] ?? Number.NaN;
    if (from + this.#channels === values.length) {
      this.#blocks.shift();
      this.#frame = 0;
    }
  }
}

export class Windows {
  /** The time of the latest step. */
  time = 0;
  readonly #byName: ReadonlyMap<string, Input>;
  readonly #all: readonly Input[];
  readonly #first: Input;
  readonly #others: readonly Input[];
  readonly #hopFrames: number;
  #untilStep = 0;
  #isStepping = false;

  constructor({ inputs, windowFrames, hopFrames }: Consumer) {
    this.#byName = new Map(
      Object.entries(inputs).map(([name, { format }]) => [name, new Input(format, windowFrames[name] ?? 1)]),
    );
    this.#all = [...this.#byName.values()];
    this.#first = this.#all[0] as Input;
    this.#others = this.#all.slice(1);
    this.#hopFrames = hopFrames;
  }

  get current(): Record<string, Float64Array> {
    const windows: Record<string, Float64Array> = {};
    for (const [name, { window }] of this.#byName) windows[name] = window;
    return windows;
  }

  add(name: string, item: Item): void {
    const input = this.#byName.get(name) as Input;
    input.add(item);
    // While the first input is silent, the frames of the others must not pile up.
    const passed = Math.min(this.#first.next, item.time - LONGEST_BLOCK_SECONDS);
    while (input !== this.#first && input.next < passed) input.advance();
  }

  /** Moves on to the next hook that is due. With `isEnding`, it waits for no input. */
  next(isEnding: boolean): "step" | "interrupted" | undefined {
    const first = this.#first;
    for (let time = first.next; time < Number.POSITIVE_INFINITY; time = first.next) {
      let isWhole = !first.isAtGap;
      for (const other of this.#others) {
        const isBehind = other.newest + other.period <= time + SAME_SECONDS;
        if (isBehind && !isEnding && first.newest - time < LONGEST_WAIT_SECONDS + other.period)
          return undefined;
        while (other.next <= time + SAME_SECONDS) {
          if (other.isAtGap && this.#isStepping) return this.#interrupt();
          other.advance();
        }
        isWhole &&= other.covers(time);
      }
      if (this.#isStepping && !isWhole) return this.#interrupt();
      first.advance();
      if (!this.#isStepping && !this.#all.every((input) => input.covers(time))) continue;
      this.#isStepping = true;
      if (this.#untilStep-- > 0) continue;
      this.#untilStep = this.#hopFrames - 1;
      this.time = time;
      return "step";
    }
    return undefined;
  }

  #interrupt(): "interrupted" {
    this.#isStepping = false;
    this.#untilStep = 0;
    return "interrupted";
  }
}
