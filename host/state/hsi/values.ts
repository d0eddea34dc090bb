/** Times and hashes as HSI writes them. */

import { DAY, floorTo, HOUR, MINUTE, SECOND } from "../engine/calendar.js";
import { sha256 } from "../platforms/primitives.js";
import { canonicalJson, type KnownPart } from "./canonical.js";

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

let lastDay = { begin: Number.NaN, text: "" };
const padded = (number: number, digits: number): string => String(number).padStart(digits, "0");

/** As `toISOString`, which is slow, and is asked only for the date. */
export function isoTime(time: number): string {
  const begin = floorTo(Math.trunc(time), DAY);
  if (begin !== lastDay.begin) lastDay = { begin, text: new Date(begin).toISOString().slice(0, -13) };
  const ms = Math.trunc(time) - begin;
  const part = (unit: number): string => padded(Math.floor(ms / unit) % 60, 2);
  return `${lastDay.text}${part(HOUR)}:${part(MINUTE)}:${part(SECOND)}.${padded(ms % SECOND, 3)}Z`;
}

/** SHA-256 of a value's canonical JSON. `known` is a part of the value whose canonical JSON is at hand. */
export function contentHash(value: object, known?: KnownPart): string {
  return hashOfJson(canonicalJson(value, known));
}

export const hashOfJson = (json: string): string => `sha256:${sha256(json)}`;
