/**
 * An ONNX value, and the tensor that holds it. The tensor may store the axes in another order. ONNX has channels
 * first and the kernels have them last, so elements move only where an operator needs an order that they lack.
 */
import { ELEMENT_BYTES } from "../../../emit/c/text.js";
import { newConstant } from "../../graph/build.js";
import { MAX_BYTES, MAX_BYTES_TEXT, MAX_RANK } from "../../graph/limits.js";
import {
  decodeElements,
  type Elements,
  type ElementType,
  elementCount,
  shapeText,
  type Tensor,
} from "../../graph/model.js";
import { need, Unsupported } from "../../lower/context.js";
import { at, newView, range, sameShape, transpose, type View } from "../../view.js";
import { apply } from "./expression.js";

export type Shape = readonly number[];

export interface Value {
  readonly shape: Shape;
  /** The value's axes as they are stored, from the outermost. */
  readonly order: readonly number[];
  /** Its own shape may be any that has as many elements. */
  readonly tensor: Tensor;
}

/** For a float constant that the file has quantised: a constant of the same shape, with each element's scale. */
export const scalesOfWeights = new WeakMap<Tensor, Tensor>();

export function checkShape(shape: Shape, type: ElementType = "int8"): void {
  need(
    shape.length <= MAX_RANK && shape.every((size) => Number.isInteger(size) && size >= 0),
    `the shape ${shapeText(shape.slice(0, MAX_RANK + 1))} is not valid`,
  );
  need(
    elementCount(shape.map((size) => size || 1)) * ELEMENT_BYTES[type] <= MAX_BYTES,
    `a tensor of ${shapeText(shape)} is larger than ${MAX_BYTES_TEXT}`,
  );
}

export function held(tensor: Tensor, shape = tensor.shape, order = range(shape.length) as Shape): Value {
  checkShape(shape);
  return { shape, order, tensor };
}

export const typeOf = ({ tensor }: Value): ElementType => tensor.type as ElementType;
export const isConstant = ({ tensor }: Value): boolean => tensor.data !== undefined;
export const pick = (list: Shape, positions: Shape): number[] => positions.map((index) => at(list, index));

export function constant(type: ElementType, shape: Shape, values: ArrayLike<number>): Value {
  checkShape(shape, type);
  // Exporters write the largest int64 for "to the end". As a double it would wrap round.
  const bounded = (value: number): number => Math.max(-(2 ** 53), Math.min(2 ** 53, Math.trunc(value) || 0));
  return held(newConstant(type, shape, type === "int64" ? Array.from(values, bounded) : values));
}

export const scalar = (value: number, type: ElementType = "float32"): Value => constant(type, [], [value]);

/** An operand that lists axes or sizes. */
export const listOf = (values: Shape): Tensor => newConstant("int32", [values.length], values);

/** The position in its block of each element of `view`, in row-major order. */
export function positionsIn({ shape, strides, offset }: View): Int32Array {
  checkShape(shape);
  return shape.reduce((outer, size, axis) => {
    const [inner, stride] = [new Int32Array(outer.length * size), at(strides, axis)];
    for (let index = 0; index < inner.length; index++)
      inner[index] = (outer[Math.floor(index / size)] as number) + (index % size) * stride;
    return inner;
  }, Int32Array.of(offset));
}

/** Where the value's elements are in its tensor. */
export function viewOf({ shape, order }: Value): View {
  const stored = newView("constant", "int8", pick(shape, order));
  return transpose(
    stored,
    shape.map((_, axis) => order.indexOf(axis)),
  );
}

/** A constant of the elements at `positions` of another. A negative position gives zero. */
export function selection(source: Tensor, shape: Shape, positions: Int32Array): Tensor {
  const type = source.type as ElementType;
  const values = decodeElements(type, source.data as Uint8Array);
  checkShape(shape, type);
  const chosen = new Float64Array(positions.length).map(
    (_, index) => values[positions[index] as number] ?? 0,
  );
  const result = {
    ...newConstant(type, shape, chosen),
    scales: source.scales,
    zeroPoints: source.zeroPoints,
  };
  const scales = scalesOfWeights.get(source);
  if (scales) scalesOfWeights.set(result, selection(scales, shape, positions));
  return result;
}

/** The constant that `change` makes of another by slicing, transposing or repeating it. */
export function viewed(value: Value, change: (view: View) => View): Value {
  const view = change(viewOf(value));
  return held(selection(value.tensor, view.shape, positionsIn(view)));
}

const arrangements = new WeakMap<Tensor, Map<string, Tensor>>();

/** The value as a tensor with its axes in `order`, and then seen in `shape`. */
export function stored(
  value: Value,
  order: Shape = range(value.shape.length),
  shape = pick(value.shape, order),
): Tensor {
  const { tensor } = value;
  need(elementCount(shape) === elementCount(value.shape), "the shapes of its inputs do not fit");
  const [from = [], to = []] = [value.order, order].map((axes) =>
    axes.filter((axis) => value.shape[axis] !== 1),
  );
  const reshape = (source: Tensor, sizes: Shape): Tensor =>
    sameShape(source.shape, sizes) ? source : apply("RESHAPE", [source, listOf(sizes)], source, sizes);
  const arrange = (): Tensor => {
    if (tensor.data) return selection(tensor, shape, positionsIn(transpose(viewOf(value), order)));
    if (sameShape(from, to)) return reshape(tensor, shape);
    const inputs = [reshape(tensor, pick(value.shape, from)), listOf(to.map((axis) => from.indexOf(axis)))];
    return reshape(apply("TRANSPOSE", inputs, tensor, pick(value.shape, to)), shape);
  };
  if (sameShape(from, to) && sameShape(tensor.shape, shape)) return tensor;
  const known = arrangements.get(tensor) ?? new Map<string, Tensor>();
  const key = [value.shape, from, to, shape].join(" ");
  const result = known.get(key) ?? arrange();
  arrangements.set(tensor, known.set(key, result));
  return result;
}

/** In row-major order. */
export function elementsOf(value: Value): Elements {
  if (!isConstant(value))
    throw new Unsupported("it needs a constant where the model computes a value from its input");
  return decodeElements(typeOf(value), stored(value).data as Uint8Array);
}

export function transposed({ shape, order, tensor }: Value, axes: Shape): Value {
  need(sameShape(axes.toSorted(), range(shape.length)), "its permutation is not valid");
  return { tensor, shape: pick(shape, axes), order: order.map((axis) => axes.indexOf(axis)) };
}

/** The order that keeps the elements in place under a new shape. There is none if axes merge that are stored apart. */
function orderInPlace(value: Value, shape: Shape): number[] | undefined {
  const wide = (sizes: Shape): number[] => range(sizes.length).filter((axis) => sizes[axis] !== 1);
  const [olds, news] = [wide(value.shape), wide(shape)];
  const storedAxes = value.order.filter((axis) => olds.includes(axis));
  const groups: { position: number; axes: number[] }[] = [];
  while (olds.length > 0) {
    const [from, to] = [olds.splice(0, 1), news.splice(0, 1)];
    for (;;) {
      const excess = elementCount(pick(value.shape, from)) - elementCount(pick(shape, to));
      if (excess === 0) break;
      if (excess < 0) from.push(...olds.splice(0, 1));
      else to.push(...news.splice(0, 1));
    }
    const position = storedAxes.indexOf(at(from, 0));
    if (!sameShape(storedAxes.slice(position, position + from.length), from)) return undefined;
    groups.push({ position, axes: to });
  }
  const moved = groups.sort((a, b) => a.position - b.position).flatMap(({ axes }) => axes);
  return shape.map((size, axis) => (size === 1 ? axis : (moved.shift() as number)));
}

export function reshaped(value: Value, shape: Shape): Value {
  checkShape(shape);
  need(
    elementCount(shape) === elementCount(value.shape),
    `it turns ${shapeText(value.shape)} into ${shapeText(shape)}; if the batch is dynamic, check that the model runs with a batch of 1`,
  );
  if (sameShape(shape, value.shape)) return value;
  const order = shape.includes(0) ? undefined : orderInPlace(value, shape);
  return order ? held(value.tensor, shape, order) : held(stored(value), shape);
}

/** With axes of size one in front. */
export function withRank(value: Value, rank: number): Value {
  return reshaped(value, [...range(rank - value.shape.length).fill(1), ...value.shape]);
}

/** The value's own order, but with `axis` innermost. */
export function orderEndingIn({ order }: Value, axis: number): number[] {
  return [...order.filter((other) => other !== axis), axis];
}

/** The order that moves the fewest elements of operands of one rank. */
export function commonOrder(values: readonly Value[]): Shape {
  const weight = (value: Value): number => {
    const isMoved = value.order.some((axis, position) => axis !== position);
    return isConstant(value) ? 0 : 2 * elementCount(value.shape) + Number(isMoved);
  };
  return values.reduce((best, value) => (weight(value) > weight(best) ? value : best), at(values, 0)).order;
}
