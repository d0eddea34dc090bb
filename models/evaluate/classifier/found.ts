/** A classifier's events, with their times in a file. */
import type { PlainEvent } from "../../../host/client/events.js";
import { TICK_HZ } from "../../../host/protocol/constants.js";

/** An occurrence or a state. */
export interface Found {
  readonly label: string;
  readonly score: number;
  readonly time: number;
  readonly begin: number;
  readonly end: number;
}

/**
 * Joins each `label` event with its `ended`, which has the whole span. The file begins `offset` seconds
 * into the run, and has `seconds`.
 */
export function foundIn(events: readonly PlainEvent[], offset: number, seconds = Infinity): Found[] {
  const inFile = (time: unknown): number =>
    Math.round(Math.max(0, Math.min(seconds, Number(time) - offset)) * TICK_HZ) / TICK_HZ;
  const ends = events.filter(({ type }) => type === "ended");
  return events
    .filter(({ type }) => type === "label")
    .map((event, at) => {
      const { score, end } = ends[at] ?? event;
      const times = { time: inFile(event.time), begin: inFile(event.begin), end: inFile(end) };
      return { label: String(event.label), score: Number(score), ...times };
    });
}
