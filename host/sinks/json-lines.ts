import type { PlainEvent } from "../client/events.js";
import { type Sink, sink } from "../graph/components.js";
import type { Events } from "../graph/streams.js";
import { type SinkEvents, writeAll } from "./source.js";
import { dateText, openTextFile, type SinkOptions } from "./text-file.js";

/** Two hosts, or two runs of one, date an event a little differently. */
const withoutDate = (line: string): string => line.replace(/,"date":(null|"[^"]*")}$/, "}");

/** Writes each event as a line, whatever its name. */
export function jsonLinesSink(
  events: Events<unknown> | readonly Events<unknown>[],
  path: string,
  options: SinkOptions = {},
): Sink {
  const streams = [events].flat() as Events[];
  return sink({
    name: path,
    triggers: { ...streams } as Record<number, Events>,
    async setup() {
      const file = await openTextFile(events, path, options);
      const written = new Set(file.lastLines.map(withoutDate));
      async function write(event: PlainEvent): Promise<void> {
        const line = JSON.stringify(options.datesFrom ? { ...event, date: dateText(options, event) } : event);
        if (!(event.id && written.has(withoutDate(line)))) await file.add(`${line}\n`);
      }
      return { ...streams.map(() => write), stop: file.finish, close: file.close };
    },
  });
}

export function writeJsonLines(events: SinkEvents, path: string, options: SinkOptions = {}): Promise<void> {
  return writeAll(events, (stream) => jsonLinesSink(stream, path, options));
}
