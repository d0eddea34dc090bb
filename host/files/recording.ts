/** Reads the samples of one of our own recordings, as an input for any device. */
import { InputError } from "../common/errors.js";
import type { Conversion } from "../common/units.js";
import { TICK_HZ } from "../protocol/constants.js";
import { rangeOf } from "../protocol/counts.js";
import type { SensorDescription } from "../protocol/description.js";
import { samplesBefore } from "../protocol/ticks.js";
import { matchSensor, type SensorMatch } from "../recording/match.js";
import { openRecording, type RecordingFile } from "../recording/reader.js";
import { AudioProblem, type DecodedAudio } from "./audio/decoded.js";
import { oximetryColumns, ppgColumns } from "./pulse/names.js";
import {
  FrameCollector,
  type Frames,
  PulseProblem,
  type Track,
  type TrackOptions,
  type Tracks,
} from "./pulse/track.js";

const MAX_GAP_TICKS = 86_400 * TICK_HZ;

/** The first sensor of that content, unless one has that id. */
function sensorOf({ header }: RecordingFile, content: string, id?: string): SensorDescription | undefined {
  const alike = header.description.sensors.filter((sensor) => sensor.content === content);
  return alike.find(({ name }) => name === id) ?? alike[0];
}

/** Samples that were measured. `frame` counts from the recording's start. */
interface Stretch {
  readonly frame: number;
  readonly samples: Int16Array | Int32Array;
}

export async function* stretchesOf(
  recording: RecordingFile,
  sensor: SensorDescription,
): AsyncGenerator<Stretch> {
  let firstTick: number | undefined;
  let nextTick = 0;
  for await (const entry of recording.entries()) {
    const part = entry.kind === "block" && entry.block.sensors.get(sensor.name);
    if (!part) continue;
    const { tick, ticks } = entry.block;
    if (firstTick !== undefined && (tick < nextTick || tick > nextTick + MAX_GAP_TICKS))
      throw new InputError(`${recording.path}: the recording is damaged at tick ${tick}`, {
        code: "bad-data",
      });
    firstTick ??= tick;
    nextTick = tick + ticks;
    const offset = (at: number): number => samplesBefore(sensor, at) - samplesBefore(sensor, tick);
    let from = tick;
    for (const to of [...part.gaps, nextTick]) {
      const frame = (samplesBefore(sensor, from) - samplesBefore(sensor, firstTick)) / sensor.channels;
      if (to > from) yield { frame, samples: part.samples.subarray(offset(from), offset(to)) };
      from = to + 1;
    }
  }
}

function trackOf(
  recording: RecordingFile,
  sensor: SensorDescription,
  chosen: readonly number[],
  rate: number,
  countsPerG?: number,
): Track {
  const { channels } = sensor;
  async function* read(): AsyncGenerator<Frames> {
    for await (const { frame, samples } of stretchesOf(recording, sensor)) {
      const block = new FrameCollector(samples.length / channels, chosen.length);
      for (let at = 0; at < samples.length / channels; at++) {
        for (const [channel, index] of chosen.entries())
          block.set(channel, (samples[at * channels + index] as number) / (countsPerG ?? 1));
        block.keep((frame + at) / rate);
      }
      yield block.frames;
    }
  }
  return { channels: chosen.length, rate, unit: countsPerG ? "g" : undefined, read };
}

export async function recordedTracks(path: string, { rate, leds, id }: TrackOptions): Promise<Tracks> {
  const recording = await openRecording(path);
  const [ppg, accel] = [sensorOf(recording, "ppg", id), sensorOf(recording, "acceleration", id)];
  const main = ppg ?? accel;
  if (!main) throw new PulseProblem("this recording holds no PPG and no acceleration");
  const speed = (rate ?? main.rate) / main.rate;
  const labels = ppg?.labels ?? Array.from({ length: main.channels }, () => "ppg");
  const oximetry = oximetryColumns(labels);
  return {
    ppg: ppg && trackOf(recording, ppg, ppgColumns(labels, leds), speed * ppg.rate),
    oximetry: ppg && oximetry && trackOf(recording, ppg, oximetry, speed * ppg.rate),
    acceleration: accel && trackOf(recording, accel, [0, 1, 2], speed * accel.rate, accel.countsPerG),
  };
}

/** A track in the recorded counts, and what turns each of its channels into the counts of another sensor. */
export interface RecordedSignal {
  readonly track: Track;
  readonly conversions: readonly Conversion[];
}

export function matchedSignal(recording: RecordingFile, match: SensorMatch): RecordedSignal {
  const { recorded, channels } = match;
  return {
    track: trackOf(recording, recorded, channels, recorded.rate),
    conversions: channels.map(() => match),
  };
}

export async function recordedSignal(path: string, sensor: SensorDescription): Promise<RecordedSignal> {
  const recording = await openRecording(path);
  const match = matchSensor(sensor, recording.header.description.sensors);
  if (typeof match === "string") throw new PulseProblem(match);
  return matchedSignal(recording, match);
}

/** What the microphone lost is silence, so that later sounds keep their times. */
export async function recordedAudio(path: string): Promise<DecodedAudio> {
  const recording = await openRecording(path);
  const mic = sensorOf(recording, "audio");
  if (!mic) throw new AudioProblem("this recording holds no audio");
  async function* blocks(sensor: SensorDescription): AsyncGenerator<Float64Array> {
    const gain = 32_768 / (rangeOf(sensor).highest + 1);
    let next = 0;
    for await (const { frame, samples } of stretchesOf(recording, sensor)) {
      for (; next < frame; next += sensor.rate) yield new Float64Array(Math.min(sensor.rate, frame - next));
      yield Float64Array.from(samples, (count) => count * gain);
      next = frame + samples.length;
    }
  }
  return { rate: mic.rate, channels: 1, blocks: blocks(mic) };
}
