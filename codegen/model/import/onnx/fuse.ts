/** ONNX has a bias or a ReLU as a node of its own. This makes each a part of the layer before it. */
import { elementCount, type Operator, type Tensor } from "../../graph/model.js";
import type { Activation } from "../../graph/options.js";
import { sameShape } from "../../view.js";
import { define, operatorsFor, producerOf } from "./expression.js";
import { held, stored } from "./value.js";

const ACTIVATIONS: Readonly<Record<string, Activation>> = {
  RELU: "relu",
  RELU6: "relu6",
  RELU_N1_TO_1: "reluN1To1",
};
const TAKES_ACTIVATION = /^((DEPTHWISE_)?CONV_2D|TRANSPOSE_CONV|FULLY_CONNECTED|ADD|SUB|MUL)$/;

function withBias(layer: Operator, bias: Tensor | undefined, output: Tensor): Operator | undefined {
  const channels = layer.inputs[1]?.shape[0];
  const fits = bias?.data && bias.shape.at(-1) === channels && elementCount(bias.shape) === channels;
  if (!fits || layer.name !== "FULLY_CONNECTED" || layer.inputs[2]) return undefined;
  if (!layer.outputs.every(({ shape }) => sameShape(shape, output.shape))) return undefined;
  return {
    ...layer,
    inputs: [...layer.inputs, stored(held(bias), undefined, [channels])],
    outputs: [output],
  };
}

export function fuseLayers(results: readonly Tensor[]): void {
  const operators = operatorsFor(results);
  const readers = new Map<Tensor | undefined, number>();
  for (const tensor of [...results, ...operators.flatMap(({ inputs }) => inputs)])
    readers.set(tensor, (readers.get(tensor) ?? 0) + 1);
  for (const { name, inputs, outputs } of operators) {
    const position = inputs.findIndex((input) => !input?.data);
    const [layer, activation] = [producerOf(inputs[position]), ACTIVATIONS[name]];
    if (!layer || layer.options.activation || readers.get(inputs[position]) !== 1) continue;
    if (activation && TAKES_ACTIVATION.test(layer.name))
      define({ ...layer, outputs, options: { ...layer.options, activation } });
    const biased = name === "ADD" && withBias(layer, inputs[1 - position], outputs[0] as Tensor);
    if (biased) define(biased);
  }
}
