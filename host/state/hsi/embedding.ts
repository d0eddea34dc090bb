/** A fixed random projection of a window's readings to 64 values. It keeps distances, and hides nothing. */

import { hexToBytes } from "@noble/hashes/utils.js";
import { square } from "../engine/math.js";
import { round } from "../engine/statistics.js";
import type { Window } from "../engine/window.js";
import { sha256 } from "../platforms/primitives.js";

export const EMBEDDING_MODEL = "auscult-projection-1";
const DIMENSION = 64;

/** By the two parts of an input's name, since a joined name would have to be hashed for each use. */
const columns: Record<string, Record<string, Float64Array>> = {};

/** Signs from the bits of the input's name, so that they are the same on any computer. */
function columnOf(reading: string, part: string): Float64Array {
  const known = columns[reading]?.[part];
  if (known) return known;
  const bits = hexToBytes(sha256(`${EMBEDDING_MODEL}/${reading}/${part}`));
  const column = Float64Array.from({ length: DIMENSION }, (_, at) =>
    ((bits[at >> 3] as number) >> (at & 7)) & 1 ? 1 : -1,
  );
  columns[reading] = { ...columns[reading], [part]: column };
  return column;
}

const sums = new Float64Array(DIMENSION);

function add(column: Float64Array, value: number): void {
  for (let at = 0; at < DIMENSION; at++) sums[at] = (sums[at] as number) + value * (column[at] as number);
}

/** Returns a vector of length 1, or undefined for a window with no readings. */
export function embed({ axes, activity }: Window): number[] | undefined {
  sums.fill(0);
  for (const { name, score, confidence } of axes) {
    add(columnOf(name, "high"), score * confidence);
    add(columnOf(name, "low"), (1 - score) * confidence);
  }
  if (activity) add(columnOf("activity", activity.label), activity.confidence);
  let squares = 0;
  for (let at = 0; at < DIMENSION; at++) squares += square(sums[at] as number);
  if (squares === 0) return undefined;
  const length = Math.sqrt(squares);
  const vector: number[] = [];
  // Adding zero turns -0, which JSON cannot hold, into 0.
  for (let at = 0; at < DIMENSION; at++) vector.push(round((sums[at] as number) / length, 6) + 0);
  return vector;
}

const THREE_DIGITS = Array.from({ length: 1000 }, (_, number) => String(number).padStart(3, "0"));
const TRIMMED = THREE_DIGITS.map((digits) => digits.replace(/0+$/, ""));

/** As `JSON.stringify` of a vector from `embed`, without its search for each number's shortest digits. */
export function vectorJson(vector: readonly number[]): string {
  let text = "";
  for (const value of vector) {
    const millionths = Math.round(Math.abs(value) * 1e6);
    const [high, low] = [Math.floor(millionths / 1000), millionths % 1000];
    if (text) text += ",";
    if (Number.isInteger(value)) text += value;
    else
      text += `${value < 0 ? "-0." : "0."}${low > 0 ? `${THREE_DIGITS[high]}${TRIMMED[low]}` : TRIMMED[high]}`;
  }
  return `[${text}]`;
}
