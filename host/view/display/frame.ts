/** What the page shows of one moment. */
import { SAMPLED_TYPES } from "../../state/input/device-samples.js";
import type { EventRow, Frame, LiveStatus } from "../model.js";
import type { ViewSource } from "../sources/source.js";
import { lanesOf } from "./lanes.js";
import type { Stretch } from "./stretch.js";
import { fieldsText } from "./text.js";
import { vitalsOf } from "./vitals.js";

export interface FrameRequest {
  /** The right edge. By default, the newest that there is. */
  readonly to?: number | undefined;
  readonly span: number;
  /** The names of events that the list leaves out. */
  readonly hidden: readonly string[];
}

const LISTED_EVENTS = 50;

const SILENCES: Readonly<Record<LiveStatus["link"], string | null>> = {
  connected: null,
  stopped: "the device is stopped",
  lost: "the link is lost",
  closed: "the link is closed",
};

function rowsOf({ source: { description, history }, to }: Stretch, hidden: readonly string[]): EventRow[] {
  return description.events
    .filter(({ name }) => !hidden.includes(name))
    .flatMap(({ name, fields }) => {
      const series = history.events.of(name);
      const end = series.countUpTo(to);
      return series.items.slice(Math.max(0, end - LISTED_EVENTS), end).map((event) => ({ event, fields }));
    })
    .sort((a, b) => b.event.time - a.event.time)
    .slice(0, LISTED_EVENTS)
    .map(({ event, fields }) => ({
      key: `${event.id.boot} ${event.id.sequence} ${event.name}`,
      time: event.time,
      name: event.name,
      text: fieldsText(event, fields),
    }));
}

function stateOf({ source: { description, history }, to, silence }: Stretch): Frame["state"] {
  if (!description.events.some(({ type }) => SAMPLED_TYPES.includes(type)))
    return "State follows from heart rate, beats or motion, and this pipeline returns none of them.";
  if (silence) return `No estimate: ${silence}.`;
  const reading = history.state.at(to);
  const isTelling = reading && (reading.axes.length > 0 || reading.activity !== null);
  return isTelling ? reading : "No estimate here: it needs several seconds of a steady pulse, or of motion.";
}

export function frameOf(source: ViewSource, request: FrameRequest): Frame {
  const { history, description, live } = source;
  const to = Math.max(history.from, Math.min(request.to ?? Infinity, history.to));
  const silence = live && to === history.to ? SILENCES[live.link] : null;
  const stretch = { source, from: to - request.span, to, silence };
  // A device's controls show what holds now, even while its past is on the screen.
  const settings = description.settings.map(({ name, initial }) => [
    name,
    history.settings.of(name).latest(live ? Infinity : to)?.value ?? initial,
  ]);
  return {
    extent: { from: history.from, to: history.to },
    from: stretch.from,
    to,
    lanes: lanesOf(stretch).map((lane) => (silence ? { ...lane, reading: "" } : lane)),
    breaks: history.breaksIn(stretch.from, to),
    vitals: vitalsOf(stretch),
    events: rowsOf(stretch, request.hidden),
    state: stateOf(stretch),
    settings: Object.fromEntries(settings),
    live,
    labels: source.labelling?.status ?? null,
  };
}
