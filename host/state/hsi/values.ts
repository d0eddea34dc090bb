/** Times and hashes as HSI writes them. */

import canonicalize from "canonicalize";
import { sha256 } from "../platforms/primitives.js";

/** RFC 3339, which is stricter than `Date.parse` and allows a leap second. */
const DATE_TIME =
  /^(\d{4})-(\d\d)-(\d\d)[Tt ]([01]\d|2[0-3]):([0-5]\d):([0-5]\d|60)(\.\d+)?([Zz]|[+-](?:[01]\d|2[0-3]):[0-5]\d)$/;

/** Milliseconds since 1970, with their fraction, or NaN. */
export function parseDateTime(text: string): number {
  const [, year, month, day, hour, minute, second, fraction = "0", zone = ""] = DATE_TIME.exec(text) ?? [];
  const date = `${year}-${month}-${day}`;
  // Date.parse rolls 30 February over into March.
  if (new Date(date).getUTCDate() !== Number(day)) return Number.NaN;
  const minuteStart = Date.parse(`${date}T${hour}:${minute}:00${zone.toUpperCase()}`);
  if (second === "60" && !new Date(minuteStart).toISOString().includes("T23:59")) return Number.NaN;
  return minuteStart + (Number(second) + Number(fraction)) * 1000;
}

/** SHA-256 of a value's canonical JSON (RFC 8785). */
export function contentHash(value: object): string {
  return `sha256:${sha256(canonicalize(value) ?? "")}`;
}
