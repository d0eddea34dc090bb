/** The signal operators that keep recent samples from one inference to the next. */

import { MAX_BYTES } from "../../graph/limits.js";
import { elementCount } from "../../graph/model.js";
import { forLoop } from "../../loops.js";
import { newView, roundUp, slice, type View } from "../../view.js";
import { type Context, type Lowering, need } from "../context.js";
import { clamped } from "../expressions.js";
import { addStep, inputRows, needTypes, option, secondResult } from "./operands.js";

/** Each row of the input, after the `count` samples that came before it. */
function withPast(context: Context, count: number): View {
  const { input, rows, length } = inputRows(context);
  if (count === 0) return input;
  const joined = context.temporary(input.type, [rows, count + length]);
  const past = newView("state", input.type, [rows, count]);
  context.copy(past, slice(joined, 1, 0, count));
  context.copy(input, slice(joined, 1, count, length));
  context.copy(slice(joined, 1, length, count), past);
  return joined;
}

function delay(context: Context): void {
  needTypes(context, ["int16"], ["int16"]);
  const joined = withPast(context, option(context, "length", 0, MAX_BYTES));
  context.bind(slice(joined, 1, 0, context.input(0).shape.at(-1) ?? 1));
}

function framer(context: Context): void {
  needTypes(context, ["int16"], ["int16", "bool"]);
  const [size, prefills] = [option(context, "length", 1, MAX_BYTES), option(context, "prefills", 0, 1)];
  const step = option(context, "step", 1, prefills ? size : MAX_BYTES);
  const frames = (context.input(0).shape.at(-1) ?? 1) / step;
  need(Number.isInteger(frames), "its input is no whole number of steps");
  const past = (prefills ? size : roundUp(size, step)) - step;
  const joined = withPast(context, past);
  context.bind({
    ...joined,
    shape: joined.shape.with(1, frames).concat(size),
    strides: joined.strides.with(1, step).concat(1),
  });
  const missing = prefills ? 0 : past / step;
  addStep(context, { steps: newView("state", "int32", [1]), is_valid: secondResult(context, "bool") }, () => [
    `*is_valid = *steps >= ${missing};`,
    `*steps += *is_valid ? 0 : ${frames};`,
  ]);
}

/** The first frame also stands for the frames before it. */
function stacker(context: Context): void {
  needTypes(context, ["int16"], ["int16", "bool"]);
  const { input, rows, length } = inputRows(context);
  const before = option(context, "before", 0, MAX_BYTES);
  const frames = before + 1 + option(context, "after", 0, MAX_BYTES);
  const step = option(context, "step", 1, frames);
  need(rows === 1, "its input is more than one frame");
  const [output, last] = [context.result([frames * length]), (frames - 1) * length];
  const [stack, is_valid] = [newView("state", "int16", output.shape), secondResult(context, "bool")];
  // `held` counts the frames that are not used up, plus one, so that 0 means a fresh start.
  addStep(context, { input, stack, held: newView("state", "int32", [1]), output, is_valid }, () => [
    forLoop(
      "i",
      frames * length,
      `output[i] = stack[i] = *held == 0 || i >= ${last} ? input[i % ${length}] : stack[i + ${length}];`,
    ),
    `*held += *held == 0 ? ${before + 2} : 1;`,
    `*is_valid = *held > ${frames};`,
    `*held -= *is_valid ? ${step} : 0;`,
  ]);
}

function overlapAdd(context: Context): void {
  const type = context.commonType([context.input(0)], ["int16", "float32"]);
  const { input, length } = inputRows(context);
  const [frames, step] = [context.input(0).shape.at(-2) ?? 1, option(context, "step", 1, length)];
  const rows = elementCount(input.shape) / (frames * length);
  const views = {
    input,
    sums: newView("state", type, [rows, length]),
    output: context.result([rows, frames, step]),
  };
  const frame = [
    forLoop("i", length, `sums[i] = ${clamped(type, "sums[i] + input[i]")};`),
    forLoop("i", step, "output[i] = sums[i];"),
    forLoop("i", length - step, `sums[i] = sums[i + ${step}];`),
    forLoop("i", step, `sums[i + ${length - step}] = 0;`),
    `input += ${length}, output += ${step};`,
  ];
  addStep(context, views, () => [
    forLoop("row", rows, forLoop("frame", frames, ...frame), `sums += ${length};`),
  ]);
}

export const STREAM_LOWERINGS: Readonly<Record<string, Lowering>> = {
  SignalDelay: delay,
  SignalFramer: framer,
  SignalStacker: stacker,
  SignalOverlapAdd: overlapAdd,
};
