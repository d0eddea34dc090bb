import { stringify } from "csv-stringify/sync";
import { isSamples, type PlainEvent, type SamplesEvent } from "../client/events.js";
import { InputError } from "../common/errors.js";
import { type Sink, sink } from "../graph/components.js";
import type { Events } from "../graph/streams.js";
import { oneNameCheck, type SinkEvents, writeAll } from "./source.js";
import { dateText, openTextFile, type SinkOptions } from "./text-file.js";

/** The columns and rows of a file, which follow from its first event. */
interface Table {
  readonly columns: readonly string[];
  /** An event's rows, each with its sample time. */
  rowsOf(event: PlainEvent): { readonly time: number; readonly cells: readonly unknown[] }[];
}

const ID_COLUMNS = ["device", "boot", "sequence"] as const;

export function csvLines(rows: (readonly unknown[])[]): string {
  return stringify(rows, {
    escape_formulas: true,
    cast: {
      boolean: String,
      date: (date) => date.toISOString(),
      number: (value) => ({ value: String(value), escape_formulas: false }),
    },
  });
}

function eventTable({ type: _, name: __, id, ...first }: PlainEvent): Table {
  const [fields, idColumns] = [Object.keys(first), id ? ID_COLUMNS : []];
  return {
    columns: [...fields, ...idColumns],
    rowsOf: (event) => [
      {
        time: event.time,
        cells: [...fields.map((field) => event[field]), ...idColumns.map((part) => Object(event.id)[part])],
      },
    ],
  };
}

function frameTable({ channels, rate, labels }: SamplesEvent): Table {
  // A wide frame comes in several events.
  let part: (number | null)[] = [];
  return {
    columns: [
      "time",
      ...Array.from({ length: channels }, (_, channel) => labels?.[channel] ?? `channel${channel}`),
    ],
    rowsOf(event: PlainEvent): ReturnType<Table["rowsOf"]> {
      const values = part.concat((event as SamplesEvent).values);
      const frames = Math.floor(values.length / channels);
      part = values.slice(frames * channels);
      return Array.from({ length: frames }, (_, frame) => {
        const time = Math.round(1e6 * (event.time - (frames - 1 - frame) / rate)) / 1e6;
        return { time, cells: [time, ...values.slice(frame * channels, (frame + 1) * channels)] };
      });
    },
  };
}

/** An event is a row. A signal has a row for each frame, timed back from its block. */
export function csvSink(events: Events<unknown>, path: string, options: SinkOptions = {}): Sink {
  const isDated = options.datesFrom !== undefined;
  // Two hosts, or two runs of one, date an event a little differently.
  const withoutDate = (line: string): string => (isDated ? line.replace(/^[^,]*,/, "") : line).trimEnd();
  return sink({
    name: path,
    triggers: { write: events as Events },
    async setup() {
      const file = await openTextFile(events, path, options);
      const written = new Set(file.lastLines.map(withoutDate));
      const checkName = oneNameCheck(path);
      let table: Table | undefined;

      async function begin(first: PlainEvent): Promise<Table> {
        const table = isSamples(first) ? frameTable(first) : eventTable(first);
        const header = csvLines([isDated ? ["date", ...table.columns] : table.columns]).trimEnd();
        if (file.firstLine === undefined) await file.add(`${header}\n`);
        else if (file.firstLine !== header) {
          const message = `${path}: its first line is not ${header}, so these rows cannot be added. Choose another file.`;
          throw new InputError(message, { code: "mismatch" });
        }
        return table;
      }

      return {
        async write(event): Promise<void> {
          checkName(event);
          table ??= await begin(event);
          const text = csvLines(
            table
              .rowsOf(event)
              .map(({ time, cells }) => (isDated ? [dateText(options, event, time), ...cells] : cells)),
          );
          // Only a row that holds an id can be told from one that is merely equal.
          const isRepeat = event.id && !isSamples(event) && written.has(withoutDate(text));
          if (!isRepeat) await file.add(text);
        },
        stop: file.finish,
        close: file.close,
      };
    },
  });
}

export function writeCsv(events: SinkEvents, path: string, options: SinkOptions = {}): Promise<void> {
  return writeAll(events, (stream) => csvSink(stream, path, options));
}
