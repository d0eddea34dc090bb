/** Reads a file of PPG or acceleration as a device's sensors would deliver it. */

import { basename } from "node:path";
import { Readable } from "node:stream";
import { InputError } from "../common/errors.js";
import type { Beat } from "../heart/rr.js";
import { during } from "../system/progress.js";
import type { FileContent } from "./pulse/beat-layout.js";
import { beatsOfTable } from "./pulse/beat-table.js";
import { type AccelRequest, accelCounts, ppgCounts } from "./pulse/counts.js";
import { withHolesMarked } from "./pulse/holes.js";
import { formatOf, namedStream, naming, openTracks, PROBED_LINES } from "./pulse/open.js";
import { openTextTables } from "./pulse/text-tables.js";
import { PulseProblem, type Track, type TrackOptions } from "./pulse/track.js";
import type { PpgFormat, SampleStream, Samples } from "./samples.js";

/** Each iteration of a stream reads the file afresh, and may throw an InputError. */
export interface PulseFile {
  readonly hasPpg: boolean;
  /** It names both a red and an infrared channel. */
  readonly hasOximetry: boolean;
  readonly hasAcceleration: boolean;
  /** How many channels of PPG the file offers, from 0 to 3. */
  readonly ppgChannels: number;
  ppg(format: PpgFormat): SampleStream<Int32Array>;
  /** Red and then infrared, in proportion to the file's light. */
  oximetry(format: PpgFormat): SampleStream<Int32Array>;
  accel(format: AccelRequest): SampleStream<Int16Array>;
}

/** The counts of a format that states no `bits`: those of a MAX3010x. */
const USUAL_PPG = { bits: 18, signed: false };

async function openBeats(
  path: string,
  { rate, content }: BeatFileOptions,
): Promise<AsyncIterable<Beat> | undefined> {
  const format = await formatOf(path, rate);
  if (format === "fit") {
    const beats = await (await import("./loggers/fit.js")).readFitBeats(path);
    return { [Symbol.asyncIterator]: () => Readable.from(beats)[Symbol.asyncIterator]() };
  }
  if (format !== "text") {
    if (content) throw new PulseProblem(`it is a record of samples, not a table of ${content}`);
    return undefined;
  }
  const [table] = await openTextTables(path, PROBED_LINES.beats);
  const titles = [basename(path), ...(table?.layout.above.flat() ?? [])];
  return table && beatsOfTable(table, { titles, rate, content });
}

export interface BeatFileOptions extends Pick<TrackOptions, "rate"> {
  /** What the file holds, for a file that does not show it. */
  readonly content?: FileContent | undefined;
}

/** Opens a table of RR intervals or beat times, or a FIT file, and checks all of it. Undefined if the file holds samples. */
export async function openBeatFile(
  path: string,
  options: BeatFileOptions = {},
): Promise<AsyncIterable<Beat> | undefined> {
  try {
    if (options.content === "ppg") return undefined;
    const beats = await openBeats(path, options);
    // A mistake anywhere in the file is reported before the first beat.
    await during("Reading beats", async () => {
      for await (const _ of beats ?? []);
    });
    return beats;
  } catch (error) {
    return naming(path)(error);
  }
}

/** Opens CSV or other text, Edge Impulse JSON, EDF, a WFDB record, or a recording. */
export async function openPulseFile(path: string, options: TrackOptions = {}): Promise<PulseFile> {
  const { ppg, oximetry, acceleration } = await openTracks(path, options).catch(naming(path));
  const required = (content: string, track: Track | undefined): Track => {
    if (track) return track;
    throw new InputError(`${path}: it holds no ${content}`);
  };
  const light = (track: Track, given: PpgFormat): SampleStream<Int32Array> => {
    const format = { ...USUAL_PPG, ...given, element: "int32" } as const;
    const read = (): AsyncIterable<Samples> =>
      withHolesMarked(track, format, (each) => ppgCounts(each, format));
    return namedStream(path, read) as SampleStream<Int32Array>;
  };
  return {
    hasPpg: ppg !== undefined,
    hasOximetry: oximetry !== undefined,
    hasAcceleration: acceleration !== undefined,
    ppgChannels: ppg?.channels ?? 0,
    ppg: (format) => light(required("PPG", ppg), format),
    oximetry: (format) => light(required("red and infrared", oximetry), { ...format, needsProportion: true }),
    accel(given: AccelRequest): SampleStream<Int16Array> {
      const track = required("acceleration", acceleration);
      const format = { ...given, element: "int16", channels: 3 } as const;
      const read = (): AsyncIterable<Samples> =>
        withHolesMarked(track, format, (each) => accelCounts(each, format));
      return namedStream(path, read) as SampleStream<Int16Array>;
    },
  };
}
