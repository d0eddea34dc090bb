/** Arithmetic on values. What depends only on constants, such as a shape, is worked out here. */
import { normalDistribution } from "../../arithmetic/int8-curves.js";
import { type ElementType, elementCount } from "../../graph/model.js";
import type { Options } from "../../graph/options.js";
import { need } from "../../lower/context.js";
import { broadcastShape } from "../../lower/elementwise.js";
import { at, broadcast, range } from "../../view.js";
import { apply, plain } from "./expression.js";
import {
  checkShape,
  commonOrder,
  constant,
  elementsOf,
  held,
  isConstant,
  listOf,
  orderEndingIn,
  pick,
  reshaped,
  type Shape,
  scalar,
  stored,
  transposed,
  typeOf,
  type Value,
  viewed,
  withRank,
} from "./value.js";

export type Formula = (a: number, b: number, c: number) => number | boolean;

const FORMULAS: Readonly<Record<string, Formula>> = {
  ADD: (a, b) => a + b,
  SUB: (a, b) => a - b,
  MUL: (a, b) => a * b,
  DIV: (a, b) => a / b,
  MINIMUM: (a, b) => Math.min(a, b),
  MAXIMUM: (a, b) => Math.max(a, b),
  LESS: (a, b) => a < b,
  LESS_EQUAL: (a, b) => a <= b,
  GREATER: (a, b) => a > b,
  GREATER_EQUAL: (a, b) => a >= b,
  EQUAL: (a, b) => a === b,
  NOT_EQUAL: (a, b) => a !== b,
  LOGICAL_AND: (a, b) => a && b,
  LOGICAL_OR: (a, b) => a || b,
  LOGICAL_NOT: (a) => !a,
  SELECT_V2: (a, b, c) => (a ? b : c),
  NEG: (a) => -a,
  ABS: Math.abs,
  SQRT: Math.sqrt,
  EXP: Math.exp,
  LOG: Math.log,
  TANH: Math.tanh,
  LOGISTIC: (a) => 1 / (1 + Math.exp(-a)),
  RELU: (a) => Math.max(a, 0),
  ERF: (a) => 2 * normalDistribution(a * Math.SQRT2) - 1,
};

/** Applies `formula` to constants, broadcast against each other. */
export function folded(formula: Formula, operands: readonly Value[], type: ElementType): Value {
  const shape = broadcastShape(operands.map((value) => value.shape));
  const [a, b, c] = operands.map((value) =>
    elementCount(value.shape) === elementCount(shape) || !isConstant(value)
      ? elementsOf(value)
      : elementsOf(viewed(value, (view) => broadcast(view, shape))),
  );
  const results = new Float64Array(elementCount(shape)).map((_, index) =>
    Number(formula(a?.[index] ?? 0, b?.[index] ?? 0, c?.[index] ?? 0)),
  );
  return constant(type, shape, results);
}

export function cast(value: Value, type: ElementType): Value {
  if (typeOf(value) === type) return value;
  if (isConstant(value)) return folded((a) => (type === "bool" ? a !== 0 : a), [value], type);
  const { tensor } = typeOf(value) === "float32" && type === "int64" ? cast(value, "int32") : value;
  return { ...value, tensor: apply("CAST", [tensor], plain(type), tensor.shape) };
}

/** An operator on each element of one value. */
export function mapped(name: string, value: Value, options?: Partial<Options>): Value {
  const [{ tensor }, formula] = [value, FORMULAS[name]];
  if (formula && isConstant(value)) return folded(formula, [value], typeOf(value));
  need(typeOf(value) === (name === "LOGICAL_NOT" ? "bool" : "float32"), `it works on ${typeOf(value)}`);
  return { ...value, tensor: apply(name, [tensor], tensor, tensor.shape, options) };
}

/** An operator on the elements of several values, with broadcasting. A number stands for a float constant. */
export function combined(name: string, ...given: readonly (Value | number)[]): Value {
  const operands = given.map((value) => (typeof value === "number" ? scalar(value) : value));
  const [common, formula] = [typeOf(at(operands, -1)), FORMULAS[name]];
  need(typeOf(at(operands, -2)) === common, "its inputs differ in type");
  const type = /LESS|GREATER|EQUAL/.test(name) ? "bool" : common;
  if (formula && operands.every(isConstant)) return folded(formula, operands, type);
  // The kernels compute on no integers but int32. PyTorch's int64 values are indices, which fit.
  if (common !== "float32" && common !== "int32" && !name.startsWith("LOGICAL")) {
    const first = operands.length - 2;
    return cast(
      combined(name, ...operands.map((own, index) => (index < first ? own : cast(own, "int32")))),
      type,
    );
  }
  const shape = broadcastShape(operands.map((value) => value.shape));
  const aligned = operands.map((value) => withRank(value, shape.length));
  const order = commonOrder(aligned);
  const inputs = aligned.map((value) => stored(value, order));
  return held(apply(name, inputs, plain(type), pick(shape, order)), shape, order);
}

type Binary = (a: Value | number, b: Value | number) => Value;
export const add: Binary = (a, b) => combined("ADD", a, b);
export const subtract: Binary = (a, b) => combined("SUB", a, b);
export const multiply: Binary = (a, b) => combined("MUL", a, b);
export const divide: Binary = (a, b) => combined("DIV", a, b);

const REDUCTIONS = {
  SUM: (values: number[]): number => values.reduce((sum, value) => sum + value, 0),
  MEAN: (values: number[]): number => values.reduce((sum, value) => sum + value, 0) / values.length,
  REDUCE_MAX: (values: number[]): number => values.reduce((best, value) => Math.max(best, value), -Infinity),
  REDUCE_MIN: (values: number[]): number => values.reduce((best, value) => Math.min(best, value), Infinity),
  REDUCE_PROD: elementCount,
};
export type Reduction = keyof typeof REDUCTIONS | "ARG_MAX" | "ARG_MIN";

/** The reduced axes stay, with size one. */
export function reduced(name: Reduction, value: Value, axes: Shape): Value {
  const shape = value.shape.map((size, axis) => (axes.includes(axis) ? 1 : size));
  const isIndex = name === "ARG_MAX" || name === "ARG_MIN";
  if (isConstant(value) && !isIndex) {
    const order = range(shape.length).sort((a, b) => Number(axes.includes(a)) - Number(axes.includes(b)));
    const elements = elementsOf(transposed(value, order));
    const length = elements.length / elementCount(shape);
    const results = range(elementCount(shape)).map((row) =>
      REDUCTIONS[name]([...elements.subarray(row * length, (row + 1) * length)]),
    );
    return constant(typeOf(value), shape, results);
  }
  need(name !== "REDUCE_PROD", "only constants can be multiplied along an axis; add their logarithms");
  if (typeOf(value) !== "float32" && !isIndex)
    return cast(reduced(name, cast(value, "float32"), axes), typeOf(value));
  const { order } = value;
  const inputs = [stored(value, order), listOf(axes.map((axis) => order.indexOf(axis)))];
  const encoding = plain(isIndex ? "int64" : "float32");
  return held(apply(name, inputs, encoding, pick(shape, order), { keepsAxes: true }), shape, order);
}

/** The matrix product as NumPy defines it. */
export function matrixProduct(left: Value, right: Value): Value {
  need(typeOf(left) === "float32" && typeOf(right) === "float32", "only float32 matrices are supported");
  const depth = at(left.shape, -1);
  if (right.shape.length === 1) {
    const product = matrixProduct(left, reshaped(right, [...right.shape, 1]));
    return reshaped(product, product.shape.slice(0, -1));
  }
  if (left.shape.length === 1) {
    const product = matrixProduct(withRank(left, 2), right);
    return reshaped(product, product.shape.toSpliced(-2, 1));
  }
  need(depth === right.shape.at(-2), "its inputs differ in depth");
  const batches = broadcastShape([left.shape.slice(0, -2), right.shape.slice(0, -2)]);
  const shape = [...batches, at(left.shape, -2), at(right.shape, -1)];
  checkShape(shape);
  if (isConstant(left) && isConstant(right)) {
    const terms = multiply(
      reshaped(left, [...left.shape, 1]),
      reshaped(right, right.shape.toSpliced(-2, 0, 1)),
    );
    return reshaped(reduced("SUM", terms, [shape.length - 1]), shape);
  }
  if (isConstant(right) && right.shape.length === 2) {
    const order = orderEndingIn(left, shape.length - 1);
    const inputs = [stored(left, order), stored(right, [1, 0])];
    const tensor = apply("FULLY_CONNECTED", inputs, left.tensor, pick(shape, order), { keepsAxes: true });
    return held(tensor, shape, order);
  }
  return held(apply("BATCH_MATMUL", [stored(left), stored(right)], left.tensor, shape));
}
