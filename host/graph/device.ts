/** A device as a source of a graph. */
import type { Device } from "../client/device.js";
import type { AnyEvent, BuiltInEvents } from "../client/events.js";
import { suggest } from "../common/check.js";
import { InputError } from "../common/errors.js";
import { Events, type Reader, Signal } from "./streams.js";

export interface DeviceStreams<Sent> {
  /** Its events of this name. They keep their own `time` and `id`. */
  events<Name extends keyof (Sent & BuiltInEvents) & string>(
    name: Name,
  ): Events<(Sent & BuiltInEvents)[Name]>;
  /** What its `send` of this name gives. */
  signal(name: keyof Sent & string): Signal;
}

/** A boot that has no date follows on from the event before it. */
function dating(device: Device): (event: AnyEvent) => number {
  let [boot, offset, latest] = [-1, 0, 0];
  return (event): number => {
    if (event.id.boot !== boot) [boot, offset] = [event.id.boot, latest];
    latest = (device.dateOf(event)?.getTime() ?? 1000 * (offset + event.time)) / 1000;
    return latest;
  };
}

function readerOf(device: Device): Reader {
  return {
    clock: device.clock,
    isRecorded: device.isRecorded,
    async read(wanted, push, signal): Promise<void> {
      const timeOf = dating(device);
      const cancels: (() => void)[] = [];
      const unsubscribe = (): void => {
        for (const cancel of cancels.splice(0)) cancel();
      };
      await new Promise<void>((resolve) => {
        for (const stream of wanted) {
          // An event that a component failed on must come again, and so must all after it.
          const take = (event: AnyEvent): Promise<unknown> =>
            push({ stream, event, time: timeOf(event) }).catch(() => device.keepEvents());
          cancels.push(device.on(stream.name, take));
        }
        cancels.push(
          device.on("link", ({ state }) => state === "closed" && resolve()),
          resolve,
        );
        // At once, since the graph takes no event after this, and the device would forget it.
        signal.addEventListener("abort", unsubscribe);
        // A recording may have ended already. Its events come in the microtask before this one.
        if (device.state === "closed") queueMicrotask(resolve);
      }).finally(unsubscribe);
    },
  };
}

/** A client is one source, however often it is named. As two, each would wait for the other's events. */
const readers = new WeakMap<Device, Reader>();

/** The device forgets an event once every component has finished with it. The source ends when the client closes. */
export function fromDevice<Sent, Settings, Commands>(
  client: Device<Sent, Settings, Commands>,
): DeviceStreams<Sent> {
  const device = client as unknown as Device;
  const reader = readers.get(device) ?? readerOf(device);
  readers.set(device, reader);
  const streams = new Map<string, Events>();
  const { events } = device.description;
  for (const { name, format, labels } of events)
    streams.set(name, format ? new Signal(name, reader, { ...format, labels }) : new Events(name, reader));

  function named(name: string, wanted: string, isWanted: (stream: Events) => boolean): Events {
    const stream = streams.get(name);
    if (stream && isWanted(stream)) return stream;
    const names = [...streams.values()].filter(isWanted).map((each) => each.name);
    throw new InputError(`${device.name} has no ${wanted} "${name}". ${suggest(name, names)}`, {
      code: "not-found",
    });
  }

  return {
    events: (name) => named(name, "event", () => true) as never,
    signal: (name) => named(name, "sent signal", (stream) => stream instanceof Signal) as Signal,
  };
}
