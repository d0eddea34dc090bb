import { InputError } from "../common/errors.js";
import * as is from "../common/shape.js";
import { Link, type LinkOptions } from "../link/link.js";
import { platform } from "../transports/platform.js";
import { Strap, type StrapPeer } from "../transports/strap/strap.js";
import type { Transport } from "../transports/transport.js";
import { webSocketTransport } from "../transports/websocket.js";
import type { Backend } from "./backend.js";
import { type AnyCommands, type AnyEvents, type AnySettings, type ClientOptions, Device } from "./device.js";
import type { EventId } from "./events.js";

export interface ConnectOptions extends ClientOptions {
  /** Where events start: after the last that was confirmed (the default), from now, or after a given one. */
  readonly from?: "confirmed" | "now" | { readonly after: EventId } | undefined;
  /**
   * What becomes of unconfirmed events that `from` passes over. With "keep", the default, they stay for
   * the app that they belong to, and so this client confirms nothing by itself.
   */
  readonly backlog?: "keep" | "discard" | undefined;
  /** How long connecting, and each command, may take; 5 by default, and more over BLE. */
  readonly timeoutSeconds?: number | undefined;
  /** Whether this host keeps the clock set, on a device whose components read it; true by default. */
  readonly setsClock?: boolean | undefined;
  /** The time zone of that clock, such as "Europe/Berlin". By default, this computer's. */
  readonly timeZone?: string | undefined;
  /** For "replay:": 1 plays in real time. By default, events come as fast as the app takes them. */
  readonly speed?: number | undefined;
}

const count = is.integer(0);
/** Strict, since a misspelled `confirm` would let the device forget events that the app has not stored. */
const checkOptions = is.options({
  backlog: is.oneOf("keep", "discard"),
  confirm: is.oneOf("auto", "manual"),
  contract: is.anything,
  from: is.either(
    '"confirmed", "now" or { after: event.id }',
    is.oneOf("confirmed", "now"),
    is.object({ after: is.object({ device: is.text, boot: count, sequence: count }) }),
  ),
  setsClock: is.boolean,
  timeZone: is.text,
  timeoutSeconds: is.positive,
  speed: is.where("above 0", (speed) => typeof speed === "number" && speed > 0),
});

async function reach(address: string, timeoutSeconds?: number): Promise<Transport | StrapPeer> {
  if (/^wss?:\/\//.test(address)) return webSocketTransport(address);
  const reached = await platform.reach(address, timeoutSeconds);
  if (reached) return reached;
  throw new InputError(`"${address}" is not an address. Use ${platform.addresses}.`);
}

/** For tools that need an Auscult device at the other end. */
export async function transportFor(address: string): Promise<Transport> {
  const reached = await reach(address);
  if ("strap" in reached) throw new InputError(`${address} is a heart-rate strap, not an Auscult device.`);
  return reached;
}

export async function openBackend(address: string | Transport, options: LinkOptions): Promise<Backend> {
  const way = typeof address === "string" ? await reach(address, options.timeoutSeconds) : address;
  return "strap" in way ? Strap.open(way, options.from) : Link.open(way, options);
}

function passesOverEvents(link: Link): boolean {
  const { boot, sequence } = link.status.confirmed;
  return link.hasReceived({ boot, sequence: sequence + 1 });
}

/** Connects to a device. From then on it reconnects by itself until `close`. */
export async function connect<Events = AnyEvents, Settings = AnySettings, Commands = AnyCommands>(
  address: string | Transport,
  options: ConnectOptions = {},
): Promise<Device<Events, Settings, Commands>> {
  checkOptions(options, "connect");
  if (typeof address === "string" && /^replay:./.test(address))
    return new Device(await platform.replay(address.slice("replay:".length), options), options);
  const backend = await openBackend(address, { ...options, setsClock: options.setsClock ?? true });
  const after = typeof options.from === "object" ? options.from.after : undefined;
  if (after && after.device !== backend.id) {
    await backend.close();
    throw new InputError(
      `The device that answered is ${backend.id}, but \`from\` names an event of ${after.device}.`,
      { code: "mismatch" },
    );
  }
  const onlyLooks = options.backlog !== "discard" && backend.link && passesOverEvents(backend.link);
  return new Device(backend, onlyLooks ? { ...options, confirm: "manual" } : options);
}
