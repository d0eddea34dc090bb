/** Turns a network into an int8 model that takes one window, as 1 by 1 by frames by channels. */
import type { Limits } from "../../../codegen/model/arithmetic/fixed-point.js";
import { newConstant, newOperator, newTensor, subgraphOf } from "../../../codegen/model/graph/build.js";
import type { Model, Operator, Subgraph, Tensor } from "../../../codegen/model/graph/model.js";
import { rewriteAsInt8 } from "../../../codegen/model/quantize/rewrite.js";
import { Convolution, type Layer } from "./layers.js";
import type { Network } from "./network.js";
import { framesAfter } from "./shape.js";

export const modelOf = (main: Subgraph): Model => ({ path: "the trained model", main, graphs: [main] });
export const floats = (shape: readonly number[], values: ArrayLike<number>): Tensor =>
  newConstant("float32", shape, values);

export function reshape(source: Tensor, target: Tensor): Operator {
  return newOperator(
    "RESHAPE",
    [source, newConstant("int32", [target.shape.length], target.shape)],
    [target],
  );
}

function operatorFor(layer: Layer, source: Tensor, channels: number): Operator {
  const { kernel, stride, inputs } = layer.shape;
  const output = newTensor("float32", [1, 1, framesAfter(source.shape[2] as number, layer.shape), channels]);
  const options = { padding: "valid", rowStride: 1, columnStride: stride } as const;
  if (!(layer instanceof Convolution))
    return newOperator("MAX_POOL_2D", [source], [output], {
      ...options,
      windowRows: 1,
      windowColumns: kernel,
    });
  const weights = floats(
    [channels, 1, kernel, inputs],
    layer.transposed.subarray(0, channels * kernel * inputs),
  );
  const bias = floats([channels], layer.bias.values.subarray(0, channels));
  const activation = layer.hasRelu ? "relu" : "none";
  return newOperator("CONV_2D", [source, weights, bias], [output], { ...options, activation });
}

/** Its operators are the network's layers, a reshape and the softmax. */
function floatModel({ shape, layers }: Network): Model {
  const input = newTensor("float32", [1, 1, shape.windowFrames, shape.layers[0]?.inputs as number]);
  const operators: Operator[] = [];
  const last = (): Tensor => operators.at(-1)?.outputs[0] ?? input;
  for (const layer of layers)
    operators.push(operatorFor(layer, last(), layer === layers.at(-1) ? shape.scores : layer.shape.outputs));
  operators.push(reshape(last(), newTensor("float32", [1, shape.scores])));
  const scores = newTensor("float32", [1, shape.scores], { name: "scores" });
  operators.push(newOperator("SOFTMAX", [last()], [scores], { beta: 1 }));
  return modelOf(subgraphOf({ operators, inputs: [input], outputs: [scores] }));
}

/** The range of each layer's output, over the passes that `runs` makes one after another. */
function rangesOf(network: Network, runs: Iterable<unknown>): Limits[] {
  const ranges = network.layers.map(() => ({ min: 0, max: 1e-3 }));
  for (const _ of runs)
    for (const [at, { values, frames }] of network.activations.entries()) {
      const range = ranges[at] as { min: number; max: number };
      for (const value of values.subarray(0, frames * (network.layers[at] as Layer).shape.outputs)) {
        if (value < range.min) range.min = value;
        if (value > range.max) range.max = value;
      }
    }
  return ranges;
}

/** Each step of `runs` passes a typical example through the network. */
export function int8Model(network: Network, input: Limits, runs: Iterable<unknown>): Model {
  const float = floatModel(network);
  const seen = rangesOf(network, runs);
  const limits = [input, ...seen, seen.at(-1), { min: 0, max: 1 }];
  const tensors = [...float.main.inputs, ...float.main.operators.flatMap(({ outputs }) => outputs)];
  const ranges = new Map(tensors.map((tensor, at) => [tensor, limits[at] as Limits]));
  return rewriteAsInt8(float, ranges).model;
}
