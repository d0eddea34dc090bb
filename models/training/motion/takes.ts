/** A labelled file with its features, and what can be told from how much it moves. */
import type { Frames } from "../../evaluate/classifier/signals.js";
import type { LabelledFile } from "../classifier/data-set.js";

export interface Take {
  readonly file: LabelledFile;
  readonly frames: Frames;
  /** For each frame, how fast the signal changes around it, in its channels' deviations. */
  readonly activity: Float32Array;
  readonly peak: number;
}

/** What turns each channel into values around 0 with a deviation of 1. */
export interface Scaling {
  readonly offsets: Float32Array;
  readonly gains: Float32Array;
}

/** A scaled value beyond this is clipped, as the int8 input does. */
export const INPUT_LIMIT = 8;
const ACTIVITY_SECONDS = 0.6;

export const frameCount = ({ values, format }: Frames): number => values.length / format.channels;

/** The frame that is about this time in the file. */
export const frameAt = ({ start, format }: Frames, time: number): number => (time - start) * format.rate;

export function activityAt({ frames, activity }: Take, time: number): number {
  return activity[Math.max(0, Math.min(activity.length - 1, Math.round(frameAt(frames, time))))] as number;
}

/** The square of the distance between two frames, once they are scaled. */
export function distanceBetween(
  a: Frames,
  frameOfA: number,
  b: Frames,
  frameOfB: number,
  { gains }: Scaling,
): number {
  const [inA, inB] = [Math.round(frameOfA) * gains.length, Math.round(frameOfB) * gains.length];
  let sum = 0;
  for (let at = 0; at < gains.length; at++) {
    const difference = (gains[at] as number) * ((a.values[inA + at] ?? 0) - (b.values[inB + at] ?? 0));
    sum += difference * difference;
  }
  return sum;
}

/** Holds the last frame through each hole. */
export function withoutHoles(frames: Frames): Frames {
  const { values, format } = frames;
  for (let at = 0; at < values.length; at++)
    if (!Number.isFinite(values[at])) values[at] = values[at - format.channels] ?? 0;
  return frames;
}

/** The axes of one of the `vectors` share their scaling, because a rotation mixes them. */
export function scalingOf(all: readonly Frames[], vectors: readonly number[]): Scaling {
  const { channels } = (all[0] as Frames).format;
  const moments = Array.from({ length: channels }, (_, channel) => {
    let [count, sum, squares] = [0, 0, 0];
    const first = all[0]?.values[channel] ?? 0;
    for (const { values } of all)
      for (let at = channel; at < values.length; at += channels, count++) {
        sum += (values[at] as number) - first;
        squares += ((values[at] as number) - first) ** 2;
      }
    return { mean: first + sum / count, variance: squares / count - (sum / count) ** 2 };
  });
  const gains = Float32Array.from(moments, (own, channel) => {
    const vector = vectors.find((first) => channel >= first && channel < first + 3);
    const group = vector === undefined ? [own] : moments.slice(vector, vector + 3);
    const variance = group.reduce((sum, each) => sum + each.variance, 0) / group.length;
    return variance > 1e-20 ? variance ** -0.5 : 1;
  });
  return { offsets: Float32Array.from(moments, ({ mean }) => mean), gains };
}

export function takeOf(file: LabelledFile, frames: Frames, { gains }: Scaling): Take {
  const { values, format } = frames;
  const [{ channels, rate }, count] = [format, frameCount(frames)];
  const sums = new Float64Array(count);
  for (let frame = 1; frame < count; frame++) {
    let change = 0;
    for (let channel = 0, at = frame * channels; channel < channels; channel++, at++)
      change +=
        Math.abs((values[at] as number) - (values[at - channels] as number)) * (gains[channel] as number);
    sums[frame] = (sums[frame - 1] as number) + change / channels;
  }
  const half = Math.ceil((ACTIVITY_SECONDS * rate) / 2);
  const activity = Float32Array.from(
    sums,
    (_, frame) =>
      ((sums[Math.min(count - 1, frame + half)] as number) - (sums[Math.max(0, frame - half)] as number)) /
      (2 * half),
  );
  return { file, frames, activity, peak: activity.reduce((a, b) => Math.max(a, b), 1e-9) };
}
