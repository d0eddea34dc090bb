/** ONNX's operators that work along axes: reductions, normalisations and matrix products. */
import { elementCount } from "../../../graph/model.js";
import { need } from "../../../lower/context.js";
import { at, range } from "../../../view.js";
import {
  add,
  cast,
  divide,
  mapped,
  matrixProduct,
  multiply,
  type Reduction,
  reduced,
  subtract,
} from "../arithmetic.js";
import { apply } from "../expression.js";
import { axisOf, type Converter, type Converters, type Node } from "../node.js";
import {
  held,
  orderEndingIn,
  pick,
  reshaped,
  type Shape,
  stored,
  transposed,
  typeOf,
  type Value,
} from "../value.js";
import { triangle } from "./shapes.js";

type Reduce = (value: Value, axes: Shape) => Value;

const by =
  (name: Reduction): Reduce =>
  (value, axes): Value =>
    reduced(name, value, axes);
const sumOfSquares: Reduce = (value, axes) => reduced("SUM", multiply(value, value), axes);
const l1: Reduce = (value, axes) => reduced("SUM", mapped("ABS", value), axes);
const l2: Reduce = (value, axes) => mapped("SQRT", sumOfSquares(value, axes));
const logSumExp: Reduce = (value, axes) => {
  const largest = reduced("REDUCE_MAX", value, axes);
  return add(mapped("LOG", reduced("SUM", mapped("EXP", subtract(value, largest)), axes)), largest);
};

const axesFrom = (first: number, { shape }: Value): number[] => range(shape.length).slice(first);

function withKeptAxes(node: Node, result: Value, axes: Shape): Value {
  const shape = result.shape.filter((_, axis) => !axes.includes(axis));
  return node.number("keepdims", 1) ? result : reshaped(result, shape);
}

function reduction(reduce: Reduce): Converter {
  return (node) => {
    const value = node.input();
    const named = (node.list("axes", 1) ?? []).map((axis) => axisOf(axis, value.shape.length));
    const axes = named.length > 0 || node.number("noop_with_empty_axes", 0) ? named : axesFrom(0, value);
    return withKeptAxes(node, reduce(value, axes), axes);
  };
}

function indexOfExtreme(name: Reduction): Converter {
  return (node) => {
    need(!node.number("select_last_index", 0), "it chooses the last of equal values; choose the first");
    return withKeptAxes(node, reduced(name, node.input(), [node.axis(0)]), [node.axis(0)]);
  };
}

function softmax(name: string): Converter {
  const along = (value: Value, axis: number): Value => {
    const order = orderEndingIn(value, axis);
    const input = stored(value, order);
    return held(apply(name, [input], input, input.shape), value.shape, order);
  };
  return (node) => {
    if (node.file.opset >= 13) return along(node.real, node.axis(-1));
    // Older opsets treat all axes from the named one as one.
    const [{ shape }, axis] = [node.real, node.axis(1)];
    return reshaped(
      along(reshaped(node.real, [...shape.slice(0, axis), elementCount(shape.slice(axis))]), axis),
      shape,
    );
  };
}

function withUnitPower(node: Node, value: Value, axes: Shape): Value {
  const power = reduced("MEAN", multiply(value, value), axes);
  return multiply(value, mapped("RSQRT", add(power, node.number("epsilon", 1e-5))));
}

function standardised(node: Node, value: Value, axes: Shape): Value {
  return withUnitPower(node, subtract(value, reduced("MEAN", value, axes)), axes);
}

function affine(value: Value, scale: Value, bias: Value | undefined): Value {
  return bias ? add(multiply(value, scale), bias) : multiply(value, scale);
}

/** An input with an element for each channel, shaped to broadcast against `value`. */
function perChannel(node: Node, position: number, value = node.real): Value {
  const own = node.input(position);
  return reshaped(own, [elementCount(own.shape), ...axesFrom(2, value).fill(1)]);
}

function batchNormalization(node: Node): Value {
  need(!node.number("training_mode", 0), "it is in training mode; call model.eval() before the export");
  const deviation = mapped("SQRT", add(perChannel(node, 4), node.number("epsilon", 1e-5)));
  const scale = divide(perChannel(node, 1), deviation);
  return affine(node.real, scale, subtract(perChannel(node, 2), multiply(perChannel(node, 3), scale)));
}

function groupNormalization(node: Node): Value {
  const [{ shape }, groups] = [node.real, node.number("num_groups", 1)];
  const grouped = reshaped(node.real, shape.toSpliced(1, 1, groups, at(shape, 1) / groups));
  const standard = standardised(node, grouped, axesFrom(2, grouped));
  // Before opset 21, the scale and the bias are for whole groups.
  const value = node.file.opset < 21 ? standard : reshaped(standard, shape);
  return reshaped(affine(value, perChannel(node, 1, value), perChannel(node, 2, value)), shape);
}

function gemm(node: Node): Value {
  const operand = (position: number, name: string): Value =>
    transposed(node.input(position), node.number(name, 0) ? [1, 0] : [0, 1]);
  const scaled = (value: Value, name: string): Value =>
    node.number(name, 1) === 1 ? value : multiply(value, node.number(name, 1));
  const product = matrixProduct(operand(0, "transA"), scaled(operand(1, "transB"), "alpha"));
  return node.optional(2) ? add(product, scaled(node.input(2), "beta")) : product;
}

/** Two operands make one batched matrix product. */
function einsum(node: Node): Value {
  const equation = node.text("equation", "").replaceAll(" ", "");
  const terms = /^([a-z]*),([a-z]*)->([a-z]*)$/i.exec(equation)?.slice(1) ?? [];
  const [left = [], right = [], result = []] = terms.map((term) => [...term]);
  const shared = left.filter((letter) => right.includes(letter));
  const [batch, depth] = [
    shared.filter((own) => result.includes(own)),
    shared.filter((own) => !result.includes(own)),
  ];
  const [rows = [], columns = []] = [left, right].map((term) => term.filter((own) => !shared.includes(own)));
  const letters = [...batch, ...rows, ...columns];
  need(
    terms.length > 0 && letters.toSorted().join() === result.toSorted().join(),
    "only a product of two operands with every axis named is supported; write it with matmul",
  );
  const sizes = [...node.input().shape, ...node.input(1).shape];
  const sizesOf = (group: string[]): number[] =>
    pick(
      sizes,
      group.map((own) => [...left, ...right].indexOf(own)),
    );
  const matrices = (position: number, term: string[], ...groups: string[][]): Value => {
    const ordered = transposed(
      node.input(position),
      [...batch, ...groups.flat()].map((own) => term.indexOf(own)),
    );
    return reshaped(ordered, [...sizesOf(batch), ...groups.map(sizesOf).map(elementCount)]);
  };
  const product = matrixProduct(matrices(0, left, rows, depth), matrices(1, right, depth, columns));
  return transposed(
    reshaped(product, sizesOf(letters)),
    result.map((own) => letters.indexOf(own)),
  );
}

/** A product with a triangle of ones. */
function cumulativeSum(node: Node): Value {
  const value = node.input();
  const axis = axisOf(node.number("axis", 0, 1), value.shape.length);
  const [size, isForward] = [at(value.shape, axis), !node.number("reverse", 0)];
  need(size <= 256, "its axis has more than 256 elements");
  const ones = triangle(size, size, isForward, node.number("exclusive", 0) * (isForward ? 1 : -1));
  const swap = axesFrom(0, value)
    .with(axis, value.shape.length - 1)
    .with(-1, axis);
  const sums = matrixProduct(transposed(cast(value, "float32"), swap), cast(ones, "float32"));
  return cast(transposed(sums, swap), typeOf(value));
}

export const REDUCTION_CONVERTERS: Converters = {
  ReduceSum: reduction(by("SUM")),
  ReduceMean: reduction(by("MEAN")),
  ReduceMax: reduction(by("REDUCE_MAX")),
  ReduceMin: reduction(by("REDUCE_MIN")),
  ReduceProd: reduction(by("REDUCE_PROD")),
  ReduceL1: reduction(l1),
  ReduceL2: reduction(l2),
  ReduceSumSquare: reduction(sumOfSquares),
  ReduceLogSumExp: reduction(logSumExp),
  ArgMax: indexOfExtreme("ARG_MAX"),
  ArgMin: indexOfExtreme("ARG_MIN"),
  GlobalAveragePool: (node) => reduced("MEAN", node.real, axesFrom(2, node.real)),
  GlobalMaxPool: (node) => reduced("REDUCE_MAX", node.real, axesFrom(2, node.real)),
  CumSum: cumulativeSum,
  Softmax: softmax("SOFTMAX"),
  LogSoftmax: softmax("LOG_SOFTMAX"),
  BatchNormalization: batchNormalization,
  GroupNormalization: groupNormalization,
  InstanceNormalization: (node) =>
    affine(standardised(node, node.real, axesFrom(2, node.real)), perChannel(node, 1), perChannel(node, 2)),
  LayerNormalization: (node) =>
    affine(
      standardised(node, node.real, axesFrom(node.axis(-1), node.real)),
      node.input(1),
      node.optional(2),
    ),
  RMSNormalization: (node) =>
    multiply(withUnitPower(node, node.real, axesFrom(node.axis(-1), node.real)), node.input(1)),
  LpNormalization: (node) =>
    divide(node.real, add((node.number("p", 2) === 1 ? l1 : l2)(node.real, [node.axis(-1)]), 2 ** -126)),
  MatMul: (node) => matrixProduct(node.input(), node.input(1)),
  Gemm: gemm,
  Einsum: einsum,
};
