/** A store's contents as CSV or JSON Lines, read in pages so that memory does not grow with them. */
import { stringify } from "csv-stringify/sync";
import type { Aggregate } from "../engine/aggregate.js";
import { READINGS } from "../engine/window.js";
import type { StateRuntime } from "../runtime.js";
import type { TimeRange } from "./range.js";

export type Part = "windows" | "minutes" | "days" | "sessions";

interface Table {
  readonly columns: readonly string[];
  rows(state: StateRuntime, range: TimeRange): Iterable<{ json(): object; cells: object }>;
}

const PAGE = 2000;
const SCORED = READINGS.filter((name) => name !== "activity");
/** Columns that a release has added come last, so that scripts find the others in their places. */
const ADDED = SCORED.indexOf("engagement");
const WINDOW_COLUMNS = [...SCORED.slice(0, ADDED), "activity", ...SCORED.slice(ADDED)];
const DAILY = ["sleep", "recovery", "readiness", "resilience"] as const;
const FIGURES: readonly (keyof Aggregate)[] = [
  "bpm",
  "bpmSd",
  "bpmMin",
  "bpmMax",
  "restingBpm",
  "rmssd",
  "sdnn",
  "quality",
  "breathsPerMinute",
  "skinTemperature",
  "motionRms",
  "activity",
  "steps",
  "interactions",
  "interruptions",
  "screenOn",
  "travelling",
  "brightness",
  "appCategory",
  "spo2",
  "spo2Min",
  "taps",
  "scrolls",
  "keys",
  "keyInterval",
  "keyIntervalSd",
];

const iso = (time: number | undefined): string | undefined =>
  time === undefined ? time : new Date(time).toISOString();

function* paged<Key extends string, Item extends Record<Key, number>>(
  range: TimeRange,
  timeKey: Key,
  read: (range: TimeRange) => Item[],
): Generator<Item> {
  for (let from = range.from; ; ) {
    const page = read({ ...range, from, limit: PAGE });
    yield* page;
    if (page.length < PAGE) return;
    from = (page.at(-1) as Item)[timeKey] + 1;
  }
}

const TABLES: Readonly<Record<Part, Table>> = {
  windows: {
    columns: ["begin", "end", ...WINDOW_COLUMNS.flatMap((name) => [name, `${name}Confidence`])],
    *rows(state: StateRuntime, range: TimeRange): ReturnType<Table["rows"]> {
      for (const each of paged(range, "time", (page) => state.history(page))) {
        const cells: Record<string, unknown> = {
          begin: iso(each.begin),
          end: iso(each.time),
          activity: each.activity?.label,
        };
        for (const name of SCORED) cells[name] = each.axes[name]?.score;
        for (const name of READINGS)
          cells[`${name}Confidence`] = (name === "activity" ? each.activity : each.axes[name])?.confidence;
        yield { json: (): object => each.payload, cells };
      }
    },
  },
  minutes: {
    columns: ["begin", "end", ...FIGURES],
    *rows(state: StateRuntime, range: TimeRange): ReturnType<Table["rows"]> {
      for (const minute of paged(range, "begin", (page) => state.minutes(page))) {
        const cells = { ...minute, begin: iso(minute.begin), end: iso(minute.end) };
        yield { json: (): object => cells, cells };
      }
    },
  },
  days: {
    columns: ["date", "sleepBegin", "sleepEnd", "asleepSeconds", ...DAILY, "load"],
    *rows(state: StateRuntime, range: TimeRange): ReturnType<Table["rows"]> {
      for (const day of state.days(range)) {
        const night = {
          sleepBegin: iso(day.night?.begin),
          sleepEnd: iso(day.night?.end),
          asleepSeconds: day.night?.asleepSeconds,
        };
        const scores = Object.fromEntries(DAILY.map((name) => [name, day[name]?.score]));
        yield { json: (): object => day, cells: { ...day, ...night, ...scores } };
      }
    },
  },
  sessions: {
    columns: ["id", "kind", "begin", "end", "windows", ...SCORED, ...FIGURES, "metadata", "metrics"],
    *rows(state: StateRuntime, range: TimeRange): ReturnType<Table["rows"]> {
      for (const session of state.sessions.list(range)) {
        const [summary, metrics] = [state.sessions.summary(session.id), state.sessions.metrics(session.id)];
        const times = { begin: iso(session.begin), end: iso(session.end) };
        const cells = { ...summary, ...summary.axes, ...session, ...times, metrics };
        yield { json: (): object => ({ ...session, ...times, summary, metrics }), cells };
      }
    },
  },
};

export function* exportLines(
  state: StateRuntime,
  part: Part,
  format: "csv" | "jsonl",
  range: TimeRange,
): Generator<string> {
  const { columns, rows } = TABLES[part];
  // Text that looks like a formula must not become one in a spreadsheet.
  const csv = (cells: readonly unknown[]): string => stringify([cells], { escape_formulas: true });
  if (format === "csv") yield csv(columns);
  for (const { json, cells } of rows(state, range))
    yield format === "csv"
      ? csv(columns.map((name) => Reflect.get(cells, name)))
      : `${JSON.stringify(json())}\n`;
}
