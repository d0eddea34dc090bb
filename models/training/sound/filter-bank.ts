/**
 * The part of a sound model that is not learnt. Fixed filters measure how the bands' levels ripple in time and in
 * frequency, which tells a crackle from a hum with few examples. Their answers are pooled over the last seconds.
 */

import { FEATURE_BANDS } from "../../../codegen/components/voice/features.js";
import {
  newConstant,
  newOperator,
  newTensor,
  subgraphOf,
  withTensors,
} from "../../../codegen/model/graph/build.js";
import { elementCount, type Model, type Operator, type Tensor } from "../../../codegen/model/graph/model.js";
import type { Options } from "../../../codegen/model/graph/options.js";
import { at, range } from "../../../codegen/model/view.js";
import { sum } from "../../../host/common/lists.js";
import { TICK_HZ } from "../../../host/protocol/constants.js";

export const RUN_FRAMES = 16;
export const RUN_SECONDS = RUN_FRAMES / TICK_HZ;
/** Octaves in one step of `bandLevels`. The bank's output has the same scale. */
export const LEVEL_SCALE = 1 / 12;
/** Every tensor stores 0 as this. */
export const SILENCE = -128;

/** The scale at which a square root fills the range of the levels. */
const RESPONSE_SCALE = 255 * LEVEL_SCALE ** 2;
/** A filter of length 1 saturates at a ripple of so many octaves. */
const LARGEST_RESPONSE = 8;
const LARGEST_TAP = 126;

/** Cycles in one row, cycles in one column, and the phase in quarters of a cycle. */
type Ripple = readonly [time: number, frequency: number, phase: number];

const RATES = [0.4, 0.22, 0.12];
const RIPPLES: readonly Ripple[] = [
  // Peaks and dips of the spectrum.
  ...RATES.flatMap((rate) => [0, 2].map((phase): Ripple => [0, rate, phase])),
  // Clicks, onsets and decays.
  ...RATES.flatMap((rate) => [0, 1, -1].map((phase): Ripple => [rate, 0, phase])),
  // Tones that rise or fall.
  ...[1, -1].flatMap((sign): Ripple[] => [
    [0.12, 0.25 * sign, 1],
    [0.25, 0.25 * sign, 1],
    [0.15, 0.12 * sign, 1],
  ]),
  // The grain of noise, and tones that waver.
  [0.4, 0.4, 0],
  [0.3, 0.12, 0],
  [0.06, 0.35, 1],
];

type Size = readonly [rows: number, columns: number];

/** A Gabor filter in whole numbers. They add up to exactly 0, so that loudness does not change the answer. */
function tapsOf([time, frequency, phase]: Ripple, [rows, columns]: Size): number[] {
  const places = range(rows * columns).map((tap) => ({
    row: Math.floor(tap / columns) - (rows - 1) / 2,
    column: (tap % columns) - (columns - 1) / 2,
  }));
  const bell = (offset: number, rate: number, size: number): number =>
    Math.exp(-0.5 * (2.2 * offset * Math.max(Math.abs(rate), 1.2 / size)) ** 2);
  const envelope = places.map(({ row, column }) => bell(row, time, rows) * bell(column, frequency, columns));
  const wave = places.map(({ row, column }) =>
    Math.cos(2 * Math.PI * (time * row + frequency * column + phase / 4)),
  );
  const mean = sum(wave.map((value, tap) => value * at(envelope, tap))) / sum(envelope);
  const taps = wave.map((value, tap) => (value - mean) * at(envelope, tap));
  const gain = LARGEST_TAP / Math.max(...taps.map(Math.abs));
  const roundedSum = (count: number): number => Math.round(gain * sum(taps.slice(0, count)));
  return taps.map((_, tap) => roundedSum(tap + 1) - roundedSum(tap));
}

const integers = (...values: number[]): Tensor => newConstant("int32", [values.length], values);
const quantized = (scales: number[], zeroPoint = 0): Pick<Tensor, "scales" | "zeroPoints"> => ({
  scales: scales.map(Math.fround),
  zeroPoints: scales.map(() => zeroPoint),
});
const activations = (shape: readonly number[], scale: number): Tensor =>
  newTensor("int8", shape, quantized([scale], SILENCE));
const reshapedLike = (source: Tensor, shape: readonly number[]): Tensor => ({ ...source, shape });

/** Its tensors are images of time by frequency. */
export class FilterBank {
  readonly #input = activations([1, RUN_FRAMES, FEATURE_BANDS], LEVEL_SCALE);
  readonly #start: Operator[] = [];
  readonly #step = [newOperator("CALL_ONCE", [], [], { subgraph: 1 })];
  /** One row: the mean of each measure over the remembered runs, and then its maximum. */
  readonly output: Tensor;
  /** The seconds that it remembers. */
  readonly memory: number;

  constructor(rememberedRuns: number) {
    this.memory = rememberedRuns * RUN_SECONDS;
    const levels = this.#reshape(this.#input, [1, RUN_FRAMES, FEATURE_BANDS, 1]);
    const coarse = this.#pool("AVERAGE_POOL_2D", levels, [4, 2]);
    const measures = this.#join(
      [
        this.#pool("AVERAGE_POOL_2D", levels, [RUN_FRAMES, 2]),
        this.#ripples("fine", levels, [8, 8], 2, 4),
        this.#ripples("slow", coarse, [8, 5], 1, 2),
      ].map((part) => this.#reshape(part, [1, 1, 1, elementCount(part.shape)])),
      3,
    );
    const remembered = this.#withHistory("measures", measures, rememberedRuns - 1);
    this.output = this.#join(
      ["AVERAGE_POOL_2D", "MAX_POOL_2D"].map((name) => this.#pool(name, remembered, [rememberedRuns, 1])),
      3,
    );
  }

  /** The bank alone, or followed by a model whose input is like the bank's output. */
  model(head?: Model): Model {
    const joined = (tensor: Tensor): Tensor => (tensor === head?.main.inputs[0] ? this.output : tensor);
    const main = subgraphOf({
      operators: [
        ...this.#step,
        ...(head?.main.operators ?? []).map((operator) => withTensors(operator, joined)),
      ],
      inputs: [this.#input],
      outputs: head?.main.outputs ?? [this.output],
    });
    const start = subgraphOf({ operators: this.#start, inputs: [], outputs: [] });
    return { path: "the sound model", main, graphs: [main, start] };
  }

  #apply(name: string, inputs: Tensor[], output: Tensor, options?: Partial<Options>): Tensor {
    this.#step.push(newOperator(name, inputs, [output], options));
    return output;
  }

  #reshape(source: Tensor, shape: number[]): Tensor {
    return this.#apply("RESHAPE", [source, integers(...shape)], reshapedLike(source, shape));
  }

  #join(parts: Tensor[], axis: number): Tensor {
    const first = at(parts, 0);
    const shape = first.shape.with(axis, sum(parts.map((part) => at(part.shape, axis))));
    return this.#apply("CONCATENATION", parts, reshapedLike(first, shape), { axis });
  }

  #pool(name: string, source: Tensor, [rows, columns]: Size, columnStride = columns): Tensor {
    const [, height = 1, width = 1, channels = 1] = source.shape;
    const shape = [1, height / rows, (width - columns) / columnStride + 1, channels];
    const options = { windowRows: rows, windowColumns: columns, rowStride: rows, columnStride };
    return this.#apply(name, [source], reshapedLike(source, shape), options);
  }

  /** The last `rows` rows of earlier runs, and then the fresh ones. At the start, the past is silent. */
  #withHistory(variable: string, fresh: Tensor, rows: number): Tensor {
    const handleIn = (operators: Operator[]): Tensor => {
      const handle = newTensor("resource", []);
      operators.push(newOperator("VAR_HANDLE", [], [handle], { variable }));
      return handle;
    };
    const past = reshapedLike(fresh, fresh.shape.with(1, rows));
    const silent = { ...past, data: new Uint8Array(elementCount(past.shape)).fill(SILENCE) };
    this.#start.push(newOperator("ASSIGN_VARIABLE", [handleIn(this.#start), silent], []));

    const handle = handleIn(this.#step);
    const joined = this.#join([this.#apply("READ_VARIABLE", [handle], past), fresh], 1);
    const bounds = [integers(0, at(fresh.shape, 1), 0, 0), integers(...joined.shape), integers(1, 1, 1, 1)];
    const kept = this.#apply("STRIDED_SLICE", [joined, ...bounds], { ...past });
    this.#step.push(newOperator("ASSIGN_VARIABLE", [handle, kept], []));
    return joined;
  }

  /** The root of each filter's mean positive answer in this run, in so many regions of frequency. */
  #ripples(name: string, levels: Tensor, size: Size, rowStride: number, regions: number): Tensor {
    const filters = RIPPLES.map((ripple) => tapsOf(ripple, size));
    const scales = filters.map((taps) => (255 * RESPONSE_SCALE) / LARGEST_RESPONSE / Math.hypot(...taps));
    const weights = {
      ...newConstant("int8", [filters.length, ...size, 1], filters.flat()),
      ...quantized(scales),
    };
    const bias = {
      ...integers(...scales.map(() => 0)),
      ...quantized(scales.map((scale) => scale * LEVEL_SCALE)),
    };
    const rows = at(levels.shape, 1) / rowStride;
    const columns = Math.floor((at(levels.shape, 2) - size[1]) / 2) + 1;
    const responses = this.#apply(
      "CONV_2D",
      [this.#withHistory(name, levels, size[0] - rowStride), weights, bias],
      activations([1, rows, columns, filters.length], RESPONSE_SCALE),
      { rowStride, columnStride: 2, activation: "relu" },
    );
    const width = Math.floor(columns / regions);
    const means = this.#pool("AVERAGE_POOL_2D", responses, [rows, width + (columns % regions)], width);
    return this.#apply("SQRT", [means], activations(means.shape, LEVEL_SCALE));
  }
}
