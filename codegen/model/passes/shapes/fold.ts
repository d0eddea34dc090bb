/** Evaluates the arithmetic on short lists of sizes that a converter leaves in a model with an open batch size. */

import { elementCount } from "../../graph/model.js";
import { type Context, need } from "../../lower/context.js";
import { sliced } from "../../lower/layout.js";
import { at, newView, range } from "../../view.js";

type Fold = (context: Context) => readonly number[];

function list(context: Context, position: number): number[] {
  need(context.input(position).shape.length <= 1, "its input is not a list");
  return context.integers(position);
}

const unchanged: Fold = (context) => context.integers(0);
const joined: Fold = (context) => {
  const { name, inputs } = context.operator;
  need(name !== "PACK" || context.input(0).shape.length === 0, "it makes a matrix");
  return inputs.flatMap((_, position) => list(context, position));
};

function part(context: Context): number[] {
  const values = list(context, 0);
  const { shape, strides, offset } = sliced(context, newView("scratch", "int32", [values.length]));
  return range(at(shape, 0)).map((index) => at(values, offset + index * at(strides, 0)));
}

function pairwise(combine: (a: number, b: number) => number): Fold {
  return (context): number[] => {
    const [a, b] = [list(context, 0), list(context, 1)];
    need(context.options.activation === "none", "it has a fused activation");
    const element = (values: number[], index: number): number =>
      values[values.length === 1 ? 0 : index] ?? Number.NaN;
    return range(Math.max(a.length, b.length)).map((i) => combine(element(a, i), element(b, i)));
  };
}

const FOLDS: Readonly<Record<string, Fold>> = {
  SHAPE: (context) => context.input(0).shape,
  RANK: (context) => [context.input(0).shape.length],
  RESHAPE: unchanged,
  SQUEEZE: unchanged,
  EXPAND_DIMS: unchanged,
  CAST: unchanged,
  PACK: joined,
  CONCATENATION: joined,
  SLICE: part,
  STRIDED_SLICE: part,
  GATHER(context): number[] {
    const values = list(context, 0);
    return context.integers(1).map((index) => values[index] ?? Number.NaN);
  },
  REDUCE_PROD: (context) => [elementCount(list(context, 0))],
  ADD: pairwise((a, b) => a + b),
  SUB: pairwise((a, b) => a - b),
  MUL: pairwise((a, b) => a * b),
  FLOOR_DIV: pairwise((a, b) => Math.floor(a / b)),
  FLOOR_MOD: pairwise((a, b) => a - b * Math.floor(a / b)),
  MINIMUM: pairwise(Math.min),
  MAXIMUM: pairwise(Math.max),
};

/** The values of the operator's output. Throws `Unsupported` if they are not known ahead of time. */
export function foldSizes(context: Context): readonly number[] {
  const { operator, output } = context;
  const fold = FOLDS[operator.name];
  need(
    fold !== undefined && operator.outputs.length === 1 && /^int(32|64)$/.test(output.type),
    "it gives no sizes",
  );
  const values = fold(context);
  need(
    values.length === elementCount(output.shape) &&
      values.length <= 64 &&
      values.every((value) => Math.abs(value) < 2 ** 31),
    "its sizes are not valid",
  );
  return values;
}
