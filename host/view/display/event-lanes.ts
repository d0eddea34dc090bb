/** Charts for the events that have no chart of their own. */
import { isBuiltIn } from "../../client/events.js";
import type { EventDescription, FieldDescription } from "../../protocol/description.js";
import { EVENT_TYPES } from "../../protocol/events.js";
import type { Lane, Mark } from "../model.js";
import { curves, eventsOf, MOST_CURVES, NO_CURVES, numberOr, type Stretch } from "./stretch.js";
import { numberText, valueText } from "./text.js";

/** Built-in types that measure something at a steady pace, and the field that is worth a curve. */
const MEASURES: Readonly<Record<string, string>> = {
  hrv: "rmssd",
  breathing: "breathsPerMinute",
  oxygen: "spo2",
  "pulse-quality": "quality",
  motion: "rms",
};

/** These types only carry the data of a segment or a measurement, which has events of its own. */
const STREAMS = ["speech-audio", "biosignal"];

function marksOf(stretch: Stretch, { name, fields }: EventDescription): Mark[] {
  const words = fields.find(({ kind }) => kind === "text" || kind === "choice")?.name;
  return eventsOf(stretch, [name]).map(({ time, ...event }) => {
    const label = words === undefined ? null : event[words];
    return typeof label === "string" ? { time, label: valueText(label) } : { time };
  });
}

function fieldLane(stretch: Stretch, name: string, field: FieldDescription, isDotted: boolean): Lane {
  const { source, from, to } = stretch;
  const series = source.history.events.of(name);
  const events = isDotted ? series.between(from, to) : series.covering(from, to);
  const points = events.map((event) => ({ time: event.time, values: [numberOr(event[field.name])] }));
  const last = series.latest(to);
  const value = numberOr(last?.[field.name]);
  const amount = `${numberText(value)} ${field.unit ?? ""}`.trim();
  const age = Math.floor(to - (last?.time ?? to));
  return {
    id: `event ${name} ${field.name}`,
    kind: "other",
    title: `${name}: ${field.name}`,
    labels: [field.name],
    reading: value === null ? "" : `${amount}${age > 1 ? `, ${age} s ago` : ""}`,
    marks: [],
    isDotted,
    ...curves(stretch, points, 1, Infinity),
  };
}

/** Nothing says that a user's event has a value between two of its kind, so its numbers are dots. */
export function eventLanes(stretch: Stretch, event: EventDescription): Lane[] {
  const { name, type, fields } = event;
  if (isBuiltIn(event) || STREAMS.includes(type)) return [];
  const isOwn = !Object.hasOwn(EVENT_TYPES, type);
  const charted = fields
    .filter((field) =>
      isOwn ? ["float", "count", "boolean"].includes(field.kind) : field.name === MEASURES[type],
    )
    .slice(0, MOST_CURVES)
    .map((field) => fieldLane(stretch, name, field, isOwn));
  const hasWords = fields.some(({ kind }) => kind === "text" || kind === "choice");
  if (charted.length > 0 && !(isOwn && hasWords)) return charted;
  const marks = marksOf(stretch, event);
  const reading = `${marks.length} marked`;
  return [
    { ...NO_CURVES, id: `event ${name}`, kind: "marks", title: name, labels: [], reading, marks },
    ...charted,
  ];
}
