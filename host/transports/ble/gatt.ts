/** What Bluetooth libraries have in common, as far as Auscult needs it. */

import { unlessAborted } from "../../common/async.js";
import { LinkError } from "../../common/errors.js";
import type { PortListener } from "../transport.js";

export interface Profile {
  readonly service: string;
  readonly notifies: string;
  /** A profile that takes writes needs an encrypted link. */
  readonly takesWrites?: string;
}

export const AUSCULT_PROFILE: Profile = {
  service: "a05c0001-7e1d-4c6b-9a3e-61757363756c",
  takesWrites: "a05c0002-7e1d-4c6b-9a3e-61757363756c",
  notifies: "a05c0003-7e1d-4c6b-9a3e-61757363756c",
};

const SMP_CHARACTERISTIC = "da2e7828-fbce-4e01-ae9e-261174997c48";

/** The standard service for updates. It takes only writes without response. */
export const SMP_PROFILE: Profile = {
  service: "8d53dc1d-1db7-4cd3-868b-8a527460aa84",
  takesWrites: SMP_CHARACTERISTIC,
  notifies: SMP_CHARACTERISTIC,
};

export const HEART_RATE_PROFILE: Profile = {
  service: "0000180d-0000-1000-8000-00805f9b34fb",
  notifies: "00002a37-0000-1000-8000-00805f9b34fb",
};

/** Bluetooth's own limit on a request, and on pairing, which may wait for a person. */
export const REQUEST_MS = 30_000;

/** What fits in a packet at the smallest MTU. */
export const SMALLEST_WRITE_BYTES = 20;
/** A device takes this much. Some libraries report one end's limit, and not what was agreed. */
export const LARGEST_MTU = 247;
const WRITE_HEADER_BYTES = 3;

export function writeBytesAt(mtu = 0): number {
  return Math.max(Math.min(mtu, LARGEST_MTU) - WRITE_HEADER_BYTES, SMALLEST_WRITE_BYTES);
}

/**
 * The first write of a connection. It is only a frame's delimiter, but the answer to it makes the system
 * pair, and shows whether that worked. A subscription can fail with no error.
 */
export const FIRST_WRITE = Uint8Array.of(0);

export const PAIRING_HELP =
  "To pair, run `auscult pair` over its cable or press its button, and connect within a minute.";

export type Write = (bytes: Uint8Array, withResponse: boolean) => Promise<void>;

/** A browser takes only one `write` or `attach` at a time. */
export interface Channel {
  readonly maxWriteBytes: number;
  readonly write: Write;
  /** Subscribes to one more service on the same connection. Undefined if the peripheral lacks the service. */
  attach(profile: Profile, data: PortListener["data"]): Promise<Write | undefined>;
  close(): Promise<void>;
}

/** A peripheral that has been chosen. It is opened again whenever the link is lost. */
export interface Peer {
  /** The address, as messages show it. */
  readonly address: string;
  /** Connects and subscribes. The listener gets one notification at a time. */
  open(profile: Profile, listener: PortListener, signal?: AbortSignal): Promise<Channel>;
}

/** Bluetooth stacks answer many failures with silence, so every wait gets an end. */
export function within<Result>(
  ms: number,
  problem: string,
  work: Promise<Result>,
  signal?: AbortSignal,
): Promise<Result> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  const late = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(new LinkError(problem)), ms);
  });
  return unlessAborted(Promise.race([work, late]), signal).finally(() => clearTimeout(timer));
}
