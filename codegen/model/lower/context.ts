/** What the lowering of one operator works with: its operands, checked, and the steps made so far. */

import { ELEMENT_BYTES } from "../../emit/c/text.js";
import { type Limits, type Rescale, roundAway, toRescale } from "../arithmetic/fixed-point.js";
import type { Backend } from "../backend.js";
import { PORTABLE } from "../backends/portable/index.js";
import { MAX_BYTES, MAX_BYTES_TEXT } from "../graph/limits.js";
import {
  decodeElements,
  type Elements,
  type ElementType,
  elementCount,
  isElementType,
  type Operator,
  scaleOf,
  shapeText,
  type Tensor,
  zeroPointOf,
} from "../graph/model.js";
import { type Activation, DEFAULT_OPTIONS, type Options } from "../graph/options.js";
import type { Step } from "../lowered.js";
import { isDense, newView, reshape, tryReshape, type View } from "../view.js";
import { copyStep } from "./copy.js";

/** An operator, or the whole model, cannot be compiled. The message says why and, where there is one, the way out. */
export class Unsupported extends Error {}

export const QUANTIZE_FULLY =
  "convert with a representative dataset and supported_ops = [tf.lite.OpsSet.TFLITE_BUILTINS_INT8]";

export type Lowering = (context: Context) => void;

export function need(condition: unknown, otherwise: string): asserts condition {
  if (!condition) throw new Unsupported(otherwise);
}

/** Returns `undefined` where `find` meets something that cannot be compiled. */
export function ifSupported<T>(find: () => T): T | undefined {
  try {
    return find();
  } catch (error) {
    if (error instanceof Unsupported) return undefined;
    throw error;
  }
}

export function typeLimits(type: string): Limits {
  if (type === "float32") return { min: -Infinity, max: Infinity };
  if (type === "uint8") return { min: 0, max: 255 };
  const half = { int8: 2 ** 7, int16: 2 ** 15 }[type] ?? 2 ** 31;
  return { min: -half, max: half - 1 };
}

const TYPE_ADVICE: Readonly<Record<string, string>> = {
  float16: "only weights may be float16, so build the model with the float32 policy",
  string: "turn text into numbers before the model",
  complex64: "leave the spectrum out of the model, and give it the output of `spectrum` or `logMel`",
  variant: "convert with a fixed batch size, which turns tensor lists into tensors",
};

/** The tensor's type, once it is sure that a view can hold it. */
export function storableType(tensor: Tensor): ElementType {
  const { type, index, shape } = tensor;
  need(
    isElementType(type),
    `tensor ${index} is ${type}; ${TYPE_ADVICE[type] ?? "cast it to float32 or int32 before converting"}`,
  );
  need(!tensor.isSparse, `tensor ${index} is sparse; convert without the sparsity optimisation`);
  need(elementCount(shape) > 0, `tensor ${index} is empty; give the model fixed input sizes`);
  need(
    elementCount(shape) * ELEMENT_BYTES[type] <= MAX_BYTES,
    `tensor ${index} is larger than ${MAX_BYTES_TEXT}`,
  );
  return type;
}

export function quantizationOf(tensor: Tensor): { scale: number; zeroPoint: number } {
  const [scale, zeroPoint] = [scaleOf(tensor), zeroPointOf(tensor)];
  const { min, max } = typeLimits(tensor.type);
  // The converter gives a constant that is all zeros the scale 0.
  const mayBeZero = tensor.data && (tensor.scales.length > 0 || tensor.data.every((byte) => byte === 0));
  need(
    (scale > 0 || (scale === 0 && mayBeZero)) && scale < Infinity,
    `tensor ${tensor.index} has no valid scale; ${QUANTIZE_FULLY}`,
  );
  need(
    zeroPoint >= min && zeroPoint <= max,
    `tensor ${tensor.index} has a zero point outside its type's range`,
  );
  return { scale, zeroPoint };
}

export function checkedRescale(real: number): Rescale {
  need(Math.abs(real) < 2 ** 30, "its scales are too far apart for 32-bit arithmetic");
  return toRescale(real);
}

/** The stored values that real values from `min` to `max` take in `tensor`. */
export function storedLimits(tensor: Tensor, real: Limits): Limits {
  if (tensor.type === "float32") return real;
  const { min, max } = typeLimits(tensor.type);
  const { scale, zeroPoint } = tensor.type === "int32" ? { scale: 1, zeroPoint: 0 } : quantizationOf(tensor);
  const stored = (value: number): number => zeroPoint + roundAway(Math.fround(value / scale));
  return { min: Math.max(min, stored(real.min)), max: Math.min(max, stored(real.max)) };
}

const FUSED_ACTIVATIONS: Partial<Record<Activation, Limits>> = {
  none: { min: -Infinity, max: Infinity },
  relu: { min: 0, max: Infinity },
  reluN1To1: { min: -1, max: 1 },
  relu6: { min: 0, max: 6 },
};

export class Context {
  readonly operator: Operator;
  readonly options: Options;
  readonly backend: Backend;
  readonly steps: Step[] = [];
  readonly #views: Map<Tensor, View>;

  /** A context that only inspects its operator needs no views and no back end. */
  constructor(operator: Operator, views: Map<Tensor, View> = new Map(), backend: Backend = PORTABLE) {
    this.operator = operator;
    this.options = { ...DEFAULT_OPTIONS, ...operator.options };
    this.backend = backend;
    this.#views = views;
  }

  input(position: number): Tensor {
    const tensor = this.operator.inputs[position];
    need(tensor, `its input ${position} is missing`);
    return tensor;
  }

  get output(): Tensor {
    const [tensor] = this.operator.outputs;
    need(tensor, "it has no output");
    return tensor;
  }

  /** The limits that the fused activation puts on the stored output. */
  activation(): Limits {
    const real = FUSED_ACTIVATIONS[this.options.activation];
    need(real, "its fused activation is not a kind of ReLU; make the activation a layer of its own");
    return storedLimits(this.output, real);
  }

  /** The type that the output shares with `inputs`, which must be one of `allowed`. */
  commonType<T extends ElementType>(inputs: readonly Tensor[], allowed: readonly T[]): T {
    const types = [...new Set([...inputs, this.output].map((tensor) => tensor.type))];
    const type = allowed.find((candidate) => candidate === types[0]);
    const advice =
      types.includes("uint8") || (types.includes("float32") && types.length > 1)
        ? QUANTIZE_FULLY
        : `convert this layer to ${allowed.at(-1)}`;
    need(
      type && types.length === 1,
      `it works on ${types.join(" with ")}, but only ${allowed.join(" or ")} is supported; ${advice}`,
    );
    return type;
  }

  /** Axes of size one are ignored, since they move no data. */
  expectShape(shape: readonly number[], tensor: Tensor = this.output): void {
    const withoutOnes = (sizes: readonly number[]): string => sizes.filter((size) => size !== 1).join();
    need(
      withoutOnes(shape) === withoutOnes(tensor.shape),
      `tensor ${tensor.index} is ${shapeText(tensor.shape)}, but should be ${shapeText(shape)}`,
    );
  }

  constant(position: number): Elements {
    const tensor = this.input(position);
    need(
      tensor.data,
      /^int(32|64)$/.test(tensor.type)
        ? `its input ${position} depends on the data; convert with fixed sizes, and compute no size or axis from values`
        : `its input ${position} is computed as the model runs; freeze the weights, or multiply two results with BATCH_MATMUL`,
    );
    return decodeElements(storableType(tensor), tensor.data);
  }

  /** A short constant list, such as axes or sizes. */
  integers(position: number): number[] {
    const { type, shape } = this.input(position);
    need(
      (type === "int32" || type === "int64") && elementCount(shape) <= 1024,
      `its input ${position} must be a list of integers`,
    );
    return [...this.constant(position)];
  }

  axis(axis: number, rank: number): number {
    need(axis >= -rank && axis < rank, `its axis ${axis} does not exist`);
    return axis < 0 ? axis + rank : axis;
  }

  view(tensor: Tensor): View {
    const known = this.#views.get(tensor);
    if (known) return known;
    const type = storableType(tensor);
    need(tensor.data || tensor.isVariable, `nothing gives tensor ${tensor.index} a value`);
    const view = tensor.isVariable
      ? newView("state", type, tensor.shape, type === "int8" ? Uint8Array.of(zeroPointOf(tensor)) : undefined)
      : newView("constant", type, tensor.shape, tensor.data);
    this.#views.set(tensor, view);
    return view;
  }

  inputView(position: number): View {
    return this.view(this.input(position));
  }

  temporary(type: ElementType, shape: readonly number[]): View {
    need(
      elementCount(shape) * ELEMENT_BYTES[type] <= MAX_BYTES,
      `it needs more than ${MAX_BYTES_TEXT} of RAM`,
    );
    return newView("scratch", type, shape);
  }

  copy(source: View, target: View): void {
    this.steps.push(copyStep(source, target));
  }

  copyToScratch(view: View): View {
    const copy = this.temporary(view.type, view.shape);
    this.copy(view, copy);
    return copy;
  }

  /** The view's elements one after another, copied if they are not already. */
  dense(view: View, shape: readonly number[] = view.shape): View {
    return reshape(isDense(view) ? view : this.copyToScratch(view), shape);
  }

  /** New memory for the output, seen in `shape`. */
  result(shape: readonly number[] = this.output.shape): View {
    need(elementCount(shape) === elementCount(this.output.shape), "its output has the wrong size");
    const view = this.temporary(storableType(this.output), shape);
    this.bind(view);
    return view;
  }

  /** Makes memory that exists the value of an output. */
  bind(view: View, tensor: Tensor = this.output): void {
    need(storableType(tensor) === view.type, `it turns ${view.type} into ${tensor.type}`);
    need(
      elementCount(view.shape) === elementCount(tensor.shape),
      `tensor ${tensor.index} has the wrong size`,
    );
    this.#views.set(tensor, tryReshape(view, tensor.shape) ?? this.dense(view, tensor.shape));
  }
}
