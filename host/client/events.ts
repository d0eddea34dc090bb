/** Events as an app sees them. */
import { CHANNEL } from "../protocol/constants.js";
import type { EventDescription, FieldDescription } from "../protocol/description.js";
import type { EventFields, EventType } from "../protocol/events.js";
import { shortestFloat32 } from "../protocol/fields.js";
import { decodeAdpcm } from "../voice/adpcm.js";
import { decodeSlots, decodeWords } from "../voice/intent-fields.js";

/** No two events share an id, so it serves as a database key and as a place to resume from. */
export interface EventId {
  readonly device: string;
  readonly boot: number;
  readonly sequence: number;
}

export interface DeviceEvent<Name extends string = string, Type extends string = string> {
  /** The event's key in what `pipeline()` returns. */
  readonly name: Name;
  readonly type: Type;
  /** Seconds of samples since the event's boot began. */
  readonly time: number;
  readonly id: EventId;
}

export type AnyEvent = DeviceEvent & Readonly<Record<string, unknown>>;

/** An event without its id: what the same samples always give. */
export type PlainEvent = Omit<DeviceEvent, "id"> & Readonly<Record<string, unknown>>;

export type TypedEvent<Name extends string, Type extends EventType> = DeviceEvent<Name, Type> &
  EventFields<Type>;

/** Something was lost: samples, if it has a `source`, and otherwise events. */
export type GapEvent = TypedEvent<"gap", "gap">;

/** The pipeline started afresh, and sample time with it. */
export type RebootEvent = TypedEvent<"reboot", "reboot">;

/** Comes once, when the battery has fallen to about a tenth. */
export type LowBatteryEvent = TypedEvent<"lowBattery", "low-battery">;

/** What every device sends, from outside its pipeline. */
export interface BuiltInEvents {
  readonly gap: GapEvent;
  readonly reboot: RebootEvent;
  readonly lowBattery: LowBatteryEvent;
}

export function isBuiltIn({ name }: { readonly name: string }): boolean {
  return Object.hasOwn(CHANNEL, name);
}

/** An event of `send`. It has the time of its last frame. */
export interface SamplesEvent extends PlainEvent {
  readonly rate: number;
  readonly channels: number;
  readonly values: readonly (number | null)[];
  readonly labels?: readonly string[];
}

export function isSamples(event: PlainEvent): event is SamplesEvent {
  return (
    event.type === "samples" &&
    Array.isArray(event.values) &&
    Number(event.channels) >= 1 &&
    Number(event.rate) > 0
  );
}

export type LinkState = "connected" | "lost" | "closed";

/** Comes from the host, not the device. */
export interface LinkEvent {
  readonly name: "link";
  readonly type: "link";
  readonly state: LinkState;
  readonly reason: string | null;
}

/** For events that the host finds to be missing. */
export function gap(id: EventId, time: number, reason: GapEvent["reason"], count: number | null): AnyEvent {
  return { type: "gap", name: "gap", time, reason, source: null, count, cause: null, id };
}

export function withoutId({ id: _, ...event }: AnyEvent): PlainEvent {
  return event;
}

function decodeList(kind: "floats" | "shorts", bytes: Uint8Array): number[] {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const width = kind === "floats" ? 4 : 2;
  const values: number[] = [];
  for (let at = 0; at + width <= bytes.length; at += width)
    values.push(kind === "floats" ? shortestFloat32(view.getFloat32(at, true)) : view.getInt16(at, true));
  return values;
}

function decodeField(
  { kind, values }: FieldDescription,
  value: unknown,
  earlier: Record<string, unknown>,
): unknown {
  if (kind === "text") return typeof value === "string" ? value : null;
  if (kind === "boolean") return typeof value === "boolean" ? value : null;
  const bytes = value instanceof Uint8Array ? value : null;
  if (kind === "floats" || kind === "shorts") return bytes && decodeList(kind, bytes);
  if (kind === "audio") return bytes && decodeAdpcm(bytes);
  if (kind === "words") return bytes && decodeWords(bytes, earlier);
  if (kind === "slots") return bytes && decodeSlots(bytes, values ?? [], earlier);
  if (typeof value !== "number") return null;
  if (kind === "float") return shortestFloat32(value);
  if (kind === "choice") return values?.[value] ?? null;
  return kind === "time" ? value / 1e6 : value;
}

/** `items` are the event's channel, time and fields, as they came. */
export function decodeEvent(description: EventDescription, items: readonly unknown[], id: EventId): AnyEvent {
  const { name, type, fields } = description;
  const event: Record<string, unknown> = { type, name, time: (items[1] as number) / 1e6 };
  for (let at = 0; at < fields.length; at++) {
    const field = fields[at] as FieldDescription;
    if (!(field.name in event)) event[field.name] = decodeField(field, items[at + 2], event);
  }
  if (description.labels) event.labels = description.labels;
  event.id = id;
  return event as AnyEvent;
}
