/** Lets an int8 model take features whose channels have different units. */
import { newOperator, newTensor, subgraphOf } from "../../../codegen/model/graph/build.js";
import type { Model, Tensor } from "../../../codegen/model/graph/model.js";
import { floats, modelOf, reshape } from "../network/int8.js";
import type { Scaling } from "./takes.js";

/** The channels of one int8 tensor share a scale, so they are brought to one size while they are still floats. */
export function withScaling({ main }: Model, { offsets, gains }: Scaling): Model {
  const quantized = main.inputs[0] as Tensor;
  const shape = quantized.shape.slice(1);
  const input = newTensor("float32", shape, { name: "features" });
  const [centred, scaled] = [newTensor("float32", shape), newTensor("float32", shape)];
  const steps = { ...quantized, shape };
  const operators = [
    newOperator("SUB", [input, floats([offsets.length], offsets)], [centred]),
    newOperator("MUL", [centred, floats([gains.length], gains)], [scaled]),
    newOperator("QUANTIZE", [scaled], [steps]),
    reshape(steps, quantized),
    ...main.operators,
  ];
  return modelOf(subgraphOf({ operators, inputs: [input], outputs: main.outputs }));
}
