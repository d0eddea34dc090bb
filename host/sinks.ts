/** Writes events to files. Each takes them from a loop over a device, or from a list. */
import { createWriteStream } from "node:fs";
import { open, writeFile } from "node:fs/promises";
import { pipeline } from "node:stream/promises";
import { stringify } from "csv-stringify/sync";
import type { PlainEvent } from "./device/events.js";
import { fileError, InputError } from "./errors.js";
import { AUDIO_RATE } from "./files/samples.js";
import { bytesOf } from "./protocol/ticks.js";

export type EventSource = Iterable<object> | AsyncIterable<object>;

interface SamplesEvent extends PlainEvent {
  readonly rate: number;
  readonly channels: number;
  readonly values: readonly (number | null)[];
}

const WAV_HEADER_BYTES = 44;
const MAX_WAV_BYTES = 2 ** 32 - 1 - WAV_HEADER_BYTES;

function isSamples(event: PlainEvent): event is SamplesEvent {
  return (
    event.type === "samples" &&
    Array.isArray(event.values) &&
    Number(event.channels) >= 1 &&
    Number(event.rate) > 0
  );
}

/** A file has one set of columns, or one rate. Gaps and reboots have no place in it. */
async function* ofOneName(events: EventSource, path: string): AsyncGenerator<PlainEvent> {
  let name: string | undefined;
  for await (const event of events as AsyncIterable<PlainEvent>) {
    name ??= event.name;
    if (event.name !== name)
      throw new InputError(`${path}: it takes events of one name, and got ${name} and ${event.name}.`);
    yield event;
  }
}

async function writeText(path: string, lines: AsyncIterable<string>): Promise<void> {
  await pipeline(lines, createWriteStream(path)).catch((error: unknown) =>
    Promise.reject(fileError(path, error)),
  );
}

export function writeJsonLines(events: EventSource, path: string): Promise<void> {
  async function* lines(): AsyncGenerator<string> {
    for await (const event of events) yield `${JSON.stringify(event)}\n`;
  }
  return writeText(path, lines());
}

/** An event is a row. What `send` gives is a row for each frame, timed back from its event. */
export function writeCsv(events: EventSource, path: string): Promise<void> {
  const text = (rows: unknown[][]): string =>
    stringify(rows, {
      escape_formulas: true,
      cast: { boolean: String, number: (value) => ({ value: String(value), escape_formulas: false }) },
    });
  async function* lines(): AsyncGenerator<string> {
    let columns: string[] | undefined;
    const waiting: (number | null)[] = [];
    for await (const event of ofOneName(events, path)) {
      const { type: _, name: __, id, ...fields } = event;
      const row = { ...fields, ...(id as object | undefined) } as Record<string, unknown>;
      const names = isSamples(event)
        ? ["time", ...Array.from({ length: event.channels }, (_, channel) => `channel${channel}`)]
        : Object.keys(row);
      if (columns === undefined) yield text([names]);
      columns ??= names;
      if (!isSamples(event)) {
        yield text([columns.map((column) => row[column])]);
        continue;
      }
      waiting.push(...event.values);
      const frames = Math.floor(waiting.length / event.channels);
      const timeOf = (frame: number): number =>
        Math.round(1e6 * (event.time - (frames - 1 - frame) / event.rate)) / 1e6;
      yield text(
        Array.from({ length: frames }, (_, frame) => [timeOf(frame), ...waiting.splice(0, event.channels)]),
      );
    }
  }
  return writeText(path, lines());
}

function wavHeader(
  { rate, channels }: Pick<SamplesEvent, "rate" | "channels">,
  width: number,
  bytes: number,
): Buffer {
  const header = Buffer.from("RIFF....WAVEfmt ....................data....", "latin1");
  const wholeRate = Math.max(1, Math.round(rate));
  header.writeUInt32LE(bytes + WAV_HEADER_BYTES - 8, 4);
  header.writeUInt32LE(16, 16);
  header.writeUInt16LE(width === 2 ? 1 : 3, 20);
  header.writeUInt16LE(channels, 22);
  header.writeUInt32LE(wholeRate, 24);
  header.writeUInt32LE(wholeRate * channels * width, 28);
  header.writeUInt16LE(channels * width, 32);
  header.writeUInt16LE(8 * width, 34);
  header.writeUInt32LE(bytes, 40);
  return header;
}

/** Mono samples at 16 kHz, such as a captured segment's. */
export async function writeAudio(samples: Int16Array, path: string): Promise<void> {
  const header = wavHeader({ rate: AUDIO_RATE, channels: 1 }, 2, samples.byteLength);
  await writeFile(path, [header, bytesOf(samples)]).catch((error: unknown) =>
    Promise.reject(fileError(path, error)),
  );
}

/** What `send` gives: 16 bits for the microphone's own samples, and otherwise floats. The file is whole after each event. */
export async function writeWav(events: EventSource, path: string): Promise<void> {
  try {
    const file = await open(path, "w");
    try {
      let bytes = 0;
      await file.write(wavHeader({ rate: AUDIO_RATE, channels: 1 }, 2, 0));
      for await (const event of ofOneName(events, path)) {
        if (!isSamples(event))
          throw new InputError(`${path}: WAV takes what send() gives, and ${event.name} is not that.`);
        const samples = (event.counts ? Int16Array : Float32Array).from(event.values.map(Number));
        if (bytes + samples.byteLength > MAX_WAV_BYTES)
          throw new InputError(`${path}: a WAV file holds at most 4 GiB.`);
        await file.write(new Uint8Array(samples.buffer), 0, samples.byteLength, WAV_HEADER_BYTES + bytes);
        bytes += samples.byteLength;
        await file.write(wavHeader(event, samples.BYTES_PER_ELEMENT, bytes), 0, WAV_HEADER_BYTES, 0);
      }
    } finally {
      await file.close();
    }
  } catch (error) {
    throw fileError(path, error);
  }
}
