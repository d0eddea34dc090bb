/** Rounds weights, biases and other constants to integers. */
import { clamp, roundAway } from "../arithmetic/fixed-point.js";
import { newTensor } from "../graph/build.js";
import { decodeElements, type Elements, elementCount, encodeElements, type Tensor } from "../graph/model.js";
import { typeLimits } from "../lower/context.js";
import { at } from "../view.js";
import type { Quantization } from "./rules.js";
import { covering } from "./scales.js";

/** A bias stays below this many steps, which leaves room for the products in a tuned kernel's 24-bit sum. */
const LARGEST_BIAS = 2 ** 22;
/** A step of a sum is never less than this share of a step of the output. Finer steps would be rounded away. */
const SMALLEST_RESCALE = 2 ** -24;

function valuesOf({ data = new Uint8Array(0) }: Tensor): Elements {
  return decodeElements("float32", data);
}

export function withQuantization(tensor: Tensor, { scale, zeroPoint }: Quantization, type = "int8"): Tensor {
  return { ...tensor, type, scales: [scale], zeroPoints: [zeroPoint], channelAxis: undefined };
}

export function quantizeValues(values: ArrayLike<number>, { scale, zeroPoint }: Quantization): Int8Array {
  const limits = typeLimits("int8");
  return Int8Array.from(values, (value) => clamp(roundAway(Math.fround(value / scale)) + zeroPoint, limits));
}

/** The quantisation that suits the constant alone. */
export function ownQuantization(constant: Tensor, isSymmetric: boolean): Quantization {
  let [min, max] = [0, 0];
  for (const value of valuesOf(constant).filter(Number.isFinite))
    [min, max] = [Math.min(min, value), Math.max(max, value)];
  return isSymmetric
    ? { scale: Math.fround((Math.max(-min, max) || 1) / 127), zeroPoint: 0 }
    : covering({ min, max });
}

export function quantizeConstant(constant: Tensor, quantization: Quantization): Tensor {
  const data = new Uint8Array(quantizeValues(valuesOf(constant), quantization).buffer);
  return { ...withQuantization(constant, quantization), data };
}

interface WeightedLayer {
  readonly weights: Tensor;
  readonly bias: Tensor | undefined;
  readonly inputScale: number;
  readonly outputScale: number;
  /** The weights' axis with a scale for each position. Without it, one scale serves all. */
  readonly axis?: number;
}

/** Symmetric int8 weights, and an int32 bias, which is zero where the layer had none. */
export function quantizeWeights({
  weights,
  bias,
  inputScale,
  outputScale,
  axis,
}: WeightedLayer): [weights: Tensor, bias: Tensor] {
  const values = valuesOf(weights);
  const biases = bias ? valuesOf(bias) : new Float32Array(at(weights.shape, axis ?? 0));
  const count = axis === undefined ? 1 : biases.length;
  const run = elementCount(weights.shape.slice((axis ?? 0) + 1));
  const channelOf = (index: number): number => Math.floor(index / run) % count;
  const scales = new Float32Array(count).fill((SMALLEST_RESCALE * outputScale) / inputScale);
  const raise = (channel: number, scale: number): void => {
    scales[channel] = Math.max(at(scales, channel), Math.abs(scale));
  };
  for (const [index, value] of values.entries()) raise(channelOf(index), value / 127);
  for (const [index, value] of biases.entries()) raise(index % count, value / inputScale / LARGEST_BIAS);

  const rounded = (
    type: "int8" | "int32",
    shape: readonly number[],
    steps: ArrayLike<number>,
    own: Float32Array,
  ): Tensor =>
    newTensor(type, shape, {
      data: encodeElements(type, steps),
      scales: [...own],
      zeroPoints: new Array(count).fill(0),
    });
  const biasScales = scales.map((scale) => scale * inputScale);
  const weightSteps = values.map((value, index) => roundAway(value / at(scales, channelOf(index))));
  const biasSteps = biases.map((value, index) => roundAway(value / at(biasScales, index % count)));
  return [
    { ...rounded("int8", weights.shape, weightSteps, scales), channelAxis: axis },
    rounded("int32", [biases.length], biasSteps, biasScales),
  ];
}
