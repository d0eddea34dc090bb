/** Makes graphs in code. A tensor is known by its identity, and `subgraphOf` gives out the indices. */
import { type ElementType, encodeElements, type Operator, type Subgraph, type Tensor } from "./model.js";
import type { Options } from "./options.js";

export function newTensor(type: string, shape: readonly number[], more: Partial<Tensor> = {}): Tensor {
  const plain = { hasOpenShape: false, isVariable: false, isSparse: false };
  return { index: 0, type, shape, scales: [], zeroPoints: [], ...plain, ...more };
}

export function newConstant(type: ElementType, shape: readonly number[], values: ArrayLike<number>): Tensor {
  return newTensor(type, shape, { data: encodeElements(type, values) });
}

export function newOperator(
  name: string,
  inputs: Operator["inputs"],
  outputs: Operator["outputs"],
  options: Partial<Options> = {},
): Operator {
  return { index: 0, name, isCustom: false, inputs, outputs, options };
}

/** The operator with each of its tensors replaced. */
export function withTensors(operator: Operator, replace: (tensor: Tensor) => Tensor): Operator {
  return {
    ...operator,
    inputs: operator.inputs.map((input) => input && replace(input)),
    outputs: operator.outputs.map(replace),
  };
}

/**
 * Numbers copies of the operators and their tensors. A pass gives the old graph's tensors as `first`, so
 * that they keep the indices by which users name them.
 */
export function subgraphOf(
  { operators, inputs, outputs }: Omit<Subgraph, "tensors">,
  first: readonly Tensor[] = [],
): Subgraph {
  const copies = new Map<Tensor, Tensor>();
  const numbered = (tensor: Tensor): Tensor => {
    const copy = copies.get(tensor) ?? { ...tensor, index: copies.size };
    copies.set(tensor, copy);
    return copy;
  };
  for (const tensor of first) numbered(tensor);
  const graph = {
    inputs: inputs.map(numbered),
    operators: operators.map((operator, index) => ({ ...withTensors(operator, numbered), index })),
    outputs: outputs.map(numbered),
  };
  return { ...graph, tensors: [...copies.values()] };
}
