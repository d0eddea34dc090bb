/** Turns tracks into the integer counts of a device's sensors. */
import type { AccelFormat, PpgFormat } from "../samples.js";
import { words } from "./names.js";
import { Ranging } from "./ranging.js";
import { type Planes, regrid, withLongStart } from "./regrid.js";
import { median, PROBE_SECONDS, PulseProblem, type Track } from "./track.js";

const STANDARD_GRAVITY = 9.80665;

/** One channel gets the mean of the file's. More get them in order, the last one repeated. */
function arranged(planes: Planes, channels: number): Planes {
  const [first = new Float64Array(0), ...others] = planes;
  if (channels > 1)
    return Array.from({ length: channels }, (_, index) => planes[index] ?? planes.at(-1) ?? first);
  for (const plane of others)
    for (let at = 0; at < first.length; at++) first[at] = (first[at] as number) + (plane[at] as number);
  return [others.length > 0 ? first.map((sum) => sum / planes.length) : first];
}

export async function* ppgCounts(track: Track, { rate, channels }: PpgFormat): AsyncGenerator<Int32Array> {
  const rangings: Ranging[] = [];
  for await (const block of withLongStart(regrid(track, rate), PROBE_SECONDS * rate)) {
    const planes = arranged(block, channels);
    const counts = new Int32Array((planes[0]?.length ?? 0) * channels);
    for (const [channel, plane] of planes.entries()) {
      const ranging = rangings[channel] ?? new Ranging(plane, rate);
      rangings[channel] = ranging;
      for (let at = 0; at < plane.length; at++)
        counts[at * channels + channel] = ranging.countOf(plane[at] as number);
    }
    if (counts.length > 0) yield counts;
  }
}

function statedUnitsPerG(unit: string): number | undefined {
  const name = words(unit);
  if (/\bg 64$/.test(name)) return 64;
  if (/\b(mg|milli ?g)\b/.test(name)) return 1000;
  if (/\bm ?(s|sec) (2|s)\b|\bm s²|\bmps 2\b/.test(name)) return STANDARD_GRAVITY;
  return /\bg$/.test(name) ? 1 : undefined;
}

/** Gravity keeps its direction, or at least its size while the sensor turns. Movement alone does neither. */
function hasGravity(planes: Planes, sizes: Float64Array): boolean {
  const size = median(sizes);
  const means = planes.map(
    (plane) => plane.subarray(0, sizes.length).reduce((a, b) => a + b, 0) / sizes.length,
  );
  const isSteady = median(sizes.map((each) => Math.abs(each - size))) < 0.1 * size;
  return size > 0.3 && (isSteady || Math.hypot(...means) > 0.3 * size);
}

/** Gravity shows the unit: g, m/s², mg, or a sensor's counts at some power of two for 1 g. */
function apparentUnitsPerG(planes: Planes, frames: number): number {
  const [x, y, z] = planes as [Float64Array, Float64Array, Float64Array];
  const sizes = x.subarray(0, frames).map((value, at) => Math.hypot(value, y[at] as number, z[at] as number));
  const size = median(sizes);
  if (size > 0 && !hasGravity(planes, sizes)) {
    throw new PulseProblem(
      "its acceleration has no gravity in it, so its unit cannot be told. " +
        'Add the unit to the names of its columns, such as "x (m/s^2)", "x (g)" or "x (mg)"',
    );
  }
  if (size < 4) return 1;
  if (size < 40) return STANDARD_GRAVITY;
  let units = 64;
  while (size > units * 1.6) units *= 2;
  return units === 1024 ? 1000 : units;
}

export async function* accelCounts(
  track: Track,
  { rate, countsPerG }: AccelFormat,
): AsyncGenerator<Int16Array> {
  let unitsPerG = statedUnitsPerG(track.unit ?? "");
  for await (const planes of withLongStart(regrid(track, rate), PROBE_SECONDS * rate)) {
    unitsPerG ??= apparentUnitsPerG(planes, PROBE_SECONDS * rate);
    const gain = countsPerG / unitsPerG;
    const counts = new Int16Array((planes[0]?.length ?? 0) * 3);
    for (const [axis, plane] of planes.entries()) {
      for (let at = 0; at < plane.length; at++) {
        counts[at * 3 + axis] = Math.max(-32768, Math.min(32767, Math.round((plane[at] as number) * gain)));
      }
    }
    if (counts.length > 0) yield counts;
  }
}
