/** Chooses the scale and the zero point of each activation, from the ranges that calibration saw. */
import { clamp, type Limits } from "../arithmetic/fixed-point.js";
import type { Model, Operator, Tensor } from "../graph/model.js";
import { variableNames } from "../lower/variables.js";
import {
  FIXED_OUTPUTS,
  hasInt8Form,
  KEEPS_SCALE,
  type Quantization,
  USEFUL_INPUTS,
  WEIGHTED,
} from "./rules.js";

/** Activations, and variables by name. */
type Key = Tensor | string;

const EVERYTHING: Limits = { min: -Infinity, max: Infinity };
/** Keeps products of scales well inside the range of a float. */
const SMALLEST_SCALE = 1e-12;

function span(ranges: readonly Limits[]): Limits {
  return ranges.reduce(
    (all, { min, max }) => ({ min: Math.min(all.min, min), max: Math.max(all.max, max) }),
    { min: 0, max: 0 },
  );
}

/** Zero always has an exact value, since padding needs one. */
export function covering(range: Limits): Quantization {
  const { min, max } = span([range]);
  const scale = Math.fround(Math.max((max - min || 1) / 255, SMALLEST_SCALE));
  return { scale, zeroPoint: clamp(Math.round(-128 - min / scale), { min: -128, max: 127 }) };
}

/** The values of each tensor that make a difference to what reads it. */
export function usefulRanges({ main }: Model): Map<Tensor | undefined, Limits> {
  const useful = new Map<Tensor | undefined, Limits>(main.outputs.map((tensor) => [tensor, EVERYTHING]));
  for (const { name, inputs } of main.operators) {
    for (const input of inputs) {
      const own = USEFUL_INPUTS[name] ?? EVERYTHING;
      useful.set(input, span([own, useful.get(input) ?? own]));
    }
  }
  return useful;
}

/** The sets of activations and variables that must share a scale. */
function sharingGroups(model: Model, activations: Iterable<Tensor>): Set<Key[]> {
  const variables = variableNames(model);
  const groups = new Map<Key, Key[]>([...activations, ...variables.values()].map((key) => [key, [key]]));
  const join = (keys: readonly (Key | undefined)[]): void => {
    const distinct = new Set(keys.map((key) => (key && groups.get(key)) || []));
    const [largest = [], ...others] = [...distinct].sort((a, b) => b.length - a.length);
    for (const key of others.flat()) {
      largest.push(key);
      groups.set(key, largest);
    }
  };
  const lastUsers = new Map<Uint8Array | undefined, Operator>();
  for (const operator of model.main.operators.filter(hasInt8Form)) {
    const { name, inputs, outputs } = operator;
    if (KEEPS_SCALE.has(name)) join([...inputs, ...outputs].map((tensor) => variables.get(tensor) ?? tensor));
    const position = WEIGHTED[name]?.input;
    if (position === undefined) continue;
    // With the same scales, the steps of an unrolled recurrent layer share one copy of their weights in flash.
    const last = lastUsers.get(inputs[1]?.data) ?? operator;
    lastUsers.set(inputs[1]?.data, operator);
    join([last.inputs[position], inputs[position]]);
    join([last.outputs[0], outputs[0]]);
  }
  return new Set(groups.values());
}

export function chooseScales(model: Model, ranges: ReadonlyMap<Tensor, Limits>): Map<Key, Quantization> {
  const useful = usefulRanges(model);
  const fixed = new Map<Key | undefined, Quantization | undefined>(
    model.main.operators.map(({ name, outputs }) => [outputs[0], FIXED_OUTPUTS[name]]),
  );
  const needed = (key: Key): Limits[] => {
    const seen = typeof key === "string" ? undefined : ranges.get(key);
    const limits = useful.get(key as Tensor) ?? EVERYTHING;
    return seen ? [{ min: clamp(seen.min, limits), max: clamp(seen.max, limits) }] : [];
  };
  const chosen = new Map<Key, Quantization>();
  for (const group of sharingGroups(model, ranges.keys())) {
    const range = span(group.flatMap(needed));
    // A kernel's fixed scale serves the whole group, unless another member reaches further.
    const serves = ({ scale, zeroPoint }: Quantization): boolean =>
      range.min >= scale * (-128 - zeroPoint) && range.max <= scale * (128 - zeroPoint);
    const candidates = group.flatMap((key) => fixed.get(key) ?? []);
    const quantization = candidates.find((own) => group.length === 1 || serves(own)) ?? covering(range);
    for (const key of group) chosen.set(key, quantization);
  }
  return chosen;
}
