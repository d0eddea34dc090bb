/** Turns payloads into checked messages, and messages into frames. docs/protocol.md has the layouts. */
import { Decoder, Encoder } from "cbor-x";
import { MESSAGE, PROTOCOL } from "./constants.js";
import { encodeFrame } from "./frame.js";

/** An event's place in the life of a device. The ordinal runs on across boots, to count what was lost. */
export interface Position {
  readonly boot: number;
  readonly sequence: number;
  readonly ordinal?: number | undefined;
}

/** Wall-clock time is `wallMs` plus sample time, times one plus `drift`. */
export interface Anchor {
  readonly wallMs: number;
  readonly drift: number;
}

export interface Status {
  readonly kind: "status";
  readonly session: number;
  readonly device: string;
  readonly build: string;
  readonly confirmed: Position;
  /** Where the device's next event will be. */
  readonly next: Position;
  readonly running: boolean;
  readonly name: string;
}

export interface EventsMessage {
  readonly kind: "events";
  readonly session: number;
  /** The device has no event from here to `first`. */
  readonly from: Position;
  readonly first: Position;
  /** Each holds its channel, its time in microseconds, and its fields. */
  readonly events: readonly (readonly [number, number, ...unknown[]])[];
  readonly anchor: Anchor | undefined;
}

export interface Reply {
  readonly kind: "reply";
  readonly session: number;
  readonly id: number;
  readonly results: readonly unknown[];
  readonly outcome: number;
}

export interface Samples {
  readonly kind: "samples";
  readonly session: number;
  /** The events before this position are those that the samples so far gave. */
  readonly next: Position;
  /** Whether the pipeline stopped after these ticks. */
  readonly flushed: boolean;
  readonly tick: number;
  readonly packed: Uint8Array;
}

export type DeviceMessage =
  Status | EventsMessage | Reply | Samples | { readonly kind: "other-version"; readonly version: number };

const decoder = new Decoder({ int64AsNumber: true, useRecords: false, copyBuffers: true } as object);
const encoder = new Encoder({ tagUint8Array: false, useRecords: false });

const MAJOR = { bytes: 2, text: 3, array: 4, map: 5, tag: 6 } as const;

/** A general decoder would act on tags, and allocate whatever a length claims. */
function isPlainCbor(bytes: Uint8Array): boolean {
  let at = 0;
  for (let items = 1; items > 0; items--) {
    const first = bytes[at++];
    if (first === undefined) return false;
    const major = first >> 5;
    const form = first & 31;
    if (form > 27 || major === MAJOR.map || major === MAJOR.tag) return false;
    let argument = form < 24 ? form : 0;
    for (let width = form < 24 ? 0 : 1 << (form - 24); width > 0; width--) {
      argument = argument * 256 + (bytes[at++] ?? 0);
    }
    if (major === MAJOR.array) items += argument;
    if (major === MAJOR.bytes || major === MAJOR.text) at += argument;
  }
  return at === bytes.length;
}

function counts(items: readonly unknown[], from: number, to: number): boolean {
  for (let at = from; at < to; at++)
    if (!Number.isSafeInteger(items[at]) || (items[at] as number) < 0) return false;
  return true;
}

/** Reads a boot, a sequence number and an ordinal. */
export function positionAt(items: readonly unknown[], at: number): Position {
  return { boot: Number(items[at]), sequence: Number(items[at + 1]), ordinal: Number(items[at + 2]) };
}

export function isBefore(a: Position, b: Position): boolean {
  return a.boot !== b.boot ? a.boot < b.boot : a.sequence < b.sequence;
}

function isEvent(item: unknown): boolean {
  return Array.isArray(item) && counts(item, 0, 1) && Number.isSafeInteger(item[1]);
}

function parseStatus(items: readonly unknown[], session: number): DeviceMessage | undefined {
  const [, , version, id, build] = items;
  if (typeof version === "number" && version !== PROTOCOL.protocolVersion)
    return { kind: "other-version", version };
  if (!(id instanceof Uint8Array) || typeof build !== "string" || !counts(items, 5, 11)) return undefined;
  return {
    kind: "status",
    session,
    device: Array.from(id, (byte) => byte.toString(16).padStart(2, "0")).join(""),
    build,
    confirmed: positionAt(items, 5),
    next: positionAt(items, 8),
    running: items[11] === true,
    name: typeof items[12] === "string" ? items[12] : "",
  };
}

function parseEvents(items: readonly unknown[], session: number): EventsMessage | undefined {
  const [, , boot, sequence, , , , events, wallUs, driftPpb] = items;
  if (!counts(items, 2, 7) || !Array.isArray(events) || !events.every(isEvent)) return undefined;
  const anchored = Number.isFinite(wallUs) && Number.isFinite(driftPpb);
  return {
    kind: "events",
    session,
    from: { boot: boot as number, sequence: sequence as number },
    first: positionAt(items, 4),
    events,
    anchor: anchored ? { wallMs: (wallUs as number) / 1e3, drift: (driftPpb as number) / 1e9 } : undefined,
  };
}

function parseSamples(items: readonly unknown[], session: number): Samples | undefined {
  const [, , boot, sequence, flushed, tick, packed] = items;
  if (!counts(items, 2, 4) || !counts(items, 5, 6) || !(packed instanceof Uint8Array)) return undefined;
  const next = { boot, sequence } as Position;
  return { kind: "samples", session, next, flushed: flushed === true, tick: tick as number, packed };
}

/** Undefined for anything but a well-formed message from a device. Items past the known ones are ignored. */
export function parseMessage(payload: Uint8Array): DeviceMessage | undefined {
  let items: unknown;
  try {
    items = isPlainCbor(payload) && decoder.decode(payload);
  } catch {
    return undefined;
  }
  if (!Array.isArray(items) || !counts(items, 0, 2)) return undefined;
  const [kind, session, id, results, outcome] = items;
  switch (kind) {
    case MESSAGE.status:
      return parseStatus(items, session);
    case MESSAGE.events:
      return parseEvents(items, session);
    case MESSAGE.samples:
      return parseSamples(items, session);
    case MESSAGE.reply:
      return Array.isArray(results) && counts([id, outcome], 0, 2)
        ? { kind: "reply", session, id, results, outcome }
        : undefined;
    default:
      return undefined;
  }
}

export function encodeMessage(items: readonly unknown[]): Uint8Array {
  return encodeFrame(encoder.encode(items));
}
