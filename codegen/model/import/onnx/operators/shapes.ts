/** ONNX's operators that make constants, or rearrange elements. */
import { clamp } from "../../../arithmetic/fixed-point.js";
import { elementCount } from "../../../graph/model.js";
import { need } from "../../../lower/context.js";
import { imageShape } from "../../../lower/window.js";
import { at, newView, range } from "../../../view.js";
import { combined } from "../arithmetic.js";
import { expanded, gathered, joined, padded, sliced } from "../layout.js";
import { axisOf, type Converters, type Node, type Operand } from "../node.js";
import {
  checkShape,
  constant,
  elementsOf,
  held,
  isConstant,
  positionsIn,
  reshaped,
  type Shape,
  scalar,
  stored,
  transposed,
  typeOf,
  type Value,
} from "../value.js";

const MAX_PARTS = 4096;
const CONSTANT_INDICES = "its indices depend on the input; select with torch.where, or index one whole axis";

function required(node: Node, name: string, position?: number): number[] {
  const list = node.list(name, position);
  need(list?.every(Number.isInteger), `its ${name} list is missing or not valid`);
  return list as number[];
}

const integers = (values: Shape): Value => constant("int64", [values.length], values);

function literal(node: Node): Value {
  const tensor = node.message("value", "tensor");
  if (tensor) return node.file.tensor(tensor);
  for (const name of ["value_int", "value_ints", "value_float", "value_floats"]) {
    const [values, type] = [
      node.list(name),
      name.includes("int") ? ("int64" as const) : ("float32" as const),
    ];
    if (values)
      return name.endsWith("s") ? constant(type, [values.length], values) : scalar(values[0] ?? 0, type);
  }
  need(false, "its value is not a dense tensor of numbers");
}

function reshape(node: Node): Value {
  const [value, copiesZeros] = [node.input(), !node.number("allowzero", 0)];
  const sizes = required(node, "shape", 1).map((size, axis) =>
    size === 0 && copiesZeros ? at(value.shape, axis) : size,
  );
  const rest = elementCount(value.shape) / -elementCount(sizes);
  return reshaped(
    value,
    sizes.map((size) => (size === -1 ? rest : size)),
  );
}

function squeeze(node: Node): Value {
  const { shape } = node.input();
  const axes = node.list("axes", 1)?.map((axis) => axisOf(axis, shape.length));
  return reshaped(
    node.input(),
    shape.filter((size, axis) => (axes ? !axes.includes(axis) : size !== 1)),
  );
}

function unsqueezed(value: Value, given: Shape): Value {
  const axes = given.map((axis) => axisOf(axis, value.shape.length + given.length)).sort((a, b) => a - b);
  return reshaped(
    value,
    axes.reduce((shape, axis) => shape.toSpliced(axis, 0, 1), value.shape),
  );
}

function slice(node: Node): Value {
  const [starts, ends] = [required(node, "starts", 1), required(node, "ends", 2)];
  const [axes, steps] = [node.list("axes", 3), node.list("steps", 4)];
  need(starts.length <= node.input().shape.length, "it has more bounds than axes");
  return starts.reduce((value, given, position) => {
    const axis = axisOf(axes?.[position] ?? position, value.shape.length);
    const [size, step] = [at(value.shape, axis), steps?.[position] ?? 1];
    need(Number.isInteger(step) && step !== 0, "its step is not valid");
    const bounded = (index: number, min: number): number =>
      clamp(index < 0 ? index + size : index, { min, max: step > 0 ? size : size - 1 });
    const [start, end] = [bounded(given, 0), bounded(at(ends, position), step > 0 ? 0 : -1)];
    return sliced(value, axis, start, Math.max(0, Math.ceil((end - start) / step)), step);
  }, node.input());
}

/** Cuts along the node's axis, into parts of the listed sizes, or of one size and a smaller rest. */
function parts(node: Node, sizes: Shape | number): Value[] {
  const [value, axis] = [node.input(), node.axis(0)];
  const total = at(value.shape, axis);
  if (typeof sizes === "number") {
    need(sizes >= 1 && total / sizes <= MAX_PARTS, "it makes too many parts");
    return parts(
      node,
      range(Math.ceil(total / sizes)).map((part) => Math.min(sizes, total - part * sizes)),
    );
  }
  let end = 0;
  return sizes.map((size) => {
    end += size;
    return sliced(value, axis, end - size, size);
  });
}

function splitToSequence(node: Node): Value[][] {
  const sizes = node.list("split", 1);
  if (sizes) return [parts(node, node.input(1).shape.length === 0 ? at(sizes, 0) : sizes)];
  const dropped = 1 - node.number("keepdims", 1);
  return [parts(node, 1).map((part) => reshaped(part, part.shape.toSpliced(node.axis(0), dropped)))];
}

function sequenceIn(node: Node): readonly Value[] {
  const [sequence] = node.operands;
  need(sequence && !("tensor" in sequence), "its input is not a sequence");
  return sequence;
}

function pad(node: Node): Value {
  const rank = node.input().shape.length;
  const amounts = required(node, "pads", 1);
  const axes = node.list("axes", 3)?.map((axis) => axisOf(axis, rank)) ?? range(rank);
  need(amounts.length === 2 * axes.length, "its pads do not match its input");
  const [before = [], after = []] = [0, axes.length].map((first) =>
    range(rank).map((axis) => (axes.includes(axis) ? at(amounts, first + axes.indexOf(axis)) : 0)),
  );
  const cropped = range(rank).reduce((value, axis) => {
    const [low = 0, high = 0] = [before, after].map((side) => Math.max(0, -at(side, axis)));
    return sliced(value, axis, low, at(value.shape, axis) - low - high);
  }, node.input());
  const [lows = [], highs = []] = [before, after].map((side) => side.map((amount) => Math.max(0, amount)));
  const mode = node.text("mode", "constant");
  if (mode === "constant") return padded(cropped, lows, highs, node.number("value", 0, 2));
  return range(rank).reduce((value, axis) => {
    const [size, low, high] = [at(value.shape, axis), at(lows, axis), at(highs, axis)];
    const edge = (index: number, count: number): Value =>
      expanded(sliced(value, axis, index, 1), value.shape.with(axis, count));
    if (low + high === 0) return value;
    if (mode === "edge") return joined([edge(0, low), value, edge(size - 1, high)], axis);
    if (mode === "wrap")
      return joined([sliced(value, axis, size - low, low), value, sliced(value, axis, 0, high)], axis);
    need(mode === "reflect", "its mode is not known");
    return joined([sliced(value, axis, low, low, -1), value, sliced(value, axis, size - 2, high, -1)], axis);
  }, cropped);
}

function tile(node: Node): Value {
  return required(node, "repeats", 1).reduce((value, copies, axis) => {
    if (copies === 1) return value;
    const repeated = expanded(unsqueezed(value, [axis]), value.shape.toSpliced(axis, 0, copies));
    return reshaped(repeated, value.shape.with(axis, copies * at(value.shape, axis)));
  }, node.input());
}

/** The input with the axes that constant `indices` address merged into one, and each index along that axis. */
function addressed(node: Node): [rows: Value, indices: number[]] {
  const [{ shape }, given] = [node.input(), node.input(1)];
  need(isConstant(given) && !node.number("batch_dims", 0), CONSTANT_INDICES);
  const [all, sizes] = [elementsOf(given), shape.slice(0, at(given.shape, -1))];
  const indices = range(elementCount(given.shape.slice(0, -1))).map((row) =>
    sizes.reduce((index, size, axis) => index * size + axisOf(at(all, row * sizes.length + axis), size), 0),
  );
  return [reshaped(node.input(), [elementCount(sizes), ...shape.slice(sizes.length)]), indices];
}

function gatherRows(node: Node): Value {
  const [rows, indices] = addressed(node);
  return reshaped(gathered(rows, 0, integers(indices)), [
    ...node.input(1).shape.slice(0, -1),
    ...rows.shape.slice(1),
  ]);
}

/** Assignment to a slice: each row is taken from the old rows, or from the new ones that follow them. */
function scattered(node: Node, rows: Value, indices: Shape): Value {
  need(node.text("reduction", "none") === "none", "it combines old and new values; use plain assignment");
  const sources = range(at(rows.shape, 0));
  for (const [position, index] of indices.entries()) sources[index] = sources.length + position;
  const both = joined([rows, reshaped(node.input(2), rows.shape.with(0, indices.length))], 0);
  return reshaped(gathered(both, 0, integers(sources)), node.input().shape);
}

/** For each of the constant indices along the node's axis, the position in the input of the element that it names. */
function elementPositions(node: Node): number[] {
  const [{ shape }, given, axis] = [node.input(), node.input(1), node.axis(0)];
  need(isConstant(given), CONSTANT_INDICES);
  const [view, indices] = [newView("constant", "int8", shape), elementsOf(given)];
  const starts = positionsIn({ ...view, shape: given.shape, strides: view.strides.with(axis, 0) });
  return Array.from(
    starts,
    (start, index) => start + axisOf(at(indices, index), at(shape, axis)) * at(view.strides, axis),
  );
}

const flat = (value: Value): Value => reshaped(value, [elementCount(value.shape)]);

function depthToSpace(node: Node): Value {
  const [[batches, channels, rows, columns], size] = [
    imageShape(node.input().shape),
    node.number("blocksize", 1),
  ];
  const depth = channels / size ** 2;
  const blocks =
    node.text("mode", "DCR") === "DCR"
      ? transposed(reshaped(node.input(), [batches, size, size, depth, rows, columns]), [0, 3, 4, 1, 5, 2])
      : transposed(reshaped(node.input(), [batches, depth, size, size, rows, columns]), [0, 1, 4, 2, 5, 3]);
  const shape = [batches, depth, rows * size, columns * size];
  return held(stored(blocks, [0, 2, 3, 4, 5, 1]), shape, [0, 2, 3, 1]);
}

function spaceToDepth(node: Node): Value {
  const [[batches, channels, rows, columns], size] = [
    imageShape(node.input().shape),
    node.number("blocksize", 1),
  ];
  const blocks = reshaped(node.input(), [batches, channels, rows / size, size, columns / size, size]);
  const shape = [batches, channels * size ** 2, rows / size, columns / size];
  return held(stored(blocks, [0, 2, 4, 3, 5, 1]), shape, [0, 2, 3, 1]);
}

/** True where an element is `offset` or more to the right of the diagonal, or for a lower triangle at most that. */
export function triangle(rows: number, columns: number, isUpper: boolean, offset: number): Value {
  const [down, across] = [
    constant("int32", [rows, 1], range(rows)),
    range(columns).map((index) => index - offset),
  ];
  return combined(isUpper ? "GREATER_EQUAL" : "LESS_EQUAL", constant("int32", [columns], across), down);
}

export const SHAPE_CONVERTERS: Converters = {
  Constant: literal,
  ConstantOfShape(node): Value {
    const fill = node.message("value", "tensor");
    return expanded(fill ? reshaped(node.file.tensor(fill), []) : scalar(0), required(node, "shape", 0));
  },
  Range(node): Value {
    const [start = 0, limit = 0, step = 1] = range(3).map((position) => node.number("bounds", 0, position));
    const shape = [Math.max(0, Math.ceil((limit - start) / step))];
    checkShape(shape, "int64");
    return constant(
      typeOf(node.input()),
      shape,
      range(at(shape, 0)).map((index) => start + index * step),
    );
  },
  Shape: (node) => integers(node.input().shape.slice(node.number("start", 0), node.number("end", Infinity))),
  Size: (node) => scalar(elementCount(node.input().shape), "int64"),
  Identity: (node) => [node.operands[0] ?? node.input()],
  Dropout(node): Value {
    need(!node.number("training_mode", 0, 2), "it is in training mode; call model.eval() before the export");
    return node.input();
  },
  If(node): Operand[] {
    need(
      node.input().tensor.data,
      "its condition depends on the input; compute both sides, and choose with torch.where",
    );
    const graph = node.message(node.number("condition", 0, 0) ? "then_branch" : "else_branch", "graph");
    need(graph, "a branch is missing");
    return node.file.branch(graph);
  },
  Reshape: reshape,
  Flatten(node): Value {
    const [{ shape }, axis] = [node.input(), node.number("axis", 1)];
    return reshaped(node.input(), [shape.slice(0, axis), shape.slice(axis)].map(elementCount));
  },
  Squeeze: squeeze,
  Unsqueeze: (node) => unsqueezed(node.input(), required(node, "axes", 1)),
  Transpose: (node) =>
    transposed(node.input(), node.list("perm") ?? range(node.input().shape.length).reverse()),
  Concat: (node) =>
    joined(node.inputs, node.axis(0, Math.max(...node.inputs.map(({ shape }) => shape.length)))),
  Slice: slice,
  Split: (node) =>
    parts(node, node.list("split", 1) ?? Math.ceil(at(node.input().shape, node.axis(0)) / node.outputCount)),
  SplitToSequence: splitToSequence,
  SequenceConstruct: (node) => [node.inputs],
  SequenceAt: (node) => at(sequenceIn(node), node.number("position", 0, 1)),
  ConcatFromSequence(node): Value {
    const added = node.number("new_axis", 0) ? [node.number("axis", 0)] : [];
    const values = sequenceIn(node).map((value) => unsqueezed(value, added));
    return joined(values, node.axis(0, at(values, 0).shape.length));
  },
  Gather(node): Value {
    const [value, indices, axis] = [node.input(), node.input(1), node.axis(0)];
    return reshaped(gathered(value, axis, indices), value.shape.toSpliced(axis, 1, ...indices.shape));
  },
  GatherND: gatherRows,
  ScatterND: (node) => scattered(node, ...addressed(node)),
  GatherElements: (node) =>
    reshaped(gathered(flat(node.input()), 0, integers(elementPositions(node))), node.input(1).shape),
  ScatterElements: (node) => scattered(node, flat(node.input()), elementPositions(node)),
  Expand: (node) => expanded(node.input(), required(node, "shape", 1)),
  Tile: tile,
  Pad: pad,
  DepthToSpace: depthToSpace,
  SpaceToDepth: spaceToDepth,
  Trilu(node): Value {
    const value = node.input();
    const kept = triangle(
      at(value.shape, -2),
      at(value.shape, -1),
      node.number("upper", 1) !== 0,
      node.number("k", 0, 1),
    );
    return combined("SELECT_V2", kept, value, scalar(0, typeOf(value)));
  },
};
