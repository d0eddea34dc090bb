/** What the file sinks share, and the graph that writes a list or a loop of events to one of them. */
import { EventIterator } from "../client/event-iterator.js";
import type { PlainEvent } from "../client/events.js";
import { InputError } from "../common/errors.js";
import type { Sink } from "../graph/components.js";
import { startGraph } from "../graph/graph.js";
import { Events } from "../graph/streams.js";
import { realClock } from "../link/clock.js";
import { type ForceOption, Output } from "../system/output.js";

export type SinkEvents = Iterable<object> | AsyncIterable<object>;

/** The events of an array. */
class List extends Events {}

export async function writeAll(events: SinkEvents, sinkOf: (stream: Events) => Sink): Promise<void> {
  // A simulation then neither runs on for the sink, nor ahead of it.
  if (events instanceof EventIterator) events.isReadBySink = true;
  const stream: Events = new (Array.isArray(events) ? List : Events)("events", {
    clock: realClock,
    isRecorded: true,
    async read(_, push): Promise<void> {
      for await (const event of events as AsyncIterable<PlainEvent>) await push({ stream, event, time: 0 });
    },
  });
  const graph = await startGraph([sinkOf(stream)]).catch(async (error: unknown) => {
    // An unread loop would hold up all of the device's other events.
    if (Symbol.asyncIterator in events) await events[Symbol.asyncIterator]().return?.();
    throw error;
  });
  await graph.done;
}

/** A file has one set of columns, or one rate. Gaps and reboots have no place in it. */
export function oneNameCheck(path: string): (event: PlainEvent) => void {
  let first: string | undefined;
  return ({ name }): void => {
    first ??= name;
    if (name !== first)
      throw new InputError(`${path}: it takes events of one name, and got ${first} and ${name}.`);
  };
}

/**
 * A sink calls `show` after each event. A device forgets an event once the sink has finished with it, so from
 * the first event on, the file has its name and grows there. An array is written whole or not at all.
 */
export function openOutput(
  events: unknown,
  path: string,
  { force }: ForceOption,
): { output: Output; show(): void } {
  const output = new Output(path, { force, isPrivate: true });
  return { output, show: (): void => void (events instanceof List || output.publish()) };
}
