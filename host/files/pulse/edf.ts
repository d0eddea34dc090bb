/** Reads EDF and EDF+, and their 24-bit form BDF. */
import { ByteReader, fileChunks } from "../bytes.js";
import { accelerationColumns, oximetryColumns, ppgColumns } from "./names.js";
import {
  type Columns,
  checkedRate,
  checkedSignalRate,
  FrameCollector,
  type Frames,
  isUsableRate,
  listed,
  PulseProblem,
  RATE_RANGE,
  type Track,
  type TrackOptions,
  type Tracks,
  withUnit,
} from "./track.js";

const MAX_SIGNALS = 1024;
const MAX_RECORD_BYTES = 1 << 24;
const MAX_GAP_SECONDS = 86_400;

interface Signal {
  readonly label: string;
  readonly unit: string;
  readonly gain: number;
  readonly offset: number;
  readonly perRecord: number;
  /** Where the signal's samples start in a record, in bytes. */
  readonly start: number;
}

interface Header {
  readonly sampleBytes: number;
  readonly recordBytes: number;
  readonly recordSeconds: number;
  readonly signals: readonly Signal[];
  /** In a file with gaps, the annotations whose first entry is each record's time. */
  readonly onsets: Signal | undefined;
}

export const isEdf = (start: Buffer): boolean =>
  /^(0 {7}|\xffBIOSEMI)[^\n]{160}\d\d\D\d\d\D\d\d/.test(start.toString("latin1"));

async function readHeader(reader: ByteReader): Promise<Header> {
  const general = (await reader.read(256)).toString("latin1");
  const count = Number(general.slice(252, 256));
  if (general.length < 256) throw new PulseProblem("its EDF header is cut off");
  if (!Number.isInteger(count) || count < 1 || count > MAX_SIGNALS) {
    throw new PulseProblem(`its EDF header does not give a number of signals from 1 to ${MAX_SIGNALS}`);
  }
  const text = (await reader.read(256 * count)).toString("latin1");
  if (text.length < 256 * count) throw new PulseProblem("its EDF header is cut off");
  const sampleBytes = general.startsWith("0") ? 2 : 3;
  let recordBytes = 0;
  const signals = Array.from({ length: count }, (_, index): Signal => {
    const field = (at: number, width: number): string =>
      text
        .slice(at * count + index * width)
        .slice(0, width)
        .trim();
    const number = (at: number): number => Number(field(at, 8).replace(",", "."));
    const gain = (number(112) - number(104)) / (number(128) - number(120));
    const perRecord = number(216);
    const start = recordBytes;
    recordBytes += perRecord * sampleBytes;
    return {
      label: field(0, 16),
      unit: field(96, 8),
      gain,
      offset: number(104) - gain * number(120),
      perRecord,
      start,
    };
  });
  if (
    signals.some(({ perRecord }) => !Number.isInteger(perRecord) || perRecord < 0) ||
    recordBytes > MAX_RECORD_BYTES
  ) {
    throw new PulseProblem("its EDF header is damaged: the size of a record is impossible");
  }
  const hasGaps = /^.DF\+D/.test(general.slice(192));
  const onsets = signals.find(({ label }) => hasGaps && label.endsWith("DF Annotations"));
  return { sampleBytes, recordBytes, recordSeconds: Number(general.slice(244, 252)), signals, onsets };
}

async function* readSignals(path: string, chosen: readonly Signal[], rate: number): AsyncGenerator<Frames> {
  const reader = new ByteReader(fileChunks(path));
  try {
    const { sampleBytes, recordBytes, onsets } = await readHeader(reader);
    const perRecord = chosen[0]?.perRecord ?? 0;
    let origin: number | undefined;
    for (let first = 0; ; first += perRecord) {
      const record = await reader.read(recordBytes);
      if (record.length < recordBytes) return;
      if (onsets) {
        const onset = Number.parseFloat(record.toString("latin1", onsets.start, onsets.start + 32));
        origin ??= onset;
        const gap = onset - origin - first / rate;
        if (!(gap <= MAX_GAP_SECONDS))
          throw new PulseProblem("a record has no time, or jumps ahead by more than a day");
        first += Math.max(0, Math.round(gap * rate));
      }
      const block = new FrameCollector(perRecord, chosen.length);
      for (let at = 0; at < perRecord; at++) {
        for (const [channel, { start, gain, offset }] of chosen.entries()) {
          block.set(channel, record.readIntLE(start + at * sampleBytes, sampleBytes) * gain + offset);
        }
        block.keep((first + at) / rate);
      }
      yield block.frames;
    }
  } finally {
    await reader.close();
  }
}

/** A label has 16 characters, which may cut off the axis. Three equal labels in a unit of acceleration count. */
function unlabelledAxes(signals: readonly Signal[]): number[] | undefined {
  const first = signals.findIndex(
    ({ unit }, index) =>
      /^(m?g|m\/?s(ec)?\^?-?2)$/i.test(unit) && [1, 2].every((next) => signals[index + next]?.unit === unit),
  );
  return first < 0 ? undefined : [first, first + 1, first + 2];
}

function trackOf(path: string, some: readonly Signal[], rate: number): Track {
  const { perRecord, unit } = some[0] as Signal;
  const chosen = some.filter((signal) => signal.perRecord === perRecord);
  if (chosen.some(({ gain, offset }) => !(Math.abs(gain) + Math.abs(offset) < 1e20))) {
    throw new PulseProblem("its EDF header is damaged: a signal has no usable range");
  }
  return { channels: chosen.length, rate, unit, read: () => readSignals(path, chosen, rate) };
}

function headerOf(path: string): Promise<Header> {
  const reader = new ByteReader(fileChunks(path));
  return readHeader(reader).finally(() => reader.close());
}

/** The header states each signal's rate. */
export async function edfColumns(path: string): Promise<Columns> {
  const { signals, recordSeconds } = await headerOf(path);
  return {
    names: signals.map(withUnit),
    track(columns: readonly number[]): Track {
      const chosen = columns.map((index) => signals[index] as Signal);
      return trackOf(path, chosen, checkedSignalRate((chosen[0]?.perRecord ?? 0) / recordSeconds));
    },
  };
}

export async function openEdf(path: string, { rate: givenRate, leds }: TrackOptions): Promise<Tracks> {
  const { signals, recordSeconds } = await headerOf(path);
  const labels = signals.map(({ label }) => label);
  const ppg = ppgColumns(labels, leds);
  const axes = accelerationColumns(labels) ?? unlabelledAxes(signals);
  const main = signals[ppg[0] ?? axes?.[0] ?? -1];
  if (!main) throw new PulseProblem(`none of its signals (${listed(labels)}) is PPG or acceleration`);
  const seconds = givenRate === undefined ? recordSeconds : main.perRecord / givenRate;
  const pulseTrack = (indices: readonly number[]): Track => {
    const chosen = indices.map((index) => signals[index] as Signal);
    return trackOf(path, chosen, checkedRate((chosen[0]?.perRecord ?? 0) / seconds));
  };
  const haveOneRate = (indices: readonly number[]): boolean =>
    indices.every((index) => {
      const perRecord = signals[index]?.perRecord ?? 0;
      return perRecord === signals[indices[0] as number]?.perRecord && isUsableRate(perRecord / seconds);
    });
  // Sleep recorders log posture a few times a second, which is no reason to refuse their PPG.
  const isMotion = axes && haveOneRate(axes);
  if (ppg.length === 0 && !isMotion)
    throw new PulseProblem(`its acceleration is not sampled at one rate of ${RATE_RANGE}`);
  const oximetry = oximetryColumns(labels);
  const isPair = oximetry && haveOneRate(oximetry);
  return {
    ppg: ppg.length > 0 ? pulseTrack(ppg) : undefined,
    oximetry: isPair ? pulseTrack(oximetry) : undefined,
    acceleration: axes && isMotion ? pulseTrack(axes) : undefined,
  };
}
