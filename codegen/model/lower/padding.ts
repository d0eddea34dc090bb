/** Padding, as an operator and for the windows of convolutions. */

import { ELEMENT_BYTES } from "../../emit/c/text.js";
import { zeroPointOf } from "../graph/model.js";
import { cNumber } from "../loops.js";
import { at, range, sameShape, slice, type View } from "../view.js";
import { type Context, type Lowering, need } from "./context.js";
import { fillStep, interior, padRowsStep } from "./copy.js";

/** `input` in the middle of a larger tensor of `shape`, whose other elements are `value`. */
export function padded(
  context: Context,
  input: View,
  before: readonly number[],
  shape: readonly number[],
  value: number,
): View {
  if (sameShape(input.shape, shape)) return input;
  const output = context.temporary(input.type, shape);
  const byteWise = ELEMENT_BYTES[input.type] === 1 || Object.is(value, 0);
  const rows = byteWise ? padRowsStep(input, output, before, value) : undefined;
  if (rows) {
    context.steps.push(rows);
  } else {
    context.steps.push(fillStep(output, cNumber(input.type, value)));
    context.copy(input, interior(output, input, before));
  }
  return output;
}

function paddings(context: Context, input: View): { before: number[]; after: number[]; shape: number[] } {
  const amounts = context.integers(1);
  need(
    amounts.length === 2 * input.shape.length && amounts.every((amount) => amount >= 0),
    "its paddings are not valid",
  );
  const [before = [], after = []] = [0, 1].map((side) => amounts.filter((_, index) => index % 2 === side));
  const shape = input.shape.map((size, axis) => at(before, axis) + size + at(after, axis));
  context.expectShape(shape);
  return { before, after, shape };
}

function pad(context: Context): void {
  const input = context.inputView(0);
  const { before, shape } = paddings(context, input);
  const quantized = input.type === "int8" || input.type === "int16" || input.type === "uint8";
  const fallback = quantized ? zeroPointOf(context.output) : 0;
  const value = context.operator.inputs[2] ? at(context.constant(2), 0) : fallback;
  need(
    input.type === "float32" || (Number.isInteger(value) && Math.abs(value) < 2 ** 31),
    "its padding value is not valid",
  );
  context.bind(padded(context, input, before, shape, value));
}

function mirrorPad(context: Context): void {
  const input = context.inputView(0);
  const { before, after, shape } = paddings(context, input);
  const skip = context.options.mirror === "reflect" ? 1 : 0;
  const output = context.result(shape);
  need(output.type === input.type, "it changes type");
  context.copy(input, interior(output, input, before));
  input.shape.forEach((size, axis) => {
    const [low, high] = [at(before, axis), at(after, axis)];
    need(Math.max(low, high) <= size - skip, "its padding is wider than its input");
    const done = range(shape.length).reduce(
      (view, other) => (other > axis ? slice(view, other, at(before, other), at(input.shape, other)) : view),
      output,
    );
    if (low > 0) context.copy(slice(done, axis, 2 * low - 1 + skip, low, -1), slice(done, axis, 0, low));
    if (high > 0)
      context.copy(slice(done, axis, low + size - 1 - skip, high, -1), slice(done, axis, low + size, high));
  });
}

export const PADDING_LOWERINGS: Readonly<Record<string, Lowering>> = {
  PAD: pad,
  PADV2: pad,
  MIRROR_PAD: mirrorPad,
};
