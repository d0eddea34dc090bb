/** Cuts a stretch out of a take, as another person might have moved: faster or slower, harder or softer, with the sensor turned. */
import type { Frames } from "../../evaluate/classifier/signals.js";
import type { Random } from "../network/random.js";
import { frameAt, frameCount, INPUT_LIMIT, type Scaling } from "./takes.js";

/** What the channels of the features are. */
export interface Channels {
  /** The first channel of each vector of x, y and z. */
  readonly vectors: readonly number[];
  /** The gyroscope's channels, if the others can do without them. */
  readonly gyroscope: readonly number[];
}

export interface Cut {
  readonly source: Frames;
  /** The time of the first frame. */
  readonly start: number;
  readonly frames: number;
  /** Above 1, the movement becomes faster. */
  readonly speed: number;
  /** Only the times between these are used, and are mirrored beyond them. */
  readonly excerpt?: readonly [number, number] | undefined;
  /** Other movement, which takes the place of the padding before and after the file. */
  readonly joints?: readonly [Joint, Joint] | undefined;
}

/** A frame of another take, which is put at the edge of a file. */
export interface Joint {
  readonly source: Frames;
  readonly frame: number;
}

const MOST_DEGREES = 25;
const MOST_GAIN = 0.3;
const NOISE = 0.1;
/** The share of examples with a gyroscope at rest, so that the model does not fail without one. */
const WITHOUT_GYROSCOPE = 0.1;

function mirrored(place: number, first: number, last: number): number {
  const length = last - first;
  return length <= 0 ? first : last - Math.abs(length - (Math.abs(place - first) % (2 * length)));
}

/** Adds `gain` times the frame at `place`, by a cubic spline, which dulls a peak less than a line would. */
function addFrame(source: Frames, place: number, gain: number, target: Float32Array, to: number): void {
  const { values, format } = source;
  const { channels } = format;
  const last = frameCount(source) - 1;
  const within = Math.max(0, Math.min(last, place));
  const whole = Math.floor(within);
  const t = within - whole;
  const a = Math.max(0, whole - 1) * channels;
  const b = whole * channels;
  const c = Math.min(last, whole + 1) * channels;
  const d = Math.min(last, whole + 2) * channels;
  const ofA = (gain * t * (-1 + t * (2 - t))) / 2;
  const ofC = (gain * t * (1 + t * (4 - 3 * t))) / 2;
  const ofD = (gain * t * t * (t - 1)) / 2;
  const ofB = gain - ofA - ofC - ofD;
  for (let channel = 0; channel < channels; channel++)
    target[to + channel] =
      (target[to + channel] as number) +
      ofA * (values[a + channel] as number) +
      ofB * (values[b + channel] as number) +
      ofC * (values[c + channel] as number) +
      ofD * (values[d + channel] as number);
}

function cutOut({ source, start, frames, speed, excerpt, joints }: Cut, target: Float32Array): void {
  const { channels } = source.format;
  const [from, to] = excerpt ?? [0, source.seconds];
  const [first, last, origin] = [frameAt(source, from), frameAt(source, to), frameAt(source, start)];
  target.fill(0, 0, frames * channels);
  for (let frame = 0; frame < frames; frame++) {
    const place = origin + frame * speed;
    const edge = Math.max(first, Math.min(last, place));
    const at = frame * channels;
    if (joints && place !== edge) {
      const { source: other, frame: joint } = joints[place < edge ? 0 : 1];
      // The other take is shifted so that there is no step at the edge.
      addFrame(source, edge, 1, target, at);
      addFrame(other, joint, -1, target, at);
      addFrame(
        other,
        mirrored(joint + place - edge, frameAt(other, 0), frameAt(other, other.seconds)),
        1,
        target,
        at,
      );
    } else addFrame(source, excerpt ? mirrored(place, first, last) : place, 1, target, at);
  }
}

function rotate(
  values: Float32Array,
  end: number,
  channels: number,
  vectors: readonly number[],
  random: Random,
): void {
  // A unit quaternion near the one that does not turn.
  const most = Math.tan((MOST_DEGREES * Math.PI) / 360);
  const [i, j, k] = [random.around(most), random.around(most), random.around(most)];
  const w = 1 / Math.sqrt(1 + i * i + j * j + k * k);
  const [qx, qy, qz] = [i * w, j * w, k * w];
  for (const vector of vectors)
    for (let at = vector; at < end; at += channels) {
      const x = values[at] as number;
      const y = values[at + 1] as number;
      const z = values[at + 2] as number;
      const tx = 2 * (qy * z - qz * y);
      const ty = 2 * (qz * x - qx * z);
      const tz = 2 * (qx * y - qy * x);
      values[at] = x + w * tx + qy * tz - qz * ty;
      values[at + 1] = y + w * ty + qz * tx - qx * tz;
      values[at + 2] = z + w * tz + qx * ty - qy * tx;
    }
}

export class Augmenter {
  #values = new Float32Array(0);

  constructor(
    private readonly channels: Channels,
    private readonly scaling: Scaling,
    private readonly random: Random,
  ) {}

  /** The network's input, which the next call overwrites. */
  inputFor(cut: Cut): Float32Array {
    const { random, scaling } = this;
    const { channels } = cut.source.format;
    const end = cut.frames * channels;
    if (this.#values.length < end) this.#values = new Float32Array(end);
    const values = this.#values;
    cutOut(cut, values);
    rotate(values, end, channels, this.channels.vectors, random);
    const strength = Math.exp(random.around(MOST_GAIN));
    const turning = random.share() < WITHOUT_GYROSCOPE ? 0 : cut.speed * strength;
    const noise = random.between(0, NOISE);
    for (let channel = 0; channel < channels; channel++) {
      const [offset, gain] = [scaling.offsets[channel] as number, scaling.gains[channel] as number];
      const isTurning = this.channels.gyroscope.includes(channel);
      // The level, such as gravity, stays as it is, and only the changes around it grow.
      let level = 0;
      if (!isTurning)
        for (let at = channel; at < end; at += channels) level += (values[at] as number) / cut.frames;
      const factor = isTurning ? turning : strength;
      for (let at = channel; at < end; at += channels) {
        const scaled =
          (level + factor * ((values[at] as number) - level) - offset) * gain + random.around(noise);
        values[at] = Math.max(-INPUT_LIMIT, Math.min(INPUT_LIMIT, scaled));
      }
    }
    return values;
  }
}

/** The network's input for these frames as they are. */
export function plainInput({ values, format }: Frames, { offsets, gains }: Scaling): Float32Array {
  return values.map((value, at) => {
    const channel = at % format.channels;
    const scaled = (value - (offsets[channel] as number)) * (gains[channel] as number);
    return Math.max(-INPUT_LIMIT, Math.min(INPUT_LIMIT, scaled));
  });
}
