/** Tells the formats of sample files apart, and opens each with its own reader. */
import { existsSync } from "node:fs";
import { stat } from "node:fs/promises";
import { fileError, InputError } from "../../common/errors.js";
import { fileStart } from "../bytes.js";
import type { SampleStream, Samples } from "../samples.js";
import { edfColumns, isEdf, openEdf } from "./edf.js";
import { columnsOfTable, tracksOfTable } from "./table.js";
import { openTextTables } from "./text-tables.js";
import {
  type Columns,
  isUsableRate,
  PulseProblem,
  RATE_RANGE,
  type SignalOptions,
  type TrackOptions,
  type Tracks,
} from "./track.js";
import { openWfdb, wfdbColumns } from "./wfdb.js";

const wfdbHeaderOf = (path: string): string => path.replace(/\.(dat|mat)$/, ".hea");

type Format = "wfdb" | "edf" | "fit" | "mcap" | "json" | "text";

/** How many lines a table's layout is learnt from. */
export const PROBED_LINES = { samples: 8192, beats: 2048 };

/** Formats are known by their first bytes, whatever the file is called. */
export async function formatOf(path: string, rate: number | undefined): Promise<Format> {
  if (rate !== undefined && !isUsableRate(rate))
    throw new InputError(`${path}: the rate must be ${RATE_RANGE}, not ${rate}`);
  const fail = (error: unknown): Promise<never> => Promise.reject(fileError(path, error));
  const status = await stat(path).catch(fail);
  if (status.isDirectory()) throw new InputError(`${path}: is a folder, not a file`);
  if (!status.isFile())
    throw new InputError(`${path}: it is read more than once, so it must be a file and not a pipe`);
  const header = wfdbHeaderOf(path);
  if (/\.hea$/i.test(header) && existsSync(header)) return "wfdb";
  const start = await fileStart(path, 4096).catch(fail);
  if (isEdf(start)) return "edf";
  if (start.toString("latin1", 8, 12) === ".FIT") return "fit";
  if (start.toString("latin1").startsWith("\x89MCAP")) return "mcap";
  // A file with a JSON object on each line is a serial log.
  if (/^\s*\{.*\}\s*\n\s*\{/.test(start.toString())) return "text";
  return /^\s*\{|"interval_ms"\s*:/.test(start.toString()) ? "json" : "text";
}

export async function openTracks(path: string, options: TrackOptions): Promise<Tracks> {
  const format = await formatOf(path, options.rate);
  if (format === "wfdb") return openWfdb(wfdbHeaderOf(path), options);
  if (format === "edf") return openEdf(path, options);
  if (format === "mcap") return (await import("../recording.js")).recordedTracks(path, options);
  if (format === "fit")
    throw new PulseProblem("only intervals between beats are read from FIT, not PPG or acceleration");
  if (format === "json")
    return tracksOfTable((await import("../loggers/edge-impulse.js")).edgeImpulseTable(path), options);
  const all = (await openTextTables(path, PROBED_LINES.samples)).map((table) =>
    tracksOfTable(table, options),
  );
  return {
    ppg: all.find(({ ppg }) => ppg)?.ppg,
    oximetry: all.find(({ oximetry }) => oximetry)?.oximetry,
    acceleration: all.find(({ acceleration }) => acceleration)?.acceleration,
  };
}

/** Not for recordings, whose sensors need no guessing. */
export async function openColumns(path: string, options: SignalOptions): Promise<Columns[]> {
  const format = await formatOf(path, undefined);
  if (format === "wfdb") return [await wfdbColumns(wfdbHeaderOf(path))];
  if (format === "edf") return [await edfColumns(path)];
  if (format === "fit") throw new PulseProblem("only intervals between beats are read from FIT");
  const tables =
    format === "json"
      ? [(await import("../loggers/edge-impulse.js")).edgeImpulseTable(path)]
      : await openTextTables(path, PROBED_LINES.samples);
  return tables.map((table) => columnsOfTable(table, options));
}

/** Makes a reader's problem an error that names the file. */
export function naming(path: string): (error: unknown) => never {
  return (error) => {
    throw error instanceof PulseProblem
      ? new InputError(`${path}: ${error.message}`, { code: "bad-data" })
      : error;
  };
}

export function namedStream<Block extends Samples>(
  path: string,
  read: () => AsyncIterable<Block>,
): SampleStream<Block> {
  return {
    async *[Symbol.asyncIterator](): AsyncGenerator<Block> {
      try {
        yield* read();
      } catch (error) {
        naming(path)(error);
      }
    },
  };
}
