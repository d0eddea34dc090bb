/** A WHILE with a fixed count becomes a C loop round one copy of its body, however long the sequence is. */
import { isElementType, type Operator, type Subgraph, type Tensor } from "../graph/model.js";
import { forLoop, sequence } from "../loops.js";
import type { Code, Step } from "../lowered.js";
import { at, sameShape, type View } from "../view.js";
import { Context, type Lowering, need, storableType } from "./context.js";
import { fillStep } from "./copy.js";
import { updateInPlace } from "./indexed.js";

/** Lowers the body's operators, with `special` before the usual lowerings, and returns their steps. */
export type LowerBody = (
  views: Map<Tensor, View>,
  special: (operator: Operator) => Lowering | undefined,
) => Step[];

/** The memory that holds a loop variable from round to round, with its first value. */
function carrier(context: Context, start: Tensor, result: Tensor): View {
  const view = context.temporary(storableType(result), result.shape);
  const isEmptyList = start.type === "variant";
  need(
    isEmptyList || (start.type === result.type && sameShape(start.shape, result.shape)),
    "a value changes its type or shape from round to round; give the loop's variables fixed shapes",
  );
  if (isEmptyList || start.data?.every((byte) => byte === 0)) context.steps.push(fillStep(view, "0"));
  else context.copy(context.view(start), view);
  return view;
}

/** Whether `operator` changes part of a loop variable whose old value nothing else reads. */
function mayUpdateInPlace(operator: Operator, body: Subgraph): boolean {
  const [old] = operator.inputs;
  if (operator.name !== "DYNAMIC_UPDATE_SLICE" || !old) return false;
  const position = body.inputs.indexOf(old);
  const reads = [...body.operators.flatMap(({ inputs }) => inputs), ...body.outputs];
  return (
    position >= 0 &&
    body.outputs[position] === operator.outputs[0] &&
    reads.filter((tensor) => tensor === old).length === 1
  );
}

/** `body` holds only the operators that are needed. `depth` counts the loops round this one. */
export function lowerWhile(context: Context, body: Subgraph, depth: number, lowerBody: LowerBody): void {
  const { rounds } = context.options;
  const views = new Map<Tensor, View>();
  const carried = body.inputs.flatMap((input, position) => {
    const [start, result] = [context.input(position), at(body.outputs, position)];
    const isCarried = input !== result;
    if (!isCarried && !isElementType(start.type)) return [];
    const view = isCarried ? carrier(context, start, result) : context.view(start);
    views.set(input, view);
    context.bind(view, at(context.operator.outputs, position));
    return isCarried ? [{ view, result }] : [];
  });
  const steps = lowerBody(views, (operator) =>
    mayUpdateInPlace(operator, body) ? (own): void => updateInPlace(own, own.inputView(0)) : undefined,
  );

  // All variables change at once, so a result that lies in a variable's memory is first set aside.
  const ending = new Context(context.operator, views, context.backend);
  const moves = carried.flatMap(({ view, result }): [View, View][] => {
    const value = ending.view(result);
    const isInPlace =
      value.block === view.block && value.offset === 0 && sameShape(value.strides, view.strides);
    if (isInPlace) return [];
    const isAtRisk = carried.some((other) => other.view.block === value.block);
    return [[isAtRisk ? ending.copyToScratch(value) : value, view]];
  });
  for (const [value, view] of moves) ending.copy(value, view);

  const all = [...steps, ...ending.steps];
  const loop =
    (pick: (step: Step) => Code): Code =>
    (writer): string =>
      forLoop(`round${depth}`, rounds, sequence(all.map((step) => pick(step)(writer))));
  context.steps.push({
    views: all.flatMap((step) => step.views),
    macs: rounds * all.reduce((sum, { macs = 0 }) => sum + macs, 0),
    portable: loop((step) => step.portable),
    tuned: all.some((step) => step.tuned) ? loop((step) => step.tuned ?? step.portable) : undefined,
    condition: all.find((step) => step.condition)?.condition,
  });
}
