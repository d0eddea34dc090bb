/** The step that all element-by-element operators share. */

import { ELEMENT_BYTES } from "../../emit/c/text.js";
import { type Choice, withChoice } from "../backend.js";
import { PORTABLE } from "../backends/portable/index.js";
import { eachElement } from "../loops.js";
import type { Code, Formula, Overlap } from "../lowered.js";
import { broadcast, byteLength, byteOffset, isDense, type View } from "../view.js";
import { type Context, need } from "./context.js";

/** Reading an element and then writing one, in rising order, is safe while the writes stay behind. */
export function trailingOverlaps(inputs: readonly View[], output: View): Overlap[] {
  const isSafe = (input: View): boolean =>
    isDense(input) &&
    inputs.every((other) => other === input || other.block !== input.block) &&
    // C lets only bytes alias another type.
    (input.type === output.type || ELEMENT_BYTES[input.type] === 1 || ELEMENT_BYTES[output.type] === 1);
  return inputs.filter(isSafe).map((input) => ({
    input: input.block,
    output: output.block,
    lead: Math.max(0, byteLength(output) - byteLength(input)) - byteOffset(input),
  }));
}

export function broadcastShape(shapes: readonly (readonly number[])[]): number[] {
  const rank = Math.max(...shapes.map((shape) => shape.length));
  return Array.from({ length: rank }, (_, axis) => {
    const sizes = new Set(shapes.map((shape) => shape.at(axis - rank) ?? 1).filter((size) => size !== 1));
    need(sizes.size <= 1, "the shapes of its inputs do not broadcast");
    return [...sizes][0] ?? 1;
  });
}

/** Kernels for a step: one to take the place of the formula's loop, and the back end's. */
interface Kernels {
  readonly portable?: Code;
  readonly choice?: Choice;
}

/** Applies `formula` to the first `count` inputs, broadcast against each other. */
export function elementwise(
  context: Context,
  count: number,
  formula: Formula,
  choose?: (inputs: readonly View[], output: View) => Kernels,
): void {
  const tensors = Array.from({ length: count }, (_, position) => context.input(position));
  const views = tensors.map((tensor) => context.view(tensor));
  const shape = broadcastShape(views.map((view) => view.shape));
  const inputs = views.map((view) => broadcast(view, shape));
  const output = context.result(shape);
  const named: Record<string, View> = Object.fromEntries(
    inputs.map((view, position) => [count === 1 ? "input" : `input${position}`, view]),
  );
  const loop = eachElement({ ...named, output }, ({ output: target, ...elements }, _, writer) => {
    const before: string[] = [];
    const value = formula(Object.values(elements), writer, before);
    return [...before, `${target} = ${value};`];
  });
  const { portable = loop, choice } = choose?.(inputs, output) ?? {};
  // On a microcontroller the loop, with its constants in place, is faster than a general kernel.
  const keepsLoop = portable !== loop && context.backend !== PORTABLE;
  const step = {
    views: [...inputs, output],
    overlaps: trailingOverlaps(inputs, output),
    portable,
    // A back end's kernel is not fused with its neighbours.
    ...(!choice && { elementwise: { inputs, output, formula } }),
  };
  context.steps.push(withChoice(step, choice ?? (keepsLoop ? { code: loop, extraLead: 0 } : undefined)));
}
