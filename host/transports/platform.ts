/** The parts of the client that need Node, each loaded on first use. client/bundle.ts puts those of web/ or phone/ in their place. */
import type { Backend } from "../client/backend.js";
import type { Link } from "../link/link.js";
import type { StartingPoint } from "../link/receiver.js";
import type { Recording } from "../recording/recorder.js";
import type { ForceOption } from "../system/output.js";
import type { StrapPeer } from "./strap/strap.js";
import type { Transport } from "./transport.js";

export interface Platform {
  /** The forms of address, for messages. */
  readonly addresses: string;
  /** Undefined if the address is neither serial nor BLE. */
  reach(address: string, timeoutSeconds: number | undefined): Promise<Transport | StrapPeer | undefined>;
  replay(
    path: string,
    options: { readonly speed?: number | undefined; readonly from?: StartingPoint | undefined },
  ): Promise<Backend>;
  record(link: Link, path: string, options: ForceOption): Promise<Recording>;
  /** Refuses a file of more than `maxBytes` as too large for `what`. */
  readFile(path: string, maxBytes: number, what: string): Promise<Uint8Array>;
}

export const platform: Platform = {
  addresses: "serial:PATH, serial:NAME, ble:NAME, ws://HOST:PORT/?token=T or replay:FILE",
  async reach(
    address: string,
    timeoutSeconds: number | undefined,
  ): Promise<Transport | StrapPeer | undefined> {
    if (/^serial:./.test(address)) return (await import("./serial/search.js")).reachBySerial(address);
    if (/^ble:./.test(address))
      return (await import("./ble/noble-peer.js")).reachByBle(address, timeoutSeconds);
    return undefined;
  },
  replay: async (path, options) => (await import("../recording/playback.js")).Playback.open(path, options),
  record: async (link, path, { force }) =>
    (await import("../recording/recorder.js")).Recorder.start(link, path, { force }),
  readFile: async (...request) => (await import("../files/bytes.js")).smallFile(...request),
};
