/** Operators that rearrange elements. Most only make a new view, and cost nothing at run time. */
import { elementCount, scaleOf, type Tensor, zeroPointOf } from "../graph/model.js";
import { at, broadcast, range, sameShape, slice, transpose, type View } from "../view.js";
import { type Context, type Lowering, need } from "./context.js";
import { fillStep } from "./copy.js";
import { gatherAtRunTime } from "./indexed.js";

/** A GATHER with more indices than this is a loop, and not a copy for each. */
const MOST_COPIES = 64;

function stridedSlice(context: Context, input: View): View {
  const [begins = [], ends = [], steps = []] = [1, 2, 3].map((position) => context.integers(position));
  const { beginMask, endMask, ellipsisMask, newAxisMask, shrinkMask, endsAreOffsets } = context.options;
  need(
    !ellipsisMask && !newAxisMask && !endsAreOffsets,
    "it uses an ellipsis, a new axis or offsets; index every axis explicitly",
  );
  need(
    begins.length <= input.shape.length && ends.length === begins.length && steps.length === begins.length,
    "its bounds do not match its input",
  );
  return begins.reduce((view, begin, axis) => {
    const [size, step] = [at(input.shape, axis), at(steps, axis)];
    need(step !== 0, "its stride is zero");
    const [first, last] = step > 0 ? [0, size] : [size - 1, -1];
    const bounded = (index: number): number =>
      Math.min(Math.max(index < 0 ? index + size : index, Math.min(first, last)), Math.max(first, last));
    const start = beginMask & (1 << axis) ? first : bounded(begin);
    const stop = endMask & (1 << axis) ? last : bounded(at(ends, axis));
    const count = shrinkMask & (1 << axis) ? 1 : Math.ceil((stop - start) / step);
    need(count > 0 && start >= 0 && start < size, "its slice is empty");
    return slice(view, axis, start, count, count > 1 ? step : 1);
  }, input);
}

function plainSlice(context: Context, input: View): View {
  const [begins, sizes] = [context.integers(1), context.integers(2)];
  need(
    begins.length === input.shape.length && sizes.length === begins.length,
    "its bounds do not match its input",
  );
  return begins.reduce((view, begin, axis) => {
    const left = at(input.shape, axis) - begin;
    const size = sizes[axis] === -1 ? left : at(sizes, axis);
    need(begin >= 0 && size > 0 && size <= left, "its slice is empty or reaches outside its input");
    return slice(view, axis, begin, size);
  }, input);
}

/** What a SLICE or a STRIDED_SLICE takes from `input`. */
export function sliced(context: Context, input: View): View {
  return context.operator.name === "SLICE" ? plainSlice(context, input) : stridedSlice(context, input);
}

function split(context: Context, input: View, axis: number, sizeOf: (output: Tensor) => number): void {
  let start = 0;
  for (const output of context.operator.outputs) {
    const size = sizeOf(output);
    need(start + size <= at(input.shape, axis), "its outputs are larger than its input");
    context.bind(slice(input, axis, start, size), output);
    start += size;
  }
}

function splitAlong(context: Context, inputPosition: number, axisPosition: number): void {
  const input = context.inputView(inputPosition);
  const axis = context.axis(at(context.integers(axisPosition), 0), input.shape.length);
  split(context, input, axis, (output) => output.shape[axis] ?? 0);
}

/** Checks that `parts` fill the output along `axis`, and returns each with its place there. */
export function joinedParts(
  context: Context,
  axis: number,
  parts: readonly View[],
  output: View,
): [View, View][] {
  let start = 0;
  const pairs = parts.map((part): [View, View] => {
    const target = slice(output, axis, start, part.shape[axis] ?? 0);
    need(
      part.type === output.type && sameShape(part.shape, target.shape),
      "its inputs differ in type or shape",
    );
    start += at(part.shape, axis);
    return [part, target];
  });
  need(start === context.output.shape[axis], "its inputs do not add up to its output");
  return pairs;
}

export function concatenationAxis(context: Context): number {
  const { output, operator } = context;
  need(context.options.activation === "none", "it has a fused activation; make that a layer of its own");
  const alike = (input?: Tensor): boolean =>
    input !== undefined && scaleOf(input) === scaleOf(output) && zeroPointOf(input) === zeroPointOf(output);
  need(
    output.type !== "uint8" || operator.inputs.every(alike),
    "its uint8 inputs differ in scale; convert the model to int8",
  );
  return context.axis(context.options.axis, output.shape.length);
}

function join(context: Context, axis: number, shaped: (view: View) => View): void {
  const parts = context.operator.inputs.map((_, position) => shaped(context.inputView(position)));
  for (const [part, target] of joinedParts(context, axis, parts, context.result()))
    context.copy(part, target);
}

function pack(context: Context): void {
  const axis = context.axis(context.options.axis, context.output.shape.length);
  join(context, axis, (view) => ({
    ...view,
    shape: view.shape.toSpliced(axis, 0, 1),
    strides: view.strides.toSpliced(axis, 0, 0),
  }));
}

function permute(context: Context): void {
  const input = context.inputView(0);
  const axes = context.integers(1).map((axis) => context.axis(axis, input.shape.length));
  need(sameShape(axes.toSorted(), range(input.shape.length)), "its permutation is not valid");
  context.bind(transpose(input, axes));
}

function gather(context: Context): void {
  const input = context.inputView(0);
  const axis = context.axis(context.options.axis, input.shape.length);
  need(
    context.options.batchAxes === 0 && context.output.type === input.type,
    "batched gathers are not supported",
  );
  if (!context.input(1).data || elementCount(context.input(1).shape) > MOST_COPIES) {
    gatherAtRunTime(context, input, 1, axis);
    return;
  }
  const indices = context.integers(1);
  const output = context.result(input.shape.with(axis, indices.length));
  indices.forEach((index, position) => {
    need(index >= 0 && index < at(input.shape, axis), "an index is outside its input");
    context.copy(slice(input, axis, index, 1), slice(output, axis, position, 1));
  });
}

function spread(context: Context, position: number): void {
  const [input, { shape }] = [context.inputView(position), context.output];
  need(
    input.shape.every((size, axis) => size === 1 || size === shape.at(axis - input.shape.length)) &&
      input.shape.length <= shape.length,
    "its shapes do not broadcast",
  );
  context.bind(broadcast(input, shape));
}

function reverse(context: Context): void {
  const input = context.inputView(0);
  const axes = context.integers(1).map((axis) => context.axis(axis, input.shape.length));
  context.bind(
    axes.reduce((view, axis) => slice(view, axis, at(view.shape, axis) - 1, at(view.shape, axis), -1), input),
  );
}

const rename: Lowering = (context) => context.bind(context.inputView(0));
const takeSlice: Lowering = (context) => context.bind(sliced(context, context.inputView(0)));

export const LAYOUT_LOWERINGS: Readonly<Record<string, Lowering>> = {
  RESHAPE: rename,
  SQUEEZE: rename,
  EXPAND_DIMS: rename,
  SLICE: takeSlice,
  STRIDED_SLICE: takeSlice,
  SPLIT: (context) => splitAlong(context, 1, 0),
  SPLIT_V: (context) => splitAlong(context, 0, 2),
  UNPACK(context): void {
    const input = context.inputView(0);
    split(context, input, context.axis(context.options.axis, input.shape.length), () => 1);
  },
  CONCATENATION: (context) => join(context, concatenationAxis(context), (view) => view),
  PACK: pack,
  TRANSPOSE: permute,
  GATHER: gather,
  BROADCAST_TO: (context) => spread(context, 0),
  FILL: (context) => spread(context, 1),
  REVERSE_V2: reverse,
  ZEROS_LIKE: (context) => context.steps.push(fillStep(context.result(), "0")),
};
