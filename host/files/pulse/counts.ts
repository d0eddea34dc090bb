/** Turns tracks into the integer counts of a device's sensors. */
import { type CountFormat, rangeOf } from "../../protocol/counts.js";
import { sampleArray } from "../../protocol/ticks.js";
import type { AccelFormat, PpgFormat, Samples } from "../samples.js";
import { missingGravity, unitsPerGOf } from "./gravity.js";
import { Proportion } from "./proportion.js";
import { Ranging } from "./ranging.js";
import { type Planes, regrid, withLongStart } from "./regrid.js";
import { PROBE_SECONDS, type Track } from "./track.js";

/** A device with one channel gets the mean of the file's. Otherwise they go in order, the last one repeated. */
function arranged(planes: Planes, channels: number): Planes {
  const [first = new Float64Array(0), ...others] = planes;
  if (channels > 1)
    return Array.from({ length: channels }, (_, index) => planes[index] ?? planes.at(-1) ?? first);
  for (const plane of others)
    for (let at = 0; at < first.length; at++) first[at] = (first[at] as number) + (plane[at] as number);
  return [others.length > 0 ? first.map((sum) => sum / planes.length) : first];
}

async function* proportionalCounts(track: Track, format: PpgFormat & CountFormat): AsyncGenerator<Samples> {
  const { rate, channels } = format;
  let proportion: Proportion | undefined;
  for await (const block of withLongStart(regrid(track, rate), PROBE_SECONDS * rate)) {
    const planes = arranged(block, channels);
    const counts = sampleArray(format, (planes[0]?.length ?? 0) * channels);
    proportion ??= new Proportion(
      planes.map((plane) => plane.subarray(0, PROBE_SECONDS * rate)),
      rangeOf(format),
    );
    // Frame by frame, because a change of gain holds for all channels from then on.
    for (let at = 0; at < counts.length; at++) {
      const channel = at % channels;
      counts[at] = proportion.countOf(planes[channel]?.[(at - channel) / channels] as number, channel);
    }
    if (counts.length > 0) yield counts;
  }
}

export function ppgCounts(track: Track, format: PpgFormat & CountFormat): AsyncGenerator<Samples> {
  return (format.needsProportion && !format.keepsLevel ? proportionalCounts : rangedCounts)(track, format);
}

async function* rangedCounts(track: Track, format: PpgFormat & CountFormat): AsyncGenerator<Samples> {
  const { rate, channels, keepsLevel } = format;
  const rangings: Ranging[] = [];
  for await (const block of withLongStart(regrid(track, rate), PROBE_SECONDS * rate)) {
    const planes = arranged(block, channels);
    const counts = sampleArray(format, (planes[0]?.length ?? 0) * channels);
    for (const [channel, plane] of planes.entries()) {
      const ranging = rangings[channel] ?? new Ranging(plane, rate, rangeOf(format), keepsLevel);
      rangings[channel] = ranging;
      for (let at = 0; at < plane.length; at++)
        counts[at * channels + channel] = ranging.countOf(plane[at] as number);
    }
    if (counts.length > 0) yield counts;
  }
}

export interface AccelRequest extends AccelFormat {
  /** The device counts steps, which needs acceleration that still holds gravity. */
  readonly needsGravity?: boolean | undefined;
}

export async function* accelCounts(
  track: Track,
  format: AccelRequest & CountFormat,
): AsyncGenerator<Samples> {
  const { rate, countsPerG, needsGravity } = format;
  const { lowest, highest } = rangeOf(format);
  let unitsPerG: number | undefined;
  let gravity: readonly number[] | undefined;
  for await (const planes of withLongStart(regrid(track, rate), PROBE_SECONDS * rate)) {
    if (unitsPerG === undefined) {
      const start = planes.map((plane) => plane.subarray(0, PROBE_SECONDS * rate));
      unitsPerG = unitsPerGOf(track, start);
      if (needsGravity) gravity = await missingGravity(track, start, unitsPerG);
    }
    const gain = countsPerG / unitsPerG;
    const counts = sampleArray(format, (planes[0]?.length ?? 0) * 3);
    for (const [axis, plane] of planes.entries()) {
      const offset = gravity?.[axis] ?? 0;
      for (let at = 0; at < plane.length; at++) {
        const count = Math.round(((plane[at] as number) + offset) * gain);
        counts[at * 3 + axis] = Math.max(lowest, Math.min(highest, count));
      }
    }
    if (counts.length > 0) yield counts;
  }
}
