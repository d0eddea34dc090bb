import { type AnyEvents, type AnySettings, type ClientOptions, Device } from "./device/device.js";
import type { EventId } from "./device/events.js";
import { InputError } from "./errors.js";
import { Link } from "./link/link.js";
import type { Transport } from "./link/transport.js";
import { platform } from "./platform.js";
import { Strap, type StrapPeer } from "./strap/strap.js";
import { webSocketTransport } from "./transports/websocket.js";

export interface ConnectOptions extends ClientOptions {
  /** Where events start: after the last that was confirmed (the default), from now, or after a given one. */
  readonly from?: "confirmed" | "now" | { readonly after: EventId } | undefined;
  /** How long connecting, and each command, may take; 5 by default, and more over BLE. */
  readonly timeoutSeconds?: number | undefined;
  /** For "replay:": 1 plays in real time. By default, events come as fast as the app takes them. */
  readonly speed?: number | undefined;
}

export async function reach(address: string, timeoutSeconds?: number): Promise<Transport | StrapPeer> {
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

/** Connects to a device. From then on it reconnects by itself until `close`. */
export async function connect<Events = AnyEvents, Settings = AnySettings>(
  address: string | Transport,
  options: ConnectOptions = {},
): Promise<Device<Events, Settings>> {
  if (typeof address === "string" && /^replay:./.test(address))
    return new Device(await platform.replay(address.slice("replay:".length), options), options);
  const way = typeof address === "string" ? await reach(address, options.timeoutSeconds) : address;
  const backend = await ("strap" in way ? Strap.open(way, options.from) : Link.open(way, options));
  const after = typeof options.from === "object" ? options.from.after : undefined;
  if (after && after.device !== backend.id) {
    await backend.close();
    throw new InputError(
      `${way.address} is device ${backend.id}, but \`from\` names an event of ${after.device}.`,
      { code: "mismatch" },
    );
  }
  return new Device(backend, options);
}
