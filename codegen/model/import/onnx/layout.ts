/** Takes values apart and puts them together, each in the order in which it is stored. */
import { elementCount, type Tensor } from "../../graph/model.js";
import { need } from "../../lower/context.js";
import { broadcastShape } from "../../lower/elementwise.js";
import { at, broadcast, newView, range, sameShape, slice } from "../../view.js";
import { add, cast, combined } from "./arithmetic.js";
import { apply } from "./expression.js";
import {
  checkShape,
  commonOrder,
  constant,
  elementsOf,
  held,
  isConstant,
  listOf,
  pick,
  positionsIn,
  type Shape,
  scalar,
  selection,
  stored,
  typeOf,
  type Value,
  viewed,
  withRank,
} from "./value.js";

export function sliced(value: Value, axis: number, start: number, count: number, step = 1): Value {
  const [size, last] = [at(value.shape, axis), start + (count - 1) * step];
  const shape = value.shape.with(axis, count);
  checkShape(shape);
  if (count === 0) return constant(typeOf(value), shape, []);
  need(Math.min(start, last) >= 0 && Math.max(start, last) < size, "it reaches outside its input");
  if (count === size && start === 0) return value;
  const stride = count > 1 ? step : 1;
  if (isConstant(value)) return viewed(value, (view) => slice(view, axis, start, count, stride));
  const { order } = value;
  // An end of -1 would count from the other side.
  const end = stride > 0 ? last + 1 : last - 1 - size;
  const bounds = [
    shape.map(() => 0).with(axis, start),
    shape.with(axis, end),
    shape.map(() => 1).with(axis, stride),
  ];
  const inputs = [stored(value, order), ...bounds.map((list) => listOf(pick(list, order)))];
  return held(apply("STRIDED_SLICE", inputs, value.tensor, pick(shape, order)), shape, order);
}

export function joined(all: readonly Value[], axis: number): Value {
  const parts = all.filter((part) => elementCount(part.shape) > 0);
  const [first = at(all, 0)] = parts;
  if (parts.length <= 1) return first;
  const fits = (part: Value): boolean =>
    typeOf(part) === typeOf(first) && sameShape(part.shape.with(axis, 0), first.shape.with(axis, 0));
  need(parts.every(fits), "its inputs differ in type or shape");
  const total = parts.reduce((sum, part) => sum + at(part.shape, axis), 0);
  const shape = first.shape.with(axis, total);
  checkShape(shape);
  if (parts.every(isConstant)) {
    const [whole, values] = [newView("constant", "int8", shape), new Float64Array(elementCount(shape))];
    let start = 0;
    for (const part of parts) {
      const [size, elements] = [at(part.shape, axis), elementsOf(part)];
      for (const [index, position] of positionsIn(slice(whole, axis, start, size)).entries())
        values[position] = at(elements, index);
      start += size;
    }
    return constant(typeOf(first), shape, values);
  }
  const order = commonOrder(parts);
  const inputs = parts.map((part) => stored(part, order));
  const options = { axis: order.indexOf(axis) };
  return held(apply("CONCATENATION", inputs, first.tensor, pick(shape, order), options), shape, order);
}

export function expanded(given: Value, sizes: Shape): Value {
  const shape = broadcastShape([given.shape, sizes]);
  checkShape(shape);
  const value = withRank(given, shape.length);
  if (sameShape(value.shape, shape)) return value;
  if (isConstant(value)) return viewed(value, (view) => broadcast(view, shape));
  const [{ order }, ordered] = [value, pick(shape, value.order)];
  const tensor = apply("BROADCAST_TO", [stored(value, order), listOf(ordered)], value.tensor, ordered);
  return held(tensor, shape, order);
}

/** The slices along `axis` at a list of `indices`. A negative index counts from the end. */
export function gathered(value: Value, axis: number, indices: Value): Value {
  const [size, count] = [at(value.shape, axis), elementCount(indices.shape)];
  const shape = value.shape.with(axis, count);
  checkShape(shape);
  need(/^int(32|64)$/.test(typeOf(indices)), "its indices are not integers");
  let list: Tensor;
  if (isConstant(indices)) {
    const known = Array.from(elementsOf(indices), (index) => (index < 0 ? index + size : index));
    need(
      known.every((index) => index >= 0 && index < size),
      "an index is outside its input",
    );
    const [first = 0, second = first + 1] = known;
    if (first !== second && known.every((index, position) => index === first + position * (second - first)))
      return sliced(value, axis, first, count, second - first);
    if (isConstant(value)) {
      const inner = elementCount(shape.slice(axis + 1));
      const positions = new Int32Array(elementCount(shape)).map((_, index) => {
        const row = Math.floor(index / inner);
        return (Math.floor(row / count) * size + at(known, row % count)) * inner + (index % inner);
      });
      return held(selection(stored(value), shape, positions));
    }
    list = listOf(known);
  } else {
    const given = cast(indices, "int32");
    const isNegative = combined("LESS", given, scalar(0, "int32"));
    list = stored(combined("SELECT_V2", isNegative, add(given, scalar(size, "int32")), given), undefined, [
      count,
    ]);
  }
  const { order } = value;
  const options = { axis: order.indexOf(axis) };
  return held(
    apply("GATHER", [stored(value, order), list], value.tensor, pick(shape, order), options),
    shape,
    order,
  );
}

/** Adds `fill` before and after each axis. */
export function padded(value: Value, before: Shape, after: Shape, fill = 0): Value {
  const shape = value.shape.map((size, axis) => at(before, axis) + size + at(after, axis));
  if (sameShape(shape, value.shape)) return value;
  const filler = scalar(fill, typeOf(value));
  if (isConstant(value)) {
    return range(shape.length).reduce((inner, axis) => {
      const border = (sizes: Shape): Value => expanded(filler, inner.shape.with(axis, at(sizes, axis)));
      return joined([border(before), inner, border(after)], axis);
    }, value);
  }
  const { order } = value;
  const amounts = order.flatMap((axis) => [at(before, axis), at(after, axis)]);
  const inputs = [stored(value, order), constant("int32", [shape.length, 2], amounts).tensor];
  const [name, more] = fill === 0 ? ["PAD", []] : ["PADV2", [filler.tensor]];
  return held(apply(name, [...inputs, ...more], value.tensor, pick(shape, order)), shape, order);
}
