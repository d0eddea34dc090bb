/** Writes out the rounds of each loop, since calibration sees only the tensors of the main subgraph. */
import { InputError } from "../../../host/common/errors.js";
import { newConstant, newOperator, newTensor, subgraphOf, withTensors } from "../graph/build.js";
import { MAX_OPERATORS } from "../graph/limits.js";
import {
  decodeElements,
  type ElementType,
  elementCount,
  type Model,
  type Operator,
  type Subgraph,
  type Tensor,
} from "../graph/model.js";
import { neededOperators } from "../lower/graph.js";
import { runPasses } from "../passes/index.js";
import { at, range, sameShape } from "../view.js";

/** Arithmetic on counters is dropped after unrolling, so there may be more operators until then. */
const MOST_UNROLLED = 4 * MAX_OPERATORS;

export function tooLong(path: string): InputError {
  return new InputError(
    `${path}: as int8, with its loops written out, it has more than ${MAX_OPERATORS} operators; shorten its sequences, or make it take one step at a time`,
  );
}

function withMain(model: Model, graph: Omit<Subgraph, "tensors">): Model {
  const main = subgraphOf(graph);
  return { ...model, main, graphs: model.graphs.with(0, main) };
}

function withoutLoops(model: Model): Model {
  const operators: Operator[] = [];
  /** Appends a copy of the subgraph that reads `inputs`, and returns its outputs. */
  const inline = (graph: Subgraph, inputs: readonly Tensor[]): Tensor[] => {
    const copies = new Map(graph.inputs.map((input, position) => [input, at(inputs, position)]));
    const copyOf = (tensor: Tensor): Tensor => {
      if (!tensor.data && !copies.has(tensor)) copies.set(tensor, { ...tensor, hasOpenShape: false });
      return tensor.data ? tensor : (copies.get(tensor) as Tensor);
    };
    for (const operator of graph.operators) {
      const { subgraph = -1, rounds } = operator.options;
      const body = model.graphs[subgraph];
      if (!body || rounds === undefined) {
        if (operators.push(withTensors(operator, copyOf)) > MOST_UNROLLED) throw tooLong(model.path);
        continue;
      }
      let values = operator.inputs.map((input) => copyOf(input as Tensor));
      for (let round = 0; round < rounds; round++) values = inline(body, values);
      for (const [position, output] of operator.outputs.entries()) copies.set(output, at(values, position));
    }
    return graph.outputs.map(copyOf);
  };
  const { inputs, outputs } = model.main;
  const named = inline(model.main, inputs).map((result, position) => {
    const output = at(outputs, position);
    if (result.name === output.name) return result;
    operators.push(newOperator("RESHAPE", [result], [output]));
    return output;
  });
  return withMain(model, { operators, inputs, outputs: named });
}

/** A list whose items are written one by one, at known places, becomes one CONCATENATION. */
function withoutLists(model: Model): Model {
  const lists = new Map<Tensor, readonly (Tensor | undefined)[]>();
  const operators = model.main.operators.flatMap((operator) => {
    const [[list, item, index], [output]] = [operator.inputs, operator.outputs];
    if (operator.name !== "DYNAMIC_UPDATE_SLICE" || !list || !item || !index?.data || !output)
      return operator;
    const [length, shape] = [at(output.shape, 0), output.shape.with(0, 1)];
    const startsEmpty = list.type === "variant" || list.data?.every((byte) => byte === 0);
    const earlier = startsEmpty ? range(length).map(() => undefined) : lists.get(list);
    if (!earlier || !(sameShape(item.shape, shape) || sameShape(item.shape, shape.slice(1)))) return operator;
    const place = Math.max(
      0,
      Math.min(length - 1, at(decodeElements(index.type as ElementType, index.data), 0)),
    );
    const row = newTensor(item.type, shape);
    const items = earlier.with(place, row);
    lists.set(output, items);
    const zeros = newConstant(item.type as ElementType, shape, new Uint8Array(elementCount(shape)));
    return [
      newOperator("RESHAPE", [item], [row]),
      newOperator(
        "CONCATENATION",
        items.map((each) => each ?? zeros),
        [output],
      ),
    ];
  });
  return withMain(model, { ...model.main, operators });
}

/** `model` has been through the passes. */
export function unrolled(model: Model): Model {
  const operators = neededOperators(model, model.main.outputs);
  if (!operators.some(({ name }) => name === "WHILE")) return model;
  return withoutLists(runPasses(withoutLoops({ ...model, main: { ...model.main, operators } })));
}
