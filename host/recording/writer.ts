/** Writes a recording as it happens, in chunks of about a second, so that a crash costs little. */
import { closeSync, openSync, readSync } from "node:fs";
import { McapWriter } from "@mcap/core";
import { fileError, InputError } from "../common/errors.js";
import { setLabelsAside } from "../labels/stored.js";
import { wallMsAt } from "../link/wall-clock.js";
import { TICK_HZ } from "../protocol/constants.js";
import { rangeOf } from "../protocol/counts.js";
import type { SensorDescription } from "../protocol/description.js";
import { bytesOf, packedBytes, type SensorBlock } from "../protocol/ticks.js";
import { checkOutput, holdsData, Output, type OutputOptions } from "../system/output.js";
import {
  audioMessage,
  countsMessage,
  type Entry,
  formatVersion,
  isPcm,
  MCAP_MAGIC,
  METADATA_NAME,
  type RecordedBlock,
  type RecordingHeader,
  TOPIC,
  ticksMessage,
} from "./format.js";
import { commandBody, commandSchema, eventBody, eventSchema, schemaOf } from "./schemas.js";

const MIN_CHUNK_BYTES = 2048;

export interface WriterOptions extends OutputOptions {
  /** For a device's samples, which cannot be measured again: what has been written is always kept. */
  readonly isLive?: boolean | undefined;
  /** For the same samples as the file that is replaced, whose labels then stay. */
  readonly keepsLabels?: boolean | undefined;
}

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

/** Fails now if the recording may not be written there. Not even `force` replaces a file of another kind. */
export function checkRecordingPath(path: string, options: OutputOptions): void {
  try {
    if (holdsData(path) && !startsWith(path, MCAP_MAGIC))
      throw new InputError(`${path}: it is not a recording, and would be overwritten. Choose another name.`);
  } catch (error) {
    throw fileError(path, error);
  }
  checkOutput(path, { ...options, makesFolders: true });
}

/** For other tools, which do not read the device's description. */
function metadataOf(sensor: SensorDescription): Map<string, string> {
  const { content, rate, labels, unit, scale } = sensor;
  const { lowest, highest } = rangeOf(sensor);
  const facts = Object.entries({ content, rate, labels, unit, scale, lowest, highest });
  return new Map(facts.flatMap(([key, value]) => (value === undefined ? [] : [[key, String(value)]])));
}

export class RecordingWriter {
  readonly #mcap: McapWriter;
  readonly #channels = new Map<string, number>();
  readonly #output: Output;
  readonly #isLive: boolean;
  #work: Promise<void>;
  #count = 0;
  #isKept = false;
  #keepsLabels: boolean;

  constructor(
    private readonly path: string,
    private readonly header: RecordingHeader,
    { isLive = false, keepsLabels = false, ...options }: WriterOptions = {},
  ) {
    this.#output = new Output(path, { isPrivate: true, makesFolders: true, ...options });
    this.#isLive = isLive;
    this.#keepsLabels = keepsLabels;
    let position = 0n;
    this.#mcap = new McapWriter({
      chunkSize: Math.max(MIN_CHUNK_BYTES, packedBytes(header.description.sensors, 0, TICK_HZ)),
      writable: {
        position: (): bigint => position,
        // Writing at once keeps a fast simulation from queueing its whole input in memory.
        write: async (bytes): Promise<void> => {
          this.#output.write(bytes);
          position += BigInt(bytes.length);
        },
      },
    });
    this.#work = this.#begin();
    this.#work.catch(() => {});
  }

  /** Resolves once the entry is written. After a failure, every later call fails too. */
  add(entry: Entry): Promise<void> {
    this.#work = this.#work.then(() => this.#write(entry));
    return this.#work.catch((error: unknown) => Promise.reject(fileError(this.path, error)));
  }

  /** A recording that is not complete, because its run failed, does not replace an earlier one. */
  async close(isComplete = true): Promise<void> {
    try {
      await this.#work;
      await this.#mcap.end();
      if (isComplete || !holdsData(this.path)) this.#publish();
    } catch (error) {
      const failure = fileError(this.path, error);
      if (this.#isKept) failure.message += `. What was recorded until then is in ${this.#output.location}`;
      throw failure;
    } finally {
      this.#output.close();
    }
  }

  async #begin(): Promise<void> {
    const { description, device, ...facts } = this.header;
    await this.#mcap.start({ profile: "", library: "auscult" });
    const metadata = new Map([
      ["version", formatVersion(description)],
      ["build", description.build],
      ["description", JSON.stringify(description)],
      ["recording", JSON.stringify({ unit: device, ...facts })],
    ]);
    await this.#mcap.addMetadata({ name: METADATA_NAME, metadata });
    for (const sensor of description.sensors) {
      const [title, message] = isPcm(sensor)
        ? ["foxglove.RawAudio", audioMessage]
        : ["auscult.Counts", countsMessage];
      await this.#register(TOPIC.samples + sensor.name, title, schemaOf(message), metadataOf(sensor));
    }
    if (description.sensors.length === 0)
      await this.#register(TOPIC.ticks, "auscult.Ticks", schemaOf(ticksMessage));
    for (const event of description.events) {
      await this.#register(TOPIC.events + event.name, `auscult.${event.type}`, eventSchema(event));
    }
    await this.#register(TOPIC.commands, "auscult.Command", commandSchema());
    if (this.#isLive && !holdsData(this.path)) this.#publish();
  }

  #publish(): void {
    this.#output.publish();
    if (!this.#keepsLabels) setLabelsAside(this.path);
    // Labels that are made from now on are this recording's.
    this.#keepsLabels = true;
  }

  async #register(
    topic: string,
    name: string,
    schema: object,
    metadata = new Map<string, string>(),
  ): Promise<void> {
    const data = Buffer.from(JSON.stringify(schema));
    const schemaId = await this.#mcap.registerSchema({ name, encoding: "jsonschema", data });
    const channel = { topic, schemaId, messageEncoding: "json", metadata };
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
    if (!isPcm(sensor)) {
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
      await this.#message(TOPIC.commands, entry.command.tick / TICK_HZ, commandBody(entry.command));
    } else if (entry.kind === "event") {
      const { event } = entry;
      await this.#message(TOPIC.events + event.name, event.time, eventBody(this.header, event));
    } else {
      this.#isKept = this.#isLive;
      if (this.#isKept) this.#output.keepDraft();
      const { sensors: _, ...ticks } = entry.block;
      if (this.#channels.has(TOPIC.ticks)) await this.#message(TOPIC.ticks, ticks.tick / TICK_HZ, ticks);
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
