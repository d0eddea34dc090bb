/**
 * Removes channels that cannot affect a result: those that no input can move, and those that the next
 * layer gives no weight. Training with weight decay leaves many. Outputs stay the same, bit for bit.
 */
import { clamp, rescale } from "../arithmetic/fixed-point.js";
import { constantOutput } from "../filter.js";
import {
  decodeElements,
  elementCount,
  encodeElements,
  type Operator,
  type Tensor,
  zeroPointOf,
} from "../graph/model.js";
import { at, range } from "../view.js";
import { Context, storableType } from "./context.js";
import { arithmetic } from "./convolution.js";
import { newChannel } from "./filter-step.js";

const MOST_PASSES = 4;

/** For each channel, its value if that is the same at every pixel and for every input. */
type Constants = (number | undefined)[];

const channelsOf = (tensor: Tensor | undefined): number => tensor?.shape.at(-1) ?? 0;

/** Every output channel reads every input channel. */
function mixesChannels({ name, inputs: [input, weights], outputs: [output] }: Operator): boolean {
  const isDense = name === "CONV_2D" || name === "FULLY_CONNECTED";
  return (
    isDense &&
    input?.type === "int8" &&
    channelsOf(weights) === channelsOf(input) &&
    weights?.shape[0] === channelsOf(output)
  );
}

function keepsChannelsApart({ name, inputs: [input, weights], outputs: [output] }: Operator): boolean {
  const isApart =
    name === "DEPTHWISE_CONV_2D"
      ? channelsOf(weights) === channelsOf(input)
      : /^(RESHAPE|\w+_POOL_2D)$/.test(name);
  return isApart && channelsOf(input) === channelsOf(output);
}

function mayPad(operator: Operator): boolean {
  const taps = elementCount(operator.inputs[1]?.shape.slice(1, -1) ?? []);
  return operator.name !== "FULLY_CONNECTED" && taps > 1 && operator.options.padding === "same";
}

function constantsAfter(operator: Operator, before: Constants): Constants {
  if (operator.name === "RESHAPE") return before;
  const context = new Context(operator);
  const limits = context.activation();
  if (operator.name.endsWith("POOL_2D"))
    return before.map((value) => (value === undefined ? value : clamp(value, limits)));
  const count = channelsOf(context.output);
  const { inputZeroPoint, biases, rescales } = arithmetic(context, context.input(0), 2, count);
  const all = context.constant(1) as Int8Array;
  const length = all.length / count;
  const zeroPoint = zeroPointOf(context.output);
  const isDepthwise = operator.name === "DEPTHWISE_CONV_2D";
  return range(count).map((channel) => {
    const weights = isDepthwise
      ? Int8Array.from(range(length), (tap) => at(all, tap * count + channel))
      : all.subarray(channel * length, (channel + 1) * length);
    const own = newChannel(weights, at(biases, channel), inputZeroPoint, at(rescales, channel));
    const input = before[channel];
    if (!isDepthwise || input === undefined || (input !== inputZeroPoint && mayPad(operator)))
      return constantOutput(own, zeroPoint, limits);
    const sum = weights.reduce((total, weight) => total + weight * input, own.bias);
    return clamp((rescale(sum, own.rescale) + zeroPoint) | 0, limits);
  });
}

/** The tensor with only the `kept` positions along its first or last axis. */
function select(tensor: Tensor, axis: 0 | -1, kept: readonly number[], scalesFollow = false): Tensor {
  const pick = (list: readonly number[]): readonly number[] =>
    scalesFollow && list.length > 1 ? kept.map((position) => list[position] ?? 0) : list;
  const shaped = {
    ...tensor,
    shape: tensor.shape.with(axis, kept.length),
    scales: pick(tensor.scales),
    zeroPoints: pick(tensor.zeroPoints),
  };
  if (!tensor.data) return shaped;
  const type = storableType(tensor);
  const values = decodeElements(type, tensor.data);
  const size = at(tensor.shape, axis);
  const inner = axis === 0 ? values.length / size : 1;
  const chosen = Float64Array.from({ length: elementCount(shaped.shape) }, (_, index) => {
    const run = Math.floor(index / inner);
    return at(
      values,
      (Math.floor(run / kept.length) * size + at(kept, run % kept.length)) * inner + (index % inner),
    );
  });
  return { ...shaped, data: encodeElements(type, chosen) };
}

/** `chain` runs from one layer that mixes channels to the next. Returns a narrower chain, if there is one. */
function narrowed(chain: readonly Operator[]): Operator[] | undefined {
  const [last, makers] = [at(chain, -1), chain.slice(0, -1)];
  const reader = new Context(last);
  const [weightTensor, count] = [reader.input(1), channelsOf(reader.input(0))];
  const weights = reader.constant(1);
  const rows = channelsOf(reader.output);
  const rowOf = (index: number): number => Math.floor(index / (weights.length / rows));
  const constantRows = constantsAfter(last, []);
  const isRead = new Array<boolean>(count).fill(false);
  weights.forEach((weight, index) => {
    if (weight !== 0 && constantRows[rowOf(index)] === undefined) isRead[index % count] = true;
  });
  const zeroPoint = zeroPointOf(reader.input(0));
  const constants = makers
    .reduce<Constants>((before, operator) => constantsAfter(operator, before), [])
    .map((value) => (mayPad(last) && value !== zeroPoint ? undefined : value));
  // Two channels always stay, so that weights with a scale for each do not come to look like weights with one.
  const needed = range(count).filter((channel) => isRead[channel] && constants[channel] === undefined);
  const keeps = new Set(needed.length < 2 ? [0, 1, ...needed] : needed);
  const kept = range(count).filter((channel) => keeps.has(channel));
  if (kept.length === count) return undefined;

  const biases = last.inputs[2] ? Int32Array.from(reader.constant(2)) : new Int32Array(rows);
  weights.forEach((weight, index) => {
    if (!keeps.has(index % count))
      biases[rowOf(index)] =
        at(biases, rowOf(index)) + weight * ((constants[index % count] ?? zeroPoint) - zeroPoint);
  });
  const bias = { ...weightTensor, type: "int32", shape: [rows], data: encodeElements("int32", biases) };
  let flowing = at(chain, 0).inputs[0];
  const rebuilt = makers.map((operator, position): Operator => {
    const [, own, ownBias] = operator.inputs;
    const hasWeights = own && operator.name !== "RESHAPE" && !operator.name.endsWith("POOL_2D");
    const flatBias = ownBias && select({ ...ownBias, shape: [count] }, 0, kept, true);
    const inputs = hasWeights
      ? [flowing, select(own, position === 0 ? 0 : -1, kept, true), flatBias]
      : [flowing];
    flowing = select(at(operator.outputs, 0), -1, kept);
    return { ...operator, inputs, outputs: [flowing] };
  });
  return [...rebuilt, { ...last, inputs: [flowing, select(weightTensor, -1, kept), bias] }];
}

/** Positions in `operators` of each run from one mixing layer to the next that nothing else looks into. */
function findChains(operators: readonly Operator[], outputs: readonly Tensor[]): number[][] {
  const readers = new Map<Tensor | undefined, number[]>(outputs.map((tensor) => [tensor, [-1]]));
  operators.forEach(({ inputs }, position) => {
    for (const input of inputs) readers.set(input, [...(readers.get(input) ?? []).slice(0, 1), position]);
  });
  return operators.flatMap((first, start) => {
    if (!mixesChannels(first)) return [];
    const chain = [start];
    for (;;) {
      const [output] = at(operators, at(chain, -1)).outputs;
      const [position = -1, other] = readers.get(output) ?? [];
      const next = operators[position];
      if (!next || other !== undefined || next.inputs[0] !== output) return [];
      chain.push(position);
      if (mixesChannels(next)) return [chain];
      if (!keepsChannelsApart(next)) return [];
    }
  });
}

/** `operators` must have been lowered without error. Returns `undefined` if nothing can go. */
export function pruneChannels(
  operators: readonly Operator[],
  outputs: readonly Tensor[],
): Operator[] | undefined {
  const pruned = [...operators];
  const chains = findChains(operators, outputs);
  for (let pass = 0; pass < MOST_PASSES; pass++) {
    const before = [...pruned];
    // Constants spread forwards, and unread channels backwards.
    for (const chain of pass % 2 === 0 ? chains : chains.toReversed()) {
      const narrower = narrowed(chain.map((position) => at(pruned, position))) ?? [];
      for (const [link, operator] of narrower.entries()) pruned[at(chain, link)] = operator;
    }
    if (pruned.every((operator, position) => operator === before[position]))
      return pass === 0 ? undefined : pruned;
  }
  return pruned;
}
