/** Reads a PhysioNet WFDB record: a header of text that names files of samples beside it. */
import { basename, dirname, join } from "node:path";
import { ByteReader, fileChunks } from "../bytes.js";
import { firstLines } from "./lines.js";
import { accelerationColumns, oximetryColumns, ppgColumns } from "./names.js";
import {
  type Columns,
  checkedRate,
  checkedSignalRate,
  FrameCollector,
  type Frames,
  listed,
  PulseProblem,
  quoted,
  type Track,
  type TrackOptions,
  type Tracks,
  withUnit,
} from "./track.js";

const DEFAULT_RATE = 250;
const DEFAULT_GAIN = 200;
const MAX_FRAME_SAMPLES = 4096;

interface Encoding {
  /** The bits of a sample. The lowest value that they can hold marks a missing sample. */
  readonly bits: number;
  sample(bytes: Buffer, index: number): number;
}

function twelveBits(bytes: Buffer, index: number): number {
  const at = 3 * (index >> 1);
  const shared = bytes[at + 1] as number;
  const value =
    index % 2 === 0
      ? (bytes[at] as number) | (shared << 8)
      : (bytes[at + 2] as number) | ((shared >> 4) << 8);
  return (value << 20) >> 20;
}

const ENCODINGS = new Map<string, Encoding>([
  ["16", { bits: 16, sample: (bytes, index): number => bytes.readInt16LE(2 * index) }],
  ["24", { bits: 24, sample: (bytes, index): number => bytes.readIntLE(3 * index, 3) }],
  ["32", { bits: 32, sample: (bytes, index): number => bytes.readInt32LE(4 * index) }],
  ["61", { bits: 16, sample: (bytes, index): number => bytes.readInt16BE(2 * index) }],
  ["80", { bits: 8, sample: (bytes, index): number => bytes.readUInt8(index) - 128 }],
  ["160", { bits: 16, sample: (bytes, index): number => bytes.readUInt16LE(2 * index) - 32768 }],
  ["212", { bits: 12, sample: twelveBits }],
]);

interface Signal {
  readonly file: string;
  readonly format: string;
  readonly perFrame: number;
  readonly skippedBytes: number;
  readonly gain: number;
  readonly baseline: number;
  readonly unit: string;
  readonly label: string;
}

function parseSignal(line: string): Signal {
  const [file = "", storage = "", scale = "", , zero = "0", , , , ...label] = line.split(/\s+/);
  const [, format, perFrame = "1", skipped = "0"] =
    /^(\d+)(?:x([1-9]\d*))?(?::\d+)?(?:\+(\d+))?$/.exec(storage) ?? [];
  const [, gain, baseline = zero, unit = ""] = /^([^(/]*)(?:\((-?\d+)\))?(?:\/(.*))?$/.exec(scale) ?? [];
  if (format === undefined || !(Math.abs(Number(baseline)) < 2 ** 32) || !Number.isFinite(Number(gain))) {
    throw new PulseProblem(`${quoted(line)} does not describe a WFDB signal`);
  }
  return {
    file,
    format,
    perFrame: Number(perFrame),
    skippedBytes: Number(skipped),
    gain: Math.abs(Number(gain)) > 1e-20 ? Number(gain) : DEFAULT_GAIN,
    baseline: Number(baseline),
    unit,
    label: label.join(" "),
  };
}

interface Header {
  readonly path: string;
  readonly signals: readonly Signal[];
  readonly frameRate: number;
  readonly frames: number;
}

function trackOf(
  { path, signals, frameRate, frames }: Header,
  indices: readonly number[],
  checked = checkedRate,
): Track {
  const first = signals[indices[0] as number] as Signal;
  const { file, format, perFrame, unit } = first;
  const encoding = ENCODINGS.get(format);
  if (!encoding) {
    throw new PulseProblem(
      `WFDB format ${format} is not supported, only ${[...ENCODINGS.keys()].join(", ")}`,
    );
  }
  const stored = signals.filter((signal) => signal.file === file);
  const samplesIn = (some: readonly Signal[]): number =>
    some.reduce((sum, signal) => sum + signal.perFrame, 0);
  const frameSamples = samplesIn(stored);
  if (frameSamples > MAX_FRAME_SAMPLES)
    throw new PulseProblem(`a frame has over ${MAX_FRAME_SAMPLES} samples`);
  const chosen = indices
    .map((index) => signals[index] as Signal)
    .filter((signal) => signal.file === file && signal.perFrame === perFrame)
    .map((signal) => ({ ...signal, start: samplesIn(stored.slice(0, stored.indexOf(signal))) }));
  const rate = checked(frameRate * perFrame);
  const missing = -(2 ** (encoding.bits - 1));

  async function* read({ bits, sample }: Encoding): AsyncGenerator<Frames> {
    const reader = new ByteReader(fileChunks(join(dirname(path), basename(file))));
    try {
      await reader.skip(first.skippedBytes);
      for (let done = 0; done < frames; ) {
        const bytes = await reader.read((1024 * frameSamples * bits) / 8);
        const count = Math.min(frames - done, Math.floor((bytes.length * 8) / bits / frameSamples));
        if (count === 0) return;
        const block = new FrameCollector(count * perFrame, chosen.length);
        for (let at = 0; at < count * perFrame; at++) {
          for (const [channel, { start, gain, baseline }] of chosen.entries()) {
            const value = sample(bytes, Math.floor(at / perFrame) * frameSamples + start + (at % perFrame));
            block.set(channel, value === missing ? Number.NaN : (value - baseline) / gain);
          }
          if (block.isComplete) block.keep((done * perFrame + at) / rate);
        }
        done += count;
        yield block.frames;
      }
    } finally {
      await reader.close();
    }
  }
  return { channels: chosen.length, rate, unit, read: () => read(encoding) };
}

async function readHeader(path: string): Promise<Header> {
  const [record = "", ...lines] = (await firstLines(path, 2048))
    .map((line) => line.trim())
    .filter((line) => line !== "" && !line.startsWith("#"));
  const [name = "", count = "", rate = "", length] = record.split(/\s+/);
  if (!/^\d+$/.test(count)) throw new PulseProblem("it is not a WFDB header");
  if (name.includes("/"))
    throw new PulseProblem("it lists the segments of a WFDB record. Pass one segment's header");
  if (lines.length < Number(count)) throw new PulseProblem("its WFDB header is cut off");
  return {
    path,
    signals: lines.slice(0, Number(count)).map(parseSignal),
    frameRate: Number.parseFloat(rate || `${DEFAULT_RATE}`),
    frames: Math.floor(Number(length)) || Number.POSITIVE_INFINITY,
  };
}

/** The header states each signal's rate. */
export async function wfdbColumns(path: string): Promise<Columns> {
  const header = await readHeader(path);
  return {
    names: header.signals.map(withUnit),
    track: (columns) => trackOf(header, columns, checkedSignalRate),
  };
}

export async function openWfdb(path: string, { rate, leds }: TrackOptions): Promise<Tracks> {
  const stated = await readHeader(path);
  const { signals } = stated;
  const labels = signals.map(({ label }) => label);
  const ppg = ppgColumns(labels, leds);
  const axes = accelerationColumns(labels);
  const main = signals[ppg[0] ?? axes?.[0] ?? -1];
  if (!main) throw new PulseProblem(`none of its signals (${listed(labels)}) is PPG or acceleration`);
  const header = rate === undefined ? stated : { ...stated, frameRate: rate / main.perFrame };
  const acceleration = axes && trackOf(header, axes);
  if (acceleration && acceleration.channels < 3)
    throw new PulseProblem("its axes of acceleration differ in file or rate");
  const pair = oximetryColumns(labels);
  const oximetry = pair && trackOf(header, pair);
  return {
    ppg: ppg.length > 0 ? trackOf(header, ppg) : undefined,
    oximetry: oximetry?.channels === 2 ? oximetry : undefined,
    acceleration,
  };
}
