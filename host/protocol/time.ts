/** The time as a device is told it, which is `struct aus_time`. The device has no rules of time zones. */
import { InputError } from "../common/errors.js";
import { PROTOCOL } from "./constants.js";

export const QUALITIES = ["unknown", "set", "estimated"] as const;
export const DAY_S = 86_400;
const [EARLIEST_MS, LATEST_MS] = [Date.UTC(2000, 0), Date.UTC(2100, 0)];
/** Changes of offset are looked for this far ahead, in steps that are shorter than any zone's season. */
const [SEARCH_S, SEARCH_STEP_S] = [2 * 366 * DAY_S, 7 * DAY_S];

export interface DeviceTime {
  /** UTC at sample time 0, in milliseconds since 1970. */
  readonly zeroMs: number;
  readonly quality: (typeof QUALITIES)[number];
  /** Local time less UTC, in seconds. */
  readonly offset: number;
  /** The coming changes of daylight saving. `at` is UTC, in seconds. */
  readonly changes: { at: number; offset: number }[];
}

export const UNKNOWN_TIME: DeviceTime = { zeroMs: 0, quality: "unknown", offset: 0, changes: [] };

const TIME_BYTES = 16 + 8 * PROTOCOL.maxZoneChanges;

export function encodeTime({ zeroMs, quality, offset, changes }: DeviceTime): Uint8Array {
  const view = new DataView(new ArrayBuffer(TIME_BYTES));
  view.setBigInt64(0, BigInt(zeroMs), true);
  const words = [QUALITIES.indexOf(quality), offset, ...changes.flatMap(({ at, offset }) => [at, offset])];
  for (const [index, word] of words.entries()) view.setInt32(8 + 4 * index, word, true);
  return new Uint8Array(view.buffer);
}

export function decodeTime(bytes: Uint8Array): DeviceTime {
  if (bytes.length < TIME_BYTES) return UNKNOWN_TIME;
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  const changes = Array.from({ length: PROTOCOL.maxZoneChanges }, (_, index) => ({
    at: view.getUint32(16 + 8 * index, true),
    offset: view.getInt32(20 + 8 * index, true),
  }));
  return {
    zeroMs: Number(view.getBigInt64(0, true)),
    quality: QUALITIES[view.getUint32(8, true)] ?? "unknown",
    offset: view.getInt32(12, true),
    changes: changes.filter(({ at }) => at !== 0),
  };
}

/** Returns a function from UTC to the zone's offset, both in seconds. With no name, the zone is this computer's. */
function offsetsOf(timeZone: string | undefined): (utc: number) => number {
  if (timeZone === undefined) return (utc) => 0 - 60 * new Date(1000 * utc).getTimezoneOffset();
  try {
    // Hermes formats with the phone's own libraries, so this asks for nothing but digits.
    const digits = { day: "numeric", hour: "numeric", minute: "numeric", hour12: false } as const;
    const format = new Intl.DateTimeFormat("en-US", { timeZone, ...digits });
    return (utc) => {
      const date = new Date(1000 * utc);
      const [day, hour = 0, minute = 0] = (format.format(date).match(/\d+/g) ?? []).map(Number);
      const ahead = 3600 * ((hour % 24) - date.getUTCHours()) + 60 * (minute - date.getUTCMinutes());
      return day === date.getUTCDate() ? ahead : ahead - Math.sign(ahead) * DAY_S;
    };
  } catch (error) {
    throw new InputError(`"${timeZone}" is no time zone. Use a name such as "Europe/Berlin" or "UTC".`, {
      cause: error,
    });
  }
}

export function checkTimeZone(timeZone: string | undefined): void {
  offsetsOf(timeZone);
}

export function isSettableTime(ms: number): boolean {
  return ms >= EARLIEST_MS && ms < LATEST_MS;
}

/** Returns the date in milliseconds. */
export function checkDate(date: Date | string): number {
  const ms = new Date(date).getTime();
  if (isSettableTime(ms)) return ms;
  throw new InputError(`A device's clock takes a date from 2000 to 2099, not ${String(date)}.`, {
    code: "out-of-range",
  });
}

/** The time for a device whose sample time is `sampleMs` at the moment `nowMs`. */
export function timeAt(nowMs: number, sampleMs: number, timeZone: string | undefined): DeviceTime {
  const offsetAt = offsetsOf(timeZone);
  // The pipeline runs a little behind, so it may not have reached a change that has just passed.
  const from = Math.floor(nowMs / 1000) - 60;
  const changes: DeviceTime["changes"] = [];
  for (let before = from; before < from + SEARCH_S && changes.length < PROTOCOL.maxZoneChanges; ) {
    const old = offsetAt(before);
    let after = before + SEARCH_STEP_S;
    if (offsetAt(after) !== old) {
      while (after - before > 1) {
        const middle = Math.floor((before + after) / 2);
        if (offsetAt(middle) === old) before = middle;
        else after = middle;
      }
      changes.push({ at: after, offset: offsetAt(after) });
    }
    before = after;
  }
  return { zeroMs: Math.round(nowMs - sampleMs), quality: "set", offset: offsetAt(from), changes };
}
