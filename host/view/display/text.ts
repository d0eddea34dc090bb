/** Values in words. */
import type { AnyEvent } from "../../client/events.js";
import { printable } from "../../client/format.js";
import type { FieldDescription } from "../../protocol/description.js";

const LONGEST_TEXT = 200;

export function numberText(value: number | null): string {
  if (value === null || Number.isNaN(value)) return "–";
  return String(Math.abs(value) >= 100 ? Math.round(value) : Math.round(value * 1000) / 1000);
}

export function rateDetail({ bpm, confidence, reason }: AnyEvent): string {
  if (typeof bpm !== "number") return `no rate${reason ? `: ${String(reason)}` : ""}`;
  return typeof confidence === "number"
    ? `confidence ${Math.round(confidence * 100)}%`
    : "no confidence given";
}

export function oxygenDetail({ spo2, perfusionIndex, reason }: AnyEvent): string {
  if (typeof spo2 !== "number") return `no value${reason ? `: ${String(reason)}` : ""}`;
  return typeof perfusionIndex === "number"
    ? `perfusion index ${perfusionIndex.toFixed(1)}%`
    : "no perfusion index given";
}

export function valueText(value: unknown): string {
  if (typeof value === "number") return numberText(value);
  if (Array.isArray(value)) return `(${value.length} values)`;
  return printable(typeof value === "string" ? value : JSON.stringify(value)).slice(0, LONGEST_TEXT);
}

export function fieldsText(event: AnyEvent, fields: readonly FieldDescription[]): string {
  return fields
    .filter(({ name }) => event[name] !== null && event[name] !== undefined)
    .map(({ name, unit }) => `${name} ${valueText(event[name])}${unit ? ` ${unit}` : ""}`)
    .join(" · ");
}
