/** Writes a recording as it happens, in chunks of about a second, so that a crash costs little. */
import {
  closeSync,
  existsSync,
  mkdirSync,
  openSync,
  readSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname } from "node:path";
import { McapWriter } from "@mcap/core";
import { z } from "zod";
import { fileError, InputError } from "../errors.js";
import { wallMsAt } from "../link/wall-clock.js";
import { TICK_HZ } from "../protocol/constants.js";
import type { EventDescription, SensorDescription } from "../protocol/description.js";
import { bytesOf, packedBytes, type SensorBlock } from "../protocol/ticks.js";
import {
  audioMessage,
  commandMessage,
  countsMessage,
  type Entry,
  FORMAT_VERSION,
  MCAP_MAGIC,
  METADATA_NAME,
  type RecordedBlock,
  type RecordingHeader,
  TOPIC,
} from "./format.js";

const MIN_CHUNK_BYTES = 2048;

const LIST = { type: "array", items: { type: "number" } };
const FIELD_SCHEMAS: Readonly<Record<string, object>> = {
  text: { type: "string" },
  choice: { type: "string" },
  boolean: { type: "boolean" },
  floats: LIST,
  shorts: LIST,
  audio: LIST,
  words: { type: "array", items: { type: "object" } },
  slots: { type: "object" },
};

function eventSchema({ fields }: EventDescription): object {
  const own = fields.map(({ name, kind, help }) => [
    name,
    { ...(FIELD_SCHEMAS[kind] ?? { type: "number" }), description: help },
  ]);
  const common = {
    type: { type: "string" },
    name: { type: "string" },
    time: { type: "number" },
    sequence: { type: "integer" },
  };
  return { type: "object", properties: { ...common, ...Object.fromEntries(own) } };
}

// Foxglove's JSON schemas allow one type for a field, and a boolean setting still shows.
const commandSchema = z.toJSONSchema(commandMessage.extend({ value: z.number().optional() }));

function startsWith(path: string, text: string): boolean {
  const file = openSync(path, "r");
  try {
    const start = Buffer.alloc(text.length);
    readSync(file, start);
    return start.toString("latin1") === text;
  } finally {
    closeSync(file);
  }
}

/** Fails now if the file cannot be written, and leaves one that is there as it is. */
export function checkWritable(path: string): void {
  try {
    const existed = existsSync(path);
    if (existed && statSync(path).size > 0 && !startsWith(path, MCAP_MAGIC))
      throw new InputError(`${path}: it is not a recording, and would be overwritten. Choose another name.`);
    mkdirSync(dirname(path), { recursive: true });
    closeSync(openSync(path, "a"));
    if (!existed) rmSync(path);
  } catch (error) {
    throw fileError(path, error);
  }
}

export class RecordingWriter {
  readonly #mcap: McapWriter;
  readonly #channels = new Map<string, number>();
  readonly #file: number;
  #work: Promise<void>;
  #count = 0;

  constructor(
    private readonly path: string,
    private readonly header: RecordingHeader,
  ) {
    try {
      this.#file = openSync(path, "w");
    } catch (error) {
      throw fileError(path, error);
    }
    let position = 0n;
    this.#mcap = new McapWriter({
      chunkSize: Math.max(MIN_CHUNK_BYTES, packedBytes(header.description.sensors, 0, TICK_HZ)),
      writable: {
        position: (): bigint => position,
        // Writing at once keeps a fast simulation from queueing its whole input in memory.
        write: async (bytes): Promise<void> => {
          writeFileSync(this.#file, bytes);
          position += BigInt(bytes.length);
        },
      },
    });
    this.#work = this.#begin();
    this.#work.catch(() => {});
  }

  /** Resolves once it is written. After a failure, every later call fails too. */
  add(entry: Entry): Promise<void> {
    this.#work = this.#work.then(() => this.#write(entry));
    return this.#work.catch((error: unknown) => Promise.reject(fileError(this.path, error)));
  }

  async close(): Promise<void> {
    try {
      await this.#work;
      await this.#mcap.end();
    } catch (error) {
      throw fileError(this.path, error);
    } finally {
      closeSync(this.#file);
    }
  }

  async #begin(): Promise<void> {
    const { description, device, ...facts } = this.header;
    await this.#mcap.start({ profile: "", library: "auscult" });
    const metadata = new Map([
      ["version", String(FORMAT_VERSION)],
      ["build", description.build],
      ["description", JSON.stringify(description)],
      ["recording", JSON.stringify({ unit: device, ...facts })],
    ]);
    await this.#mcap.addMetadata({ name: METADATA_NAME, metadata });
    for (const { name } of description.sensors) {
      const [title, message] =
        name === "mic" ? ["foxglove.RawAudio", audioMessage] : ["auscult.Counts", countsMessage];
      await this.#register(TOPIC.samples + name, title, z.toJSONSchema(message));
    }
    for (const event of description.events) {
      await this.#register(TOPIC.events + event.name, `auscult.${event.type}`, eventSchema(event));
    }
    await this.#register(TOPIC.commands, "auscult.Command", commandSchema);
  }

  async #register(topic: string, name: string, schema: object): Promise<void> {
    const data = Buffer.from(JSON.stringify(schema));
    const schemaId = await this.#mcap.registerSchema({ name, encoding: "jsonschema", data });
    const channel = { topic, schemaId, messageEncoding: "json", metadata: new Map() };
    this.#channels.set(topic, await this.#mcap.registerChannel(channel));
  }

  #nanoseconds(seconds: number): bigint {
    return BigInt(Math.max(0, Math.round(wallMsAt(this.header.anchor, seconds * 1e3) * 1e3))) * 1000n;
  }

  async #message(topic: string, seconds: number, body: object): Promise<void> {
    const channelId = this.#channels.get(topic);
    const time = this.#nanoseconds(seconds);
    const data = Buffer.from(JSON.stringify(body));
    if (channelId === undefined) return;
    await this.#mcap.addMessage({
      channelId,
      sequence: this.#count++ >>> 0,
      logTime: time,
      publishTime: time,
      data,
    });
  }

  #samplesBody(sensor: SensorDescription, { sensors, ...block }: RecordedBlock): object {
    const { samples, gaps } = sensors.get(sensor.name) as SensorBlock;
    if (sensor.name !== "mic") {
      const channels = Array.from({ length: sensor.channels }, (_, channel) => ({
        counts: [...samples].filter((_, index) => index % sensor.channels === channel),
      }));
      return { ...block, gaps, channels };
    }
    const time = this.#nanoseconds(block.tick / TICK_HZ);
    return {
      ...block,
      gaps,
      timestamp: { sec: Number(time / 1_000_000_000n), nsec: Number(time % 1_000_000_000n) },
      format: "pcm-s16",
      sample_rate: sensor.rate,
      number_of_channels: sensor.channels,
      data: Buffer.from(bytesOf(samples)).toString("base64"),
    };
  }

  async #write(entry: Entry): Promise<void> {
    if (entry.kind === "command") {
      await this.#message(TOPIC.commands, entry.command.tick / TICK_HZ, entry.command);
    } else if (entry.kind === "event") {
      const { id, ...event } = entry.event;
      await this.#message(TOPIC.events + event.name, event.time, { ...event, sequence: id.sequence });
    } else {
      for (const sensor of this.header.description.sensors) {
        await this.#message(
          TOPIC.samples + sensor.name,
          entry.block.tick / TICK_HZ,
          this.#samplesBody(sensor, entry.block),
        );
      }
    }
  }
}
