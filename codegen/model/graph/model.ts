/**
 * A model as plain data, whatever format it came in. Operators have the names, the operands and the
 * arithmetic of TensorFlow Lite's, and images are batches by rows by columns by channels.
 */
import { ELEMENT_BYTES } from "../../emit/c/text.js";
import type { Options } from "./options.js";

export type ElementType = Exclude<keyof typeof ELEMENT_BYTES, "uint16">;

export interface Tensor {
  /** The tensor's index in its subgraph. */
  readonly index: number;
  /** What users call an input or an output of the main subgraph. Other tensors need no name. */
  readonly name?: string;
  /** An `ElementType`, or the name of a type that no kernel takes. */
  readonly type: string;
  readonly shape: readonly number[];
  /** Some sizes in `shape` only stand in for ones that the converter did not know. */
  readonly hasOpenShape: boolean;
  /** One entry, one a channel, or none if the tensor is not quantised. */
  readonly scales: readonly number[];
  readonly zeroPoints: readonly number[];
  /** The axis that several scales run along. */
  readonly channelAxis?: number;
  /** The value of a constant. */
  readonly data?: Uint8Array;
  /** Keeps its value from one inference to the next. */
  readonly isVariable: boolean;
  readonly isSparse: boolean;
}

export interface Operator {
  /** Unique in its subgraph, and rising in the order in which the operators run. */
  readonly index: number;
  readonly name: string;
  readonly isCustom: boolean;
  /** An optional input that is left out is `undefined`. */
  readonly inputs: readonly (Tensor | undefined)[];
  readonly outputs: readonly Tensor[];
  readonly options: Partial<Options>;
}

export interface Subgraph {
  readonly tensors: readonly Tensor[];
  readonly operators: readonly Operator[];
  readonly inputs: readonly Tensor[];
  readonly outputs: readonly Tensor[];
}

export interface Model {
  /** Names the model in messages. */
  readonly path: string;
  readonly main: Subgraph;
  /** All subgraphs; the first is `main`. */
  readonly graphs: readonly Subgraph[];
  /** Its format is one in which an input often has its channels before its other axes. */
  readonly mayHaveChannelsFirst?: boolean;
}

export function isElementType(type: string): type is ElementType {
  return type !== "uint16" && Object.hasOwn(ELEMENT_BYTES, type);
}

export function elementCount(shape: readonly number[]): number {
  return shape.reduce((product, size) => product * size, 1);
}

export function shapeText(shape: readonly number[]): string {
  return shape.join("x") || "scalar";
}

export function scaleOf(tensor: Tensor): number {
  return tensor.scales[0] ?? 0;
}

export function zeroPointOf(tensor: Tensor): number {
  return tensor.zeroPoints[0] ?? 0;
}

export type Elements =
  Int8Array | Uint8Array | Int16Array | Int32Array | Uint32Array | Float32Array | Float64Array;

const ARRAYS = {
  int8: Int8Array,
  uint8: Uint8Array,
  bool: Uint8Array,
  int16: Int16Array,
  int32: Int32Array,
  uint32: Uint32Array,
  float32: Float32Array,
};

/** Little-endian bytes as numbers. An int64 beyond 2^53 is rounded. */
export function decodeElements(type: ElementType, data: Uint8Array): Elements {
  const aligned = new Uint8Array(data).buffer;
  return type === "int64" ? Float64Array.from(new BigInt64Array(aligned), Number) : new ARRAYS[type](aligned);
}

export function encodeElements(type: ElementType, values: ArrayLike<number>): Uint8Array {
  return new Uint8Array(
    (type === "int64" ? BigInt64Array.from(values, BigInt) : new ARRAYS[type](values)).buffer,
  );
}
