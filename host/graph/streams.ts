/** What passes between the components of a graph. A signal is a stream of blocks, which are events as `send` gives them. */
import type { PlainEvent, SamplesEvent } from "../client/events.js";
import { InputError } from "../common/errors.js";
import type { Clock } from "../link/clock.js";

export interface Format {
  /** Frames a second. */
  readonly rate: number;
  readonly channels: number;
  readonly labels?: readonly string[] | undefined;
  readonly unit?: string | undefined;
}

/** An event on its way through a graph. */
export interface Item {
  readonly stream: Events;
  readonly event: PlainEvent;
  /** Seconds since 1970. A block has the time of its last frame. */
  readonly time: number;
  /** Frames are missing before this block, although its time may not show it. */
  readonly isAfterGap?: boolean;
}

/** A source, as the graph sees it. */
export interface Reader {
  readonly clock: Clock;
  /** Its items are from the past, so the graph waits for the next one however long it takes. */
  readonly isRecorded: boolean;
  /** It reads on only when `push` resolves, and would miss data. So `push` resolves early if the item has to wait for another source. */
  readonly cannotWait?: boolean;
  /** `push` resolves once every component has finished with the item, and rejects if the graph has failed. */
  read(wanted: readonly Events[], push: (item: Item) => Promise<void>, signal: AbortSignal): Promise<void>;
}

/** A processor or a sink, as the graph sees it. */
export interface Consumer {
  readonly name: string;
  /** The first one sets the pace. */
  readonly inputs: Readonly<Record<string, Signal>>;
  readonly triggers: Readonly<Record<string, Events>>;
  readonly windowFrames: Readonly<Record<string, number | undefined>>;
  readonly hopFrames: number;
  /** Returns its hooks by name. `send` takes an event of one of its outputs. */
  setup(send: (stream: Events, event: Readonly<Record<string, unknown>>) => void): unknown;
}

export class Events<Event = PlainEvent> {
  declare readonly event?: Event;

  /** @internal */
  constructor(
    readonly name: string,
    /** @internal */ readonly producer: Reader | Consumer,
  ) {}
}

export class Signal extends Events<SamplesEvent> {
  readonly format: Format;

  /** @internal */
  constructor(name: string, producer: Reader | Consumer, { rate, channels, labels, unit }: Format) {
    super(name, producer);
    if (!(rate > 0 && Number.isFinite(rate) && Number.isInteger(channels) && channels >= 1))
      throw new InputError(`The signal ${name} needs a rate above 0 and a whole number of channels.`);
    if (labels && labels.length !== channels)
      throw new InputError(`The signal ${name} has ${channels} channels, but ${labels.length} labels.`);
    this.format = { rate, channels, ...(labels && { labels }), ...(unit && { unit }) };
  }

  /** @internal The fields of a block that holds these frames. */
  block(values: ArrayLike<number>): Readonly<Record<string, unknown>> {
    const { rate, channels, labels } = this.format;
    if (!(values.length > 0 && values.length % channels === 0))
      throw new InputError(
        `The signal ${this.name} takes whole frames of ${channels} values, and was given ${values.length}.`,
      );
    return { type: "samples", rate, channels, values: Array.from(values), ...(labels && { labels }) };
  }
}

/** The stream's own name and time come first, as in a device's events. */
export function eventFor({ name }: Events, time: number, fields: object): PlainEvent {
  return Object.assign({ type: name, name, time }, fields, { name, time });
}
