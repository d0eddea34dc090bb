/** Where tensors are stored. A slice, a transposition or a broadcast is another view of the same block. */

import { ELEMENT_BYTES } from "../emit/c/text.js";
import { type ElementType, elementCount, encodeElements } from "./graph/model.js";

/** A run of memory. The planner chooses the offsets of the blocks in scratch and state. */
export interface Block {
  readonly space: "scratch" | "state" | "constant";
  readonly bytes: number;
  /** The size of an element. The block's offset is a multiple of this. */
  readonly alignment: number;
  /** Bytes past the end that a kernel loads and ignores. */
  slack?: number;
  /** The content of a constant, or of state after a reset (zeros if absent). */
  readonly data?: Uint8Array;
}

export interface View {
  readonly block: Block;
  readonly type: ElementType;
  readonly shape: readonly number[];
  /** In elements, like `offset`. */
  readonly strides: readonly number[];
  readonly offset: number;
}

/** An element that the caller knows to exist. */
export function at<T>(list: ArrayLike<T>, index: number): T {
  const value = list[index < 0 ? list.length + index : index];
  if (value === undefined) throw new RangeError(`no element ${index} in a list of ${list.length}`);
  return value;
}

export function range(length: number): number[] {
  return Array.from({ length }, (_, index) => index);
}

export function roundUp(value: number, multiple: number): number {
  return Math.ceil(value / multiple) * multiple;
}

export function sameShape(a: readonly number[], b: readonly number[]): boolean {
  return a.length === b.length && a.every((size, axis) => size === b[axis]);
}

function denseStrides(shape: readonly number[]): number[] {
  return shape.map((_, axis) => elementCount(shape.slice(axis + 1)));
}

export function newView(
  space: Block["space"],
  type: ElementType,
  shape: readonly number[],
  data?: Uint8Array,
): View {
  const alignment = ELEMENT_BYTES[type];
  const block = { space, bytes: elementCount(shape) * alignment, alignment, data };
  return { block, type, shape, strides: denseStrides(shape), offset: 0 };
}

export function constantView(type: ElementType, values: ArrayLike<number>, shape: readonly number[]): View {
  return newView("constant", type, shape, encodeElements(type, values));
}

export function byteLength(view: View): number {
  return elementCount(view.shape) * ELEMENT_BYTES[view.type];
}

export function byteOffset(view: View): number {
  return view.offset * ELEMENT_BYTES[view.type];
}

export function isDense(view: View): boolean {
  const dense = denseStrides(view.shape);
  return view.shape.every((size, axis) => size === 1 || view.strides[axis] === dense[axis]);
}

export function isWholeBlock(view: View): boolean {
  return view.offset === 0 && isDense(view) && byteLength(view) === view.block.bytes;
}

/** The same elements in another shape, or `undefined` if that needs a copy. */
export function tryReshape(view: View, shape: readonly number[]): View | undefined {
  if (isDense(view)) return { ...view, shape, strides: denseStrides(shape) };
  const kept = range(view.shape.length).filter((axis) => view.shape[axis] !== 1);
  const sizes = kept.map((axis) => at(view.shape, axis));
  const wanted = shape.filter((size) => size !== 1);
  if (!sameShape(sizes, wanted)) return undefined;
  let next = 0;
  return {
    ...view,
    shape,
    strides: shape.map((size) => (size === 1 ? 1 : at(view.strides, at(kept, next++)))),
  };
}

/** For a view that the caller knows to be dense. */
export function reshape(view: View, shape: readonly number[]): View {
  const reshaped = tryReshape(view, shape);
  if (reshaped === undefined) throw new RangeError("only a dense view can take any shape");
  return reshaped;
}

export function slice(view: View, axis: number, start: number, size: number, step = 1): View {
  const stride = at(view.strides, axis);
  return {
    ...view,
    shape: view.shape.with(axis, size),
    strides: view.strides.with(axis, stride * step),
    offset: view.offset + start * stride,
  };
}

export function transpose(view: View, axes: readonly number[]): View {
  const pick = (values: readonly number[]): number[] => axes.map((axis) => at(values, axis));
  return { ...view, shape: pick(view.shape), strides: pick(view.strides) };
}

/** Repeats the view along axes of size one and along missing leading axes. */
export function broadcast(view: View, shape: readonly number[]): View {
  const missing = shape.length - view.shape.length;
  const repeats = (axis: number): boolean => axis < missing || view.shape[axis - missing] === 1;
  return {
    ...view,
    shape,
    strides: shape.map((_, axis) => (repeats(axis) ? 0 : at(view.strides, axis - missing))),
  };
}

export interface Axis {
  readonly size: number;
  /** One stride for each view. */
  readonly strides: readonly number[];
}

/** The fewest loops that walk axes `from` to `to` of views of one shape. */
export function mergeAxes(views: readonly View[], from = 0, to = at(views, 0).shape.length): Axis[] {
  const axes: Axis[] = [];
  for (let axis = from; axis < to; axis++) {
    const size = at(at(views, 0).shape, axis);
    if (size === 1) continue;
    const strides = views.map((view) => at(view.strides, axis));
    const outer = axes.at(-1);
    if (outer?.strides.every((stride, index) => stride === at(strides, index) * size)) {
      axes[axes.length - 1] = { size: outer.size * size, strides };
    } else {
      axes.push({ size, strides });
    }
  }
  return axes;
}
