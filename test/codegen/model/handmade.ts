/** Small models as an importer would give them. */
import { newConstant, newOperator, newTensor, subgraphOf } from "../../../codegen/model/graph/build.js";
import type { Model, Operator, Tensor } from "../../../codegen/model/graph/model.js";

export function tensor(type: string, shape: number[], scale?: number, zeroPoint = 0): Tensor {
  return newTensor(type, shape, scale === undefined ? {} : { scales: [scale], zeroPoints: [zeroPoint] });
}

export function constant(values: number | number[]): Tensor {
  return newConstant("int32", Array.isArray(values) ? [values.length] : [], [values].flat());
}

/** A name in small letters is a custom operator's. */
export function operator(
  name: string,
  inputs: Tensor[],
  output: Tensor,
  options: Operator["options"] = {},
): Operator {
  return { ...newOperator(name, inputs, [output], options), isCustom: /[a-z]/.test(name) };
}

/** From the first operator's first input to the last one's output. */
export function modelOf(operators: Operator[]): Model {
  const inputs = operators[0].inputs.slice(0, 1) as Tensor[];
  const main = subgraphOf({ operators, inputs, outputs: operators[operators.length - 1].outputs });
  return { path: "chain.tflite", main, graphs: [main] };
}
