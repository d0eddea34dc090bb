/** A file of lines that a sink makes, or adds to from one run of an app to the next. */
import { type FileHandle, open } from "node:fs/promises";
import type { DeviceEvent, PlainEvent } from "../client/events.js";
import { fileError } from "../common/errors.js";
import type { ForceOption } from "../system/output.js";
import { openOutput } from "./source.js";

export interface SinkOptions extends ForceOption {
  /** Adds to the file, and leaves out the events that it ends with already. */
  readonly append?: boolean | undefined;
  /** The device that the events are from. Each then gets its wall-clock time, as `date`. */
  readonly datesFrom?: { dateOf(event: Pick<DeviceEvent, "id" | "time">): Date | null } | undefined;
}

/** How much of a file's end is read. Only the last events come again after a crash; this holds thousands. */
const TAIL_BYTES = 1 << 20;
const HEAD_BYTES = 1 << 16;

/** The event's date in UTC. `time` may be the time of one of the event's frames. */
export function dateText({ datesFrom }: SinkOptions, event: PlainEvent, time = event.time): string | null {
  const id = event.id as DeviceEvent["id"] | undefined;
  return (id && datesFrom?.dateOf({ id, time })?.toISOString()) ?? null;
}

async function textAt(file: FileHandle, position: number, length: number): Promise<string> {
  const { buffer, bytesRead } = await file.read(Buffer.alloc(length), 0, length, position);
  return buffer.toString("utf8", 0, bytesRead);
}

export interface TextFile {
  /** The first line of the earlier content, or undefined if there was none; and its last lines. */
  readonly firstLine: string | undefined;
  readonly lastLines: readonly string[];
  /** A device forgets an event once its sink has finished with it, so nothing is held back in a buffer. */
  add(text: string): Promise<void>;
  /** After the last line, if nothing failed. */
  finish(): void;
  close(): unknown;
}

async function textFileOf(file: FileHandle, path: string): Promise<TextFile> {
  const { size } = await file.stat();
  const head = size > 0 ? await textAt(file, 0, HEAD_BYTES) : undefined;
  const tail = size > 0 ? await textAt(file, Math.max(0, size - TAIL_BYTES), TAIL_BYTES) : "\n";
  // A line that a crash cut off stays, and the next line must not be joined to it.
  let lineEnd = tail.endsWith("\n") ? "" : "\n";
  return {
    firstLine: head?.replace(/^\uFEFF/, "").split(/\r?\n/, 1)[0],
    lastLines: tail.split(/\r?\n/),
    async add(text: string): Promise<void> {
      await file.writeFile(lineEnd + text).catch((error: unknown) => Promise.reject(fileError(path, error)));
      lineEnd = "";
    },
    finish(): void {},
    close: () => file.close(),
  };
}

export async function openTextFile(
  events: unknown,
  path: string,
  { append, force }: SinkOptions,
): Promise<TextFile> {
  if (append) {
    let file: FileHandle | undefined;
    try {
      file = await open(path, "a+", 0o600);
      return await textFileOf(file, path);
    } catch (error) {
      await file?.close();
      throw fileError(path, error);
    }
  }
  const { output, show } = openOutput(events, path, { force });
  return {
    firstLine: undefined,
    lastLines: [],
    async add(text: string): Promise<void> {
      output.write(text);
      show();
    },
    finish: () => output.publish(),
    close: () => output.close(),
  };
}
