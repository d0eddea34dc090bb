/** The functions that make a graph's components. Each returns the component's outputs, for other components to take. */
import type { PlainEvent } from "../client/events.js";
import { InputError } from "../common/errors.js";
import { realClock } from "../link/clock.js";
import { type Consumer, Events, eventFor, type Format, type Reader, Signal } from "./streams.js";

type Formats = Readonly<Record<string, Format>>;
type Signals = Readonly<Record<string, Signal>>;
type Triggers = Readonly<Record<string, Events<unknown>>>;
type None = Record<never, never>;

interface EventKind<Fields> {
  readonly fields?: Fields;
}
type EventKinds = Readonly<Record<string, EventKind<object>>>;
type FieldsOf<Kind> = Kind extends EventKind<infer Fields> ? Fields : never;

/** Declares an event, and the type of its fields. */
export const eventOf = <Fields extends object = None>(): EventKind<Fields> => ({});

interface Produces<Outputs, Kinds> {
  /** Signals, by name. */
  readonly outputs?: Outputs;
  readonly events?: Kinds;
}

type Streams<Outputs, Kinds> = { readonly [Name in keyof Outputs]: Signal } & {
  readonly [Name in keyof Kinds]: Events<PlainEvent & FieldsOf<Kinds[Name]>>;
};

/** `give` takes one or more frames, with the channels interleaved. */
interface Senders<Outputs, Kinds, Rest extends unknown[], Result> {
  readonly give: { readonly [Name in keyof Outputs]: (values: ArrayLike<number>, ...rest: Rest) => Result };
  readonly emit: { readonly [Name in keyof Kinds]: (fields: FieldsOf<Kinds[Name]>, ...rest: Rest) => Result };
}

export interface SourceDefinition<Outputs, Kinds> extends Produces<Outputs, Kinds> {
  /** Its data is from the past, as a file's is. The graph then waits for it, and not for the clock. */
  readonly isRecorded?: boolean;
  /** Sends until `signal` is aborted, or until it has no more. `time` is in seconds since 1970, and now by default. */
  read(
    context: Senders<Outputs, Kinds, [time?: number], Promise<void>> & { readonly signal: AbortSignal },
  ): Promise<void>;
}

type Windows<Inputs> = { readonly [Name in keyof Inputs]: Float64Array };

/** The graph waits for a hook's promise. Times are in seconds since 1970. */
export type Hooks<Inputs = None, Taken = None> = {
  /** At each hop of the first input, once every window is full. */
  step?(windows: Windows<Inputs>, time: number): unknown;
  /** In the place of `step`, while the graph calibrates. */
  calibrate?(windows: Windows<Inputs>, time: number): unknown;
  calibrated?(): unknown;
  /** Once, when a gap in any input has stopped the steps. */
  interrupted?(): unknown;
  /** After the last step of a graph that has not failed. What it sends still reaches the sinks. */
  stop?(): unknown;
  /** Last of all, also after a failure. */
  close?(): unknown;
} & {
  readonly [Name in keyof Taken]: (
    event: Taken[Name] extends Events<infer Event> ? Event : never,
    time: number,
  ) => unknown;
};

interface Consumes<Inputs, Taken> {
  /** For messages. */
  readonly name: string;
  /** Signals. The first sets the pace, and the others show their frames up to the same time. */
  readonly inputs?: Inputs;
  /** Events, or the blocks of a signal. Each needs a hook of its name. */
  readonly triggers?: Taken;
  /** By input, how many of its latest frames a step sees; 1 by default. */
  readonly windowFrames?: { readonly [Name in keyof Inputs]?: number };
  /** Frames of the first input from one step to the next; 1 by default. */
  readonly hopFrames?: number;
}

type Later<Value> = Value | Promise<Value>;

export interface ProcessorDefinition<Inputs, Taken, Outputs, Kinds>
  extends Consumes<Inputs, Taken>,
    Produces<Outputs, Kinds> {
  /** Runs when the graph starts. Its variables are the component's state. */
  setup(context: Senders<Outputs, Kinds, [], void>): Later<NoInfer<Hooks<Inputs, Taken>>>;
}

export interface SinkDefinition<Inputs, Taken> extends Consumes<Inputs, Taken> {
  setup(): Later<NoInfer<Hooks<Inputs, Taken>>>;
}

export interface Sink {
  readonly name: string;
}

const HOOKS = ["step", "calibrate", "calibrated", "interrupted", "stop", "close"];
/** A window is kept twice over, so this is 256 MiB. */
const MOST_WINDOW_VALUES = 2 ** 24;

function streamsOf(
  { outputs = {}, events = {} }: Produces<Formats, EventKinds>,
  producer: Reader | Consumer,
): Record<string, Events> {
  const twice = Object.keys(outputs).find((name) => Object.hasOwn(events, name));
  if (twice) throw new InputError(`${twice} cannot be both a signal and an event of one component.`);
  return Object.fromEntries([
    ...Object.entries(outputs).map(([name, format]) => [name, new Signal(name, producer, format)]),
    ...Object.keys(events).map((name) => [name, new Events(name, producer)]),
  ]);
}

function sendersOf<Outputs, Kinds, Rest extends unknown[], Result>(
  streams: Record<string, Events>,
  send: (stream: Events, fields: Readonly<Record<string, unknown>>, ...rest: Rest) => Result,
): Senders<Outputs, Kinds, Rest, Result> {
  const give: Record<string, (values: ArrayLike<number>, ...rest: Rest) => Result> = {};
  const emit: Record<string, (fields: Record<string, unknown>, ...rest: Rest) => Result> = {};
  for (const [name, stream] of Object.entries(streams)) {
    if (stream instanceof Signal)
      give[name] = (values, ...rest): Result => send(stream, stream.block(values), ...rest);
    else emit[name] = (fields, ...rest): Result => send(stream, fields, ...rest);
  }
  return { give, emit } as Senders<Outputs, Kinds, Rest, Result>;
}

function consumerOf(definition: Consumes<Signals, Triggers>, setup: Consumer["setup"]): Consumer {
  const { name, inputs = {}, triggers = {}, windowFrames = {}, hopFrames = 1 } = definition;
  const check = (isRight: boolean, problem: string): void => {
    if (!isRight) throw new InputError(`${name}: ${problem}.`);
  };
  const isCount = (frames: number): boolean => Number.isInteger(frames) && frames >= 1;
  check(Object.keys({ ...inputs, ...triggers }).length > 0, "it needs an input or a trigger");
  check(isCount(hopFrames), `hopFrames must be a whole number above 0, not ${hopFrames}`);
  for (const [input, signal] of Object.entries(inputs))
    check(signal instanceof Signal, `the input ${input} is no signal. Events go under triggers`);
  for (const [input, frames = 1] of Object.entries(windowFrames)) {
    check(Object.hasOwn(inputs, input), `windowFrames names ${input}, which is no input`);
    const most = Math.floor(MOST_WINDOW_VALUES / (inputs[input] as Signal).format.channels);
    check(isCount(frames) && frames <= most, `the window of ${input} must have from 1 to ${most} frames`);
  }
  for (const [trigger, stream] of Object.entries(triggers)) {
    check(stream instanceof Events, `the trigger ${trigger} is no output of a component or a device`);
    check(!HOOKS.includes(trigger), `a trigger cannot have the name of the hook ${trigger}`);
  }
  return { name, inputs, triggers: triggers as Consumer["triggers"], windowFrames, hopFrames, setup };
}

export function source<const Outputs extends Formats = None, Kinds extends EventKinds = None>(
  definition: SourceDefinition<Outputs, Kinds>,
): Streams<Outputs, Kinds> {
  const streams = streamsOf(definition, {
    clock: realClock,
    isRecorded: definition.isRecorded ?? false,
    cannotWait: !definition.isRecorded,
    read(_, push, signal): Promise<void> {
      const send = (stream: Events, fields: object, time = realClock.wall() / 1000): Promise<void> => {
        if (!Number.isFinite(time))
          throw new InputError(`${stream.name}: a time must be seconds, not ${time}.`);
        return push({ stream, time, event: eventFor(stream, time, fields) });
      };
      return definition.read({
        ...sendersOf<Outputs, Kinds, [number?], Promise<void>>(streams, send),
        signal,
      });
    },
  });
  return streams as Streams<Outputs, Kinds>;
}

export function processor<
  Inputs extends Signals = None,
  Taken extends Triggers = None,
  const Outputs extends Formats = None,
  Kinds extends EventKinds = None,
>(definition: ProcessorDefinition<Inputs, Taken, Outputs, Kinds>): Streams<Outputs, Kinds> {
  const streams: Record<string, Events> = streamsOf(
    definition,
    consumerOf(definition, (send) => definition.setup(sendersOf(streams, send))),
  );
  return streams as Streams<Outputs, Kinds>;
}

export function sink<Inputs extends Signals = None, Taken extends Triggers = None>(
  definition: SinkDefinition<Inputs, Taken>,
): Sink {
  return consumerOf(definition, () => definition.setup());
}
