/** The shapes of an operator's outputs, from those of its inputs. Lowering checks them afterwards. */

import { elementCount } from "../../graph/model.js";
import { type Context, need } from "../../lower/context.js";
import { broadcastShape } from "../../lower/elementwise.js";
import { sliced } from "../../lower/layout.js";
import { imageShape, sweep } from "../../lower/window.js";
import { newView, range } from "../../view.js";

type Shape = readonly number[];

/** `output` is the position among the operator's outputs. */
type Rule = (context: Context, output: number) => Shape;

const shapeOf = (context: Context, position = 0): Shape => context.input(position).shape;
const sizeAt = (shape: Shape, axis: number): number => shape.at(axis) ?? 1;

function listedIn(position: number): Rule {
  return (context): Shape => context.integers(position);
}

function axisIn(context: Context, position: number, rank: number): number {
  return context.axis(sizeAt(context.integers(position), 0), rank);
}

/** The `axis` option, among those of the first input and `added` more. */
function optionAxis(context: Context, added = 0): number {
  return context.axis(context.options.axis, shapeOf(context).length + added);
}

function reshaped(context: Context): Shape {
  const sizes = context.integers(1);
  return sizes.map((size) => (size === -1 ? elementCount(shapeOf(context)) / -elementCount(sizes) : size));
}

function squeezed(context: Context): Shape {
  const shape = shapeOf(context);
  const axes = context.options.axes.map((axis) => context.axis(axis, shape.length));
  return shape.filter((size, axis) => (axes.length > 0 ? !axes.includes(axis) : size !== 1));
}

function slicedShape(context: Context): Shape {
  const { shape } = sliced(context, newView("scratch", "int8", shapeOf(context)));
  const dropped = context.options.shrinkMask;
  return shape.filter((_, axis) => !(dropped & (1 << axis)));
}

function windowed(context: Context, taps: Shape, channels: number): Shape {
  const [batches, height, width] = imageShape(shapeOf(context));
  const rows = sweep(context, "row", height, sizeAt(taps, 0));
  const columns = sweep(context, "column", width, sizeAt(taps, 1));
  return [batches, rows.count, columns.count, channels];
}

function convolved(channelAxis: number): Rule {
  return (context): Shape => {
    const weights = shapeOf(context, 1);
    return windowed(context, weights.slice(1), sizeAt(weights, channelAxis));
  };
}

function dense(context: Context): Shape {
  const [input, [channels = 1, depth = 1]] = [shapeOf(context), shapeOf(context, 1)];
  return context.options.keepsAxes
    ? [...input.slice(0, -1), channels]
    : [elementCount(input) / depth, channels];
}

function matrixProduct(context: Context): Shape {
  const [left, right] = [shapeOf(context), shapeOf(context, 1)];
  return [
    ...broadcastShape([left.slice(0, -2), right.slice(0, -2)]),
    sizeAt(left, context.options.transposesLeft ? -1 : -2),
    sizeAt(right, context.options.transposesRight ? -2 : -1),
  ];
}

function reduced(context: Context): Shape {
  const shape = shapeOf(context);
  const axes = context.integers(1).map((axis) => context.axis(axis, shape.length));
  const { keepsAxes } = context.options;
  return shape.flatMap((size, axis) => (!axes.includes(axis) ? [size] : keepsAxes ? [1] : []));
}

/** Both margins of `axis`, from the pairs that input `position` lists. */
function margins(context: Context, position: number, axis: number): number {
  const amounts = context.integers(position);
  return (amounts[2 * axis] ?? 0) + (amounts[2 * axis + 1] ?? 0);
}

function retiled(toBatch: boolean): Rule {
  return (context): Shape => {
    const blocks = context.integers(1);
    return shapeOf(context).map((size, axis) => {
      if (axis === 0) return toBatch ? size * elementCount(blocks) : size / elementCount(blocks);
      const [block, margin] = [sizeAt(blocks, axis - 1), margins(context, 2, axis - 1)];
      return toBatch ? (size + margin) / block : size * block - margin;
    });
  };
}

function depthSwapped(context: Context): Shape {
  const [batches, rows, columns, channels] = imageShape(shapeOf(context));
  const size = context.options.blockSize;
  return context.operator.name === "SPACE_TO_DEPTH"
    ? [batches, rows / size, columns / size, channels * size ** 2]
    : [batches, rows * size, columns * size, channels / size ** 2];
}

function concatenated(context: Context): Shape {
  const axis = optionAxis(context);
  const total = context.operator.inputs.reduce((sum, input) => sum + (input?.shape[axis] ?? 0), 0);
  return shapeOf(context).with(axis, total);
}

function splitEvenly(context: Context): Shape {
  const shape = shapeOf(context, 1);
  const axis = axisIn(context, 0, shape.length);
  return shape.with(axis, sizeAt(shape, axis) / context.operator.outputs.length);
}

function splitBySizes(context: Context, output: number): Shape {
  const [shape, sizes] = [shapeOf(context), context.integers(1)];
  const axis = axisIn(context, 2, shape.length);
  const rest = sizes.reduce((left, size) => left - Math.max(size, 0), sizeAt(shape, axis));
  return shape.with(axis, sizes[output] === -1 ? rest : sizeAt(sizes, output));
}

const padded: Rule = (context) => shapeOf(context).map((size, axis) => size + margins(context, 1, axis));
const resized: Rule = (context) => shapeOf(context).toSpliced(1, 2, ...context.integers(1));
const recurrent: Rule = (context) => [...shapeOf(context).slice(0, 2), sizeAt(shapeOf(context, 4), 0)];
const pooled: Rule = (context) =>
  windowed(context, [context.options.windowRows, context.options.windowColumns], sizeAt(shapeOf(context), 3));

const RULES: Readonly<Record<string, Rule>> = {
  RESHAPE: reshaped,
  SQUEEZE: squeezed,
  EXPAND_DIMS: (context) => shapeOf(context).toSpliced(axisIn(context, 1, shapeOf(context).length + 1), 0, 1),
  TRANSPOSE: (context) => context.integers(1).map((axis) => sizeAt(shapeOf(context), axis)),
  CONV_2D: convolved(0),
  DEPTHWISE_CONV_2D: convolved(3),
  BROADCAST_TO: listedIn(1),
  FULLY_CONNECTED: dense,
  BATCH_MATMUL: matrixProduct,
  SPACE_TO_BATCH_ND: retiled(true),
  BATCH_TO_SPACE_ND: retiled(false),
  TILE: (context) => context.integers(1).map((copies, axis) => copies * sizeAt(shapeOf(context), axis)),
  CONCATENATION: concatenated,
  PACK: (context) => shapeOf(context).toSpliced(optionAxis(context, 1), 0, context.operator.inputs.length),
  UNPACK: (context) => shapeOf(context).toSpliced(optionAxis(context), 1),
  SPLIT: splitEvenly,
  SPLIT_V: splitBySizes,
  GATHER: (context) => shapeOf(context).toSpliced(optionAxis(context), 1, ...shapeOf(context, 1)),
  SVDF: (context) => [sizeAt(shapeOf(context), 0), sizeAt(shapeOf(context, 1), 0) / context.options.rank],
  DYNAMIC_UPDATE_SLICE: (context) => shapeOf(context),
  EMBEDDING_LOOKUP: (context) => [...shapeOf(context), ...shapeOf(context, 1).slice(1)],
  REVERSE_V2: (context) => shapeOf(context),
  READ_VARIABLE: (context) => context.output.shape,
};

/** Rules that several operators share. */
const FAMILY_RULES: readonly (readonly [RegExp, Rule])[] = [
  [/^(STRIDED_)?SLICE$/, slicedShape],
  [/_POOL_2D$/, pooled],
  [/^(TRANSPOSE_CONV|FILL)$/, listedIn(0)],
  [/^(MEAN|SUM|REDUCE_\w+|ARG_\w+)$/, reduced],
  [/^(PAD|PADV2|MIRROR_PAD)$/, padded],
  [/^RESIZE_/, resized],
  [/LSTM$/, recurrent],
  [/^(SPACE_TO_DEPTH|DEPTH_TO_SPACE)$/, depthSwapped],
];

/** All other operators work element by element. */
function broadcasted(context: Context): Shape {
  return broadcastShape(range(Math.max(1, context.operator.inputs.length)).map((i) => shapeOf(context, i)));
}

export function inferShape(context: Context, output: number): Shape {
  const { name } = context.operator;
  const rule = RULES[name] ?? FAMILY_RULES.find(([pattern]) => pattern.test(name))?.[1] ?? broadcasted;
  const shape = rule(context, output);
  need(
    shape.length <= 8 && shape.every((size) => Number.isInteger(size) && size > 0 && size < 2 ** 31),
    "its output has no valid shape",
  );
  return shape;
}
