/** Calibrates a float model by running its own C, quantises it, and measures what that changed. */
import { clamp, type Limits } from "../../codegen/model/arithmetic/fixed-point.js";
import {
  decodeElements,
  type Elements,
  type ElementType,
  type Model,
  scaleOf,
  type Tensor,
  zeroPointOf,
} from "../../codegen/model/graph/model.js";
import { type CompiledModel, compileModel, type ModelPort } from "../../codegen/model/index.js";
import { quantizeValues } from "../../codegen/model/quantize/constants.js";
import { type Quantized, rewriteAsInt8 } from "../../codegen/model/quantize/rewrite.js";
import { hasInt8Form, isFloat } from "../../codegen/model/quantize/rules.js";
import { usefulRanges } from "../../codegen/model/quantize/scales.js";
import { at, range } from "../../codegen/model/view.js";
import { InputError } from "../../host/common/errors.js";
import { runNatively, totalBytes } from "./job.js";

export interface Difference {
  /** The root mean square of the difference from the float model, as a share of that of the float values. */
  readonly error: number;
  /** The largest difference, in real units. */
  readonly maxError: number;
}

export interface LayerError extends Difference {
  readonly index: number;
  readonly operator: string;
  readonly outputShape: readonly number[];
  readonly type: "int8" | "float32";
}

export interface OutputError extends Difference {
  /** The share of the inputs for which the same element is the largest in both models. */
  readonly agreement: number;
}

export interface Quantization {
  readonly model: Model;
  /** Each includes the error of the layers before it. */
  readonly layers: readonly LayerError[];
  /** Undefined for an output that was not float. */
  readonly outputs: readonly (OutputError | undefined)[];
}

/** The activations of one run are held in memory. State starts fresh in each run. */
const RUN_BYTES = 128 << 20;

/** The bytes of each port, for each inference. */
function split(bytes: Uint8Array, ports: readonly ModelPort[]): Uint8Array[][] {
  let end = 0;
  return range(bytes.length / totalBytes(ports)).map(() =>
    ports.map((port) => {
      end += port.bytes;
      return bytes.subarray(end - port.bytes, end);
    }),
  );
}

/** The model with `tensors` as its outputs. */
function probe(model: Model, tensors: readonly Tensor[]): CompiledModel {
  const main = { ...model.main, outputs: tensors };
  return compileModel({ ...model, main, graphs: model.graphs.with(0, main) }, { symbol: "model" });
}

async function run(model: CompiledModel, inferences: readonly Uint8Array[][]): Promise<Uint8Array[][]> {
  const results = await runNatively([{ model, inputs: Buffer.concat(inferences.flat()) }]);
  return split(at(results, 0).outputs, model.outputs);
}

function realValues(tensor: Tensor, bytes: Uint8Array): Elements {
  const stored = decodeElements(tensor.type as ElementType, bytes);
  const [scale, zeroPoint] = [scaleOf(tensor), zeroPointOf(tensor)];
  return isFloat(tensor) ? stored : new Float32Array(stored).map((value) => scale * (value - zeroPoint));
}

function indexOfLargest(values: Elements): number {
  let best = 0;
  for (let index = 1; index < values.length; index++) if (at(values, index) > at(values, best)) best = index;
  return best;
}

class Comparison {
  #signal = 0;
  #noise = 0;
  #largest = 0;
  #agreements = 0;
  #inferences = 0;

  /** Values are compared within `useful`, since what lies beyond it is clipped on purpose. */
  constructor(private readonly useful: Limits = { min: -Infinity, max: Infinity }) {}

  add(wanted: Elements, got: Elements): void {
    for (let index = 0; index < wanted.length; index++) {
      const value = clamp(wanted[index] as number, this.useful);
      const difference = Math.abs(clamp(got[index] as number, this.useful) - value);
      if (!Number.isFinite(difference)) continue;
      this.#signal += value * value;
      this.#noise += difference * difference;
      this.#largest = Math.max(this.#largest, difference);
    }
    this.#inferences++;
    if (indexOfLargest(wanted) === indexOfLargest(got)) this.#agreements++;
  }

  get difference(): Difference {
    return { error: Math.sqrt(this.#noise / (this.#signal || this.#noise || 1)), maxError: this.#largest };
  }

  get agreement(): number {
    return this.#agreements / this.#inferences;
  }
}

class Calibration {
  readonly #model: Model;
  readonly #activations: readonly Tensor[];
  readonly #probe: CompiledModel;
  /** Each run's inferences, each with the bytes of every input. */
  readonly #runs: Uint8Array[][][];

  constructor(model: Model, inputs: Uint8Array) {
    const { main } = model;
    this.#model = model;
    this.#activations = [...main.inputs, ...main.operators.flatMap(({ outputs }) => outputs)].filter(isFloat);
    this.#probe = probe(model, this.#activations);
    const inferences = split(inputs, this.#probe.inputs);
    const size = Math.ceil(RUN_BYTES / totalBytes(this.#probe.outputs));
    this.#runs = range(Math.ceil(inferences.length / size)).map((index) =>
      inferences.slice(index * size, (index + 1) * size),
    );
  }

  /** `source` names the inputs in messages. */
  checkInputs(source: string): void {
    let hasSignal = false;
    this.#runs.flat().forEach((inference, index) => {
      for (const [position, tensor] of this.#model.main.inputs.entries()) {
        const values = decodeElements(tensor.type as ElementType, at(inference, position));
        if (!values.every(Number.isFinite))
          throw new InputError(
            `${source}: input ${index} has a value that is infinite or not a number; the values must be raw float32`,
          );
        hasSignal ||= values.some((value) => value !== 0);
      }
    });
    if (!hasSignal)
      throw new InputError(
        `${source}: every value is zero; calibrate on inputs like those that the model will get`,
      );
  }

  async ranges(): Promise<Map<Tensor, Limits>> {
    const ranges = this.#activations.map(() => ({ min: 0, max: 0 }));
    for (const inferences of this.#runs) {
      for (const tensors of await run(this.#probe, inferences)) {
        ranges.forEach((seen, position) => {
          for (const value of decodeElements("float32", at(tensors, position))) {
            if (value < seen.min && value > -Infinity) seen.min = value;
            if (value > seen.max && value < Infinity) seen.max = value;
          }
        });
      }
    }
    return new Map(this.#activations.map((tensor, position) => [tensor, at(ranges, position)]));
  }

  async compare({ model, counterparts }: Quantized): Promise<Map<Tensor | undefined, Comparison>> {
    const useful = usefulRanges(this.#model);
    const comparisons = this.#activations.map((tensor) => new Comparison(useful.get(tensor)));
    const tensors = [...counterparts.values()];
    const int8 = probe(model, tensors);
    const quantized = (bytes: Uint8Array, position: number): Uint8Array =>
      isFloat(this.#model.main.inputs[position])
        ? new Uint8Array(quantizeValues(decodeElements("float32", bytes), at(int8.inputs, position)).buffer)
        : bytes;
    for (const inferences of this.#runs) {
      const wanted = await run(this.#probe, inferences);
      const got = await run(
        int8,
        inferences.map((inputs) => inputs.map(quantized)),
      );
      wanted.forEach((floats, inference) => {
        for (const [position, comparison] of comparisons.entries())
          comparison.add(
            decodeElements("float32", at(floats, position)),
            realValues(at(tensors, position), at(at(got, inference), position)),
          );
      });
    }
    return new Map(this.#activations.map((tensor, position) => [tensor, at(comparisons, position)]));
  }
}

/** `float` comes from `prepare`. `inputs` are raw tensors, one inference after another, and `source` names them. */
export async function quantizeModel(float: Model, inputs: Uint8Array, source: string): Promise<Quantization> {
  const calibration = new Calibration(float, inputs);
  calibration.checkInputs(source);
  const quantized = rewriteAsInt8(float, await calibration.ranges());
  const comparisons = await calibration.compare(quantized);
  const layers = float.main.operators.flatMap((operator): LayerError | [] => {
    const [output] = operator.outputs;
    const comparison = comparisons.get(output);
    if (!output || !comparison) return [];
    const type = hasInt8Form(operator) ? "int8" : "float32";
    return {
      index: operator.index,
      operator: operator.name,
      outputShape: output.shape,
      type,
      ...comparison.difference,
    };
  });
  const outputs = float.main.outputs.map((tensor) => {
    const comparison = comparisons.get(tensor);
    return comparison && { ...comparison.difference, agreement: comparison.agreement };
  });
  return { model: quantized.model, layers, outputs };
}
