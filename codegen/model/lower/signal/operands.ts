/** Checks that all signal operators share. */
import { cElement } from "../../../emit/c/text.js";
import { type ElementType, elementCount } from "../../graph/model.js";
import type { SignalOption } from "../../graph/options.js";
import type { Writer } from "../../lowered.js";
import type { View } from "../../view.js";
import { type Context, need } from "../context.js";

export function option(context: Context, name: SignalOption, min: number, max: number): number {
  const value = context.options.signal[name] ?? Number.NaN;
  need(value >= min && value <= max, `its option ${name} is ${value}, and must be from ${min} to ${max}`);
  return value;
}

export function needTypes(
  context: Context,
  inputs: readonly ElementType[],
  outputs: readonly ElementType[],
): void {
  const { operator } = context;
  const given = [operator.inputs, operator.outputs].map((side) => side.map((tensor) => tensor?.type).join());
  need(
    given[0] === inputs.join() && given[1] === outputs.join(),
    `it must turn ${inputs.join(", ")} into ${outputs.join(", ")}`,
  );
}

/** The first input as dense rows, each as long as its last axis. */
export function inputRows(context: Context): { input: View; rows: number; length: number } {
  const view = context.inputView(0);
  const length = view.shape.at(-1) ?? 1;
  const rows = elementCount(view.shape) / length;
  return { input: context.dense(view, [rows, length]), rows, length };
}

/** Memory for the operator's second output. */
export function secondResult(context: Context, type: ElementType, count = 1): View {
  const view = context.temporary(type, [count]);
  context.bind(view, context.operator.outputs[1]);
  return view;
}

/** Adds a step of C statements, in which each view is a pointer with its name. */
export function addStep(
  context: Context,
  views: Readonly<Record<string, View>>,
  statements: (writer: Writer) => string[],
): void {
  context.steps.push({
    views: Object.values(views),
    portable(writer): string {
      const pointers = Object.entries(views).map(
        ([name, view]) =>
          `${view.block.space === "constant" ? "const " : ""}${cElement(view.type)} *${name} = ${writer.pointer(view)};`,
      );
      return [...pointers, ...statements(writer)].join("\n");
    },
  });
}
