/** Makes one .tflite of several networks. It takes features in their own units, and gives the networks' mean scores. */
import {
  newConstant,
  newOperator,
  newTensor,
  subgraphOf,
  withTensors,
} from "../../../codegen/model/graph/build.js";
import type { Model, Tensor } from "../../../codegen/model/graph/model.js";
import { writeTflite } from "../../../codegen/model/import/tflite/write.js";
import { floats, modelOf, reshape } from "../network/int8.js";
import type { Student } from "./student.js";
import type { Scaling, Take } from "./takes.js";

/** The models' inputs are quantised alike, and so are their outputs. */
function meanOf(models: readonly Model[]): Model {
  const [first] = models as [Model];
  if (models.length === 1) return first;
  const [input, output] = [first.main.inputs[0] as Tensor, first.main.outputs[0] as Tensor];
  const stacked = { ...output, shape: [models.length, output.shape[1] as number] };
  const mean = { ...output };
  const operators = [
    ...models.flatMap(({ main }) =>
      main.operators.map((operator) =>
        withTensors(operator, (tensor) => (tensor === main.inputs[0] ? input : tensor)),
      ),
    ),
    newOperator(
      "CONCATENATION",
      models.flatMap(({ main }) => main.outputs),
      [stacked],
      { axis: 0 },
    ),
    newOperator("MEAN", [stacked, newConstant("int32", [1], [0])], [mean], { keepsAxes: true }),
  ];
  return modelOf(subgraphOf({ operators, inputs: [input], outputs: [mean] }));
}

/** The channels of one int8 tensor share a scale, so they are brought to one size while they are still floats. */
function withScaling({ main }: Model, { offsets, gains }: Scaling): Model {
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

export function committeeFile(
  students: readonly Student[],
  takes: readonly Take[],
  scaling: Scaling,
): Uint8Array {
  return writeTflite(withScaling(meanOf(students.map((student) => student.model(takes))), scaling));
}
