/** Puts samples around a file, so that a model's windows can reach its first and last moments. */
import type { FILLS } from "../../../codegen/components/classify/decision.js";
import { InputError } from "../../../host/common/errors.js";
import type { Samples } from "../../../host/files/samples.js";
import { missingFrame, restingFrame } from "../../../host/protocol/counts.js";
import type { DeviceDescription, SensorDescription } from "../../../host/protocol/description.js";
import { sampleArray } from "../../../host/protocol/ticks.js";
import { type Blocks, type Inputs, openInputs } from "../../../sim/run/inputs.js";
import { AUDIO } from "../../training/clips.js";

/** In seconds. By default audio gets silence, and other signals hold their first and last frames. */
export interface Padding {
  readonly before: number;
  readonly after: number;
  readonly fill?: (typeof FILLS)[number] | undefined;
  /** Whole seconds of a gap that come first. */
  readonly gap?: number;
}

/** A file for every sensor, or each sensor's own input. */
export type Source = string | Inputs;

function joined(sensor: SensorDescription, first: Samples, second: Samples): Samples {
  const both = sampleArray(sensor, first.length + second.length);
  both.set(first);
  both.set(second, first.length);
  return both;
}

/** `count` frames, from the frame `from` on, of a signal that goes on beyond both ends of `known`. */
function beyond(
  sensor: SensorDescription,
  known: Samples,
  from: number,
  count: number,
  padding: Padding,
): Samples {
  const { channels, content } = sensor;
  const { fill = content === "audio" ? "silence" : "hold" } = padding;
  const samples = sampleArray(sensor, count * channels);
  const last = known.length / channels - 1;
  if (fill === "silence" || last < 0) return samples;
  for (let at = 0; at < count; at++) {
    const place = from + at;
    const frame =
      fill === "hold" || last === 0
        ? Math.max(0, Math.min(last, place))
        : last - Math.abs(last - (Math.abs(place) % (2 * last)));
    samples.set(known.subarray(frame * channels, (frame + 1) * channels), at * channels);
  }
  return samples;
}

/** Holds only as much of the file as the padding can mirror. */
async function* padded(
  sensor: SensorDescription,
  blocks: Blocks,
  padding: Padding,
  onEnd: (seconds: number) => void,
): AsyncGenerator<Samples> {
  const { channels, rate } = sensor;
  const [before, after] = [Math.round(padding.before * rate), Math.ceil(padding.after * rate)];
  const keptSamples = (Math.max(before, after) + 1) * channels;
  let held = sampleArray(sensor, 0);
  let [samples, hasBegun] = [0, false];
  for await (const block of blocks) {
    samples += block.length;
    held = joined(sensor, held, block);
    // A block may end within a frame.
    const spare = held.length - (held.length % channels) - keptSamples;
    if (spare <= 0) continue;
    if (!hasBegun) yield beyond(sensor, held.subarray(0, keptSamples), -before, before, padding);
    hasBegun = true;
    yield held.subarray(0, spare);
    held = held.subarray(spare);
  }
  if (!hasBegun) yield beyond(sensor, held, -before, before, padding);
  yield held;
  yield beyond(sensor, held, held.length / channels, after, padding);
  onEnd(samples / channels / rate);
}

export interface PaddedSource {
  readonly inputs: Inputs;
  /** The source's own length, once it has been read. */
  seconds(): number;
}

/** No file is opened until its samples are asked for. */
export function withPadding(device: DeviceDescription, source: Source, padding: Padding): PaddedSource {
  const given =
    typeof source === "string"
      ? { inputs: Object.fromEntries(device.sensors.map(({ name }) => [name, source])) }
      : source;
  let opened: Promise<Map<SensorDescription, Blocks>> | undefined;
  let seconds = 0;
  async function* blocksOf(sensor: SensorDescription): AsyncGenerator<Samples> {
    if (typeof source === "string" && sensor.content !== "audio" && AUDIO.test(source))
      throw new InputError(`${source}: it is an audio file, but the model takes ${sensor.content}`);
    opened ??= openInputs(device, given);
    const blocks = (await opened).get(sensor) ?? [restingFrame(sensor)];
    const lost = sampleArray(sensor, (padding.gap ?? 0) * sensor.rate * sensor.channels);
    const mark = missingFrame(sensor) ?? restingFrame(sensor);
    for (let at = 0; at < lost.length; at += mark.length) lost.set(mark, at);
    yield lost;
    yield* padded(sensor, blocks, padding, (length) => {
      seconds = Math.max(seconds, length);
    });
  }
  return {
    inputs: { inputs: Object.fromEntries(device.sensors.map((sensor) => [sensor.name, blocksOf(sensor)])) },
    seconds: () => seconds,
  };
}
