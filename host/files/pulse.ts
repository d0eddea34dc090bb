/** Reads a file of PPG or acceleration as a device's sensors would deliver it. */

import { existsSync } from "node:fs";
import { stat } from "node:fs/promises";
import { fileError, InputError } from "../errors.js";
import type { Beat } from "../heart/rr.js";
import { during } from "../progress.js";
import { ByteReader, fileChunks } from "./bytes.js";
import type { FileContent } from "./pulse/beat-layout.js";
import { openBeatTable } from "./pulse/beat-table.js";
import { accelCounts, ppgCounts } from "./pulse/counts.js";
import { isEdf, openEdf } from "./pulse/edf.js";
import { openTable } from "./pulse/table.js";
import { isUsableRate, PulseProblem, RATE_RANGE, type Track, type Tracks } from "./pulse/track.js";
import { openWfdb } from "./pulse/wfdb.js";
import type { AccelFormat, PpgFormat, SampleStream } from "./samples.js";

export interface PulseFileOptions {
  /** Samples a second. It overrides the file's timestamps and header. */
  readonly rate?: number | undefined;
}

/** Each iteration of a stream reads the file afresh, and may throw an InputError. */
export interface PulseFile {
  readonly hasPpg: boolean;
  readonly hasAcceleration: boolean;
  /** How many channels of PPG the file offers, from 0 to 3. */
  readonly ppgChannels: number;
  ppg(format: PpgFormat): SampleStream<Int32Array>;
  accel(format: AccelFormat): SampleStream<Int16Array>;
}

const wfdbHeaderOf = (path: string): string => path.replace(/\.(dat|mat)$/, ".hea");

async function formatOf(path: string, rate: number | undefined): Promise<"wfdb" | "edf" | "table"> {
  if (rate !== undefined && !isUsableRate(rate))
    throw new InputError(`${path}: the rate must be ${RATE_RANGE}, not ${rate}`);
  const status = await stat(path).catch((error: unknown) => {
    throw fileError(path, error);
  });
  if (status.isDirectory()) throw new InputError(`${path}: is a folder, not a file`);
  if (!status.isFile())
    throw new InputError(`${path}: it is read more than once, so it must be a file and not a pipe`);
  const header = wfdbHeaderOf(path);
  if (/\.hea$/i.test(header) && existsSync(header)) return "wfdb";
  const reader = new ByteReader(fileChunks(path));
  const start = await reader.peek(256).finally(() => reader.close());
  return isEdf(start) ? "edf" : "table";
}

async function openTracks(path: string, rate: number | undefined): Promise<Tracks> {
  const format = await formatOf(path, rate);
  if (format === "wfdb") return openWfdb(wfdbHeaderOf(path), rate);
  return format === "edf" ? openEdf(path, rate) : openTable(path, rate);
}

function naming(path: string): (error: unknown) => never {
  return (error) => {
    throw error instanceof PulseProblem
      ? new InputError(`${path}: ${error.message}`, { code: "bad-data" })
      : error;
  };
}

export interface BeatFileOptions extends PulseFileOptions {
  /** What the file holds, where that cannot be told from it. */
  readonly content?: FileContent | undefined;
}

/** Opens a table of RR intervals or beat times, and checks all of it. Undefined if the file holds samples. */
export async function openBeatFile(
  path: string,
  { rate, content }: BeatFileOptions = {},
): Promise<AsyncIterable<Beat> | undefined> {
  try {
    if (content === "ppg") return undefined;
    if ((await formatOf(path, rate)) !== "table") {
      if (content) throw new PulseProblem(`it is a record of samples, not a table of ${content}`);
      return undefined;
    }
    const beats = await openBeatTable(path, rate, content);
    // A mistake anywhere in the file is reported before the first beat.
    await during("Reading beats", async () => {
      for await (const _ of beats ?? []);
    });
    return beats;
  } catch (error) {
    return naming(path)(error);
  }
}

/** Opens CSV or other text, EDF, or a WFDB record. */
export async function openPulseFile(path: string, options: PulseFileOptions = {}): Promise<PulseFile> {
  const named = naming(path);
  const { ppg, acceleration } = await openTracks(path, options.rate).catch(named);

  function stream<Block extends Int16Array | Int32Array>(
    content: string,
    track: Track | undefined,
    convert: (track: Track) => AsyncIterable<Block>,
  ): SampleStream<Block> {
    if (!track) throw new InputError(`${path}: it holds no ${content}`);
    return {
      async *[Symbol.asyncIterator](): AsyncGenerator<Block> {
        try {
          yield* convert(track);
        } catch (error) {
          named(error);
        }
      },
    };
  }

  return {
    hasPpg: ppg !== undefined,
    hasAcceleration: acceleration !== undefined,
    ppgChannels: ppg?.channels ?? 0,
    ppg: (format) => stream("PPG", ppg, (track) => ppgCounts(track, format)),
    accel: (format) => stream("acceleration", acceleration, (track) => accelCounts(track, format)),
  };
}
