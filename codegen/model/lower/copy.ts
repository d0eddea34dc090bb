/** Steps that only move bytes. */

import { ELEMENT_BYTES } from "../../emit/c/text.js";
import { elementCount } from "../graph/model.js";
import { eachElement } from "../loops.js";
import type { Step, Writer } from "../lowered.js";
import { at, byteLength, isWholeBlock, mergeAxes, slice, type View } from "../view.js";

/** Below this, a plain loop is faster than a call for each run. */
const SHORTEST_RUN_BYTES = 12;

function copyCode(writer: Writer, input: View, output: View): string {
  const axes = mergeAxes([input, output]);
  const run = axes.at(-1);
  const runBytes = (run?.size ?? 1) * ELEMENT_BYTES[input.type];
  if (!run?.strides.every((stride) => stride === 1) || runBytes < SHORTEST_RUN_BYTES) {
    return eachElement({ input, output }, (element) => [`${element.output} = ${element.input};`])(writer);
  }
  writer.use("move");
  if (axes.length === 1) return `aus_move(${writer.pointer(output)}, ${writer.pointer(input)}, ${runBytes});`;
  const outer = axes.slice(0, -1);
  const runs = (view: View, position: number): View => ({
    ...view,
    shape: outer.map((axis) => axis.size),
    strides: outer.map((axis) => at(axis.strides, position)),
  });
  const views = { input: runs(input, 0), output: runs(output, 1) };
  return eachElement(views, (run) => [`aus_move(&${run.output}, &${run.input}, ${runBytes});`])(writer);
}

/** Copies in rising order of address, so `target` may lie lower in the same block. */
export function copyStep(source: View, target: View): Step {
  return { views: [source, target], portable: (writer) => copyCode(writer, source, target) };
}

/** Fills a dense view with one value, given as C text. */
export function fillStep(output: View, value: string): Step {
  const portable = (writer: Writer): string => {
    if (ELEMENT_BYTES[output.type] > 1 && Number.parseFloat(value) !== 0) {
      return eachElement({ output }, (element) => [`${element.output} = ${value};`])(writer);
    }
    writer.use("move");
    return `aus_fill(${writer.pointer(output)}, ${Number.parseFloat(value)}, ${byteLength(output)});`;
  };
  return { views: [output], portable };
}

/** The part of `padded` that holds `input`. */
export function interior(padded: View, input: View, before: readonly number[]): View {
  return input.shape.reduce((view, size, axis) => slice(view, axis, at(before, axis), size), padded);
}

/**
 * Surrounds evenly spaced rows with a byte, in place if the planner wishes. Returns `undefined` where
 * the interior is not such rows.
 */
export function padRowsStep(
  input: View,
  output: View,
  before: readonly number[],
  byte: number,
): Step | undefined {
  const target = interior(output, input, before);
  const axes = mergeAxes([input, target]);
  const run = axes.pop();
  const [rows, ...others] = axes;
  if (!run?.strides.every((stride) => stride === 1) || others.length > 0) return undefined;
  if (rows && rows.strides[0] !== run.size) return undefined;
  const size = ELEMENT_BYTES[input.type];
  const members = {
    rows: rows?.size ?? 1,
    row_bytes: run.size * size,
    row_stride: (rows?.strides[1] ?? run.size) * size,
    first_row: target.offset * size,
    total_bytes: elementCount(output.shape) * size,
    value: byte,
  };
  return {
    views: [input, output],
    overlaps: isWholeBlock(input) ? [{ input: input.block, output: output.block, lead: -Infinity }] : [],
    portable(writer): string {
      writer.use("move");
      return `aus_pad(&${writer.struct("padding", "aus_padding", members)}, ${writer.pointer(input)}, ${writer.pointer(output)});`;
    },
  };
}
