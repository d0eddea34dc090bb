/** A fixed random projection of a window's readings to 64 values. It keeps distances, and hides nothing. */
import { hexToBytes } from "@noble/hashes/utils.js";
import { round } from "../engine/statistics.js";
import type { Window } from "../engine/window.js";
import { sha256 } from "../platforms/primitives.js";

export const EMBEDDING_MODEL = "auscult-projection-1";
const DIMENSION = 64;

const columns = new Map<string, readonly number[]>();

/** Signs from the bits of the input's name, so that they are the same on any computer. */
function columnOf(input: string): readonly number[] {
  const known = columns.get(input);
  if (known) return known;
  const bits = hexToBytes(sha256(`${EMBEDDING_MODEL}/${input}`));
  const column = Array.from({ length: DIMENSION }, (_, at) =>
    ((bits[at >> 3] as number) >> (at & 7)) & 1 ? 1 : -1,
  );
  columns.set(input, column);
  return column;
}

/** Returns a vector of length 1, or undefined for a window with no readings. */
export function embed({ axes, activity }: Window): number[] | undefined {
  const inputs = axes.flatMap(({ name, score, confidence }): [string, number][] => [
    [`${name}/high`, score * confidence],
    [`${name}/low`, (1 - score) * confidence],
  ]);
  if (activity) inputs.push([`activity/${activity.label}`, activity.confidence]);
  const vector = new Float64Array(DIMENSION);
  for (const [input, value] of inputs) {
    const column = columnOf(input);
    for (let at = 0; at < DIMENSION; at++)
      vector[at] = (vector[at] as number) + value * (column[at] as number);
  }
  const length = Math.sqrt(vector.reduce((total, value) => total + value * value, 0));
  // Adding zero turns -0, which JSON cannot hold, into 0.
  return length > 0 ? Array.from(vector, (value) => round(value / length, 6) + 0) : undefined;
}
