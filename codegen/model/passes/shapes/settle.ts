/**
 * A model converted with an open batch size stores 1 for every size that depends on it, and computes the
 * real ones as it runs. This works them out ahead of time, for the inputs' stored shapes.
 */

import { withTensors } from "../../graph/build.js";
import { encodeElements, type Model, type Operator, type Tensor } from "../../graph/model.js";
import { Context, ifSupported, storableType } from "../../lower/context.js";
import { foldSizes } from "./fold.js";
import { inferShape } from "./infer.js";

/** Lowering reports a shape that stays unknown, if an output depends on it. */
export function settleShapes(model: Model): Model {
  const settled = new Map<Tensor, Tensor>();
  const latest = (tensor: Tensor): Tensor => settled.get(tensor) ?? tensor;
  const updated = (operator: Operator): Operator => withTensors(operator, latest);
  const contextOf = (operator: Operator): Context => new Context(updated(operator));

  const remaining = model.main.operators.filter((operator) => {
    const [first] = operator.outputs;
    if (operator.isCustom || !first || operator.outputs.some((output) => latest(output).data)) return true;
    const context = contextOf(operator);
    operator.outputs.forEach((output, position) => {
      const isOpen = output.hasOpenShape && !/^(SHAPE|RANK)$/.test(operator.name);
      const shape = isOpen && ifSupported(() => inferShape(context, position));
      if (shape) settled.set(output, { ...output, shape });
    });
    const data = ifSupported(() => {
      const values = foldSizes(contextOf(operator));
      return encodeElements(storableType(latest(first)), values);
    });
    if (data) settled.set(first, { ...latest(first), data });
    return data === undefined;
  });
  const { tensors, inputs, outputs } = model.main;
  const main = {
    tensors: tensors.map(latest),
    inputs: inputs.map(latest),
    outputs: outputs.map(latest),
    operators: remaining.map(updated),
  };
  return { ...model, main, graphs: model.graphs.with(0, main) };
}
