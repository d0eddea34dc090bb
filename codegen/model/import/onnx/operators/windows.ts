/** ONNX's convolutions and pools. A signal with one axis is an image of one row, and a volume is a batch of images. */
import { elementCount, type Tensor } from "../../../graph/model.js";
import type { Options } from "../../../graph/options.js";
import { need } from "../../../lower/context.js";
import { imageShape } from "../../../lower/window.js";
import { at, range } from "../../../view.js";
import { multiply } from "../arithmetic.js";
import { apply, plain } from "../expression.js";
import { gathered, joined, padded, sliced } from "../layout.js";
import type { Converter, Converters, Node } from "../node.js";
import {
  checkShape,
  constant,
  held,
  isConstant,
  listOf,
  pick,
  reshaped,
  type Shape,
  selection,
  stored,
  transposed,
  typeOf,
  type Value,
} from "../value.js";

export const CHANNELS_LAST = [0, 2, 3, 1];
const FRAMES_FIRST = [0, 2, 1, 3, 4];
const MAX_FRAME_TAPS = 64;

/** How a window moves along one axis. */
interface Window {
  readonly size: number;
  readonly taps: number;
  readonly stride: number;
  readonly dilation: number;
  /** From the first tap to the last. */
  readonly extent: number;
  readonly before: number;
  readonly after: number;
  readonly count: number;
}
type Windows = readonly [rows: Window, columns: Window];

function asImage(value: Value): Value {
  need(
    value.shape.length === 3 || value.shape.length === 4,
    "only one or two spatial axes are supported; fold the third into the channels",
  );
  return value.shape.length === 4 ? value : reshaped(value, value.shape.toSpliced(2, 0, 1));
}

export function onImage(convert: (node: Node, image: Value) => Value): Converter {
  return (node) => {
    const result = convert(node, asImage(node.real));
    return node.real.shape.length === 4 ? result : reshaped(result, result.shape.toSpliced(2, 1));
  };
}

/** An attribute's entry for the frames of a volume (-1), the rows (0) or the columns (1). `side` 1 is the second half of a list of pads. */
function along(node: Node, name: string, axis: number, fallback: number, side = 0): number {
  const spatial = node.real.shape.length - 2;
  const value =
    axis + spatial < 2 ? fallback : (node.list(name)?.[(side + 1) * spatial + axis - 2] ?? fallback);
  need(Number.isInteger(value) && value >= fallback && value < 2 ** 16, `its ${name} list is not valid`);
  return value;
}

function windowOf(
  node: Node,
  axis: number,
  size: number,
  taps = along(node, "kernel_shape", axis, 1),
): Window {
  const mode = node.text("auto_pad", "NOTSET");
  const [stride, dilation] = [along(node, "strides", axis, 1), along(node, "dilations", axis, 1)];
  const extent = (taps - 1) * dilation + 1;
  const half = samePadding({ size, stride, extent }) / 2;
  const [before = 0, after = 0] = [0, 1].map((side) => {
    if (!mode.startsWith("SAME")) return along(node, "pads", axis, 0, side);
    return (mode === "SAME_UPPER") === (side === 1) ? Math.ceil(half) : Math.floor(half);
  });
  const steps = (before + size + after - extent) / stride;
  const addsOne = node.number("ceil_mode", 0) && Math.ceil(steps) * stride < before + size;
  return {
    size,
    taps,
    stride,
    dilation,
    extent,
    before,
    after,
    count: (addsOne ? Math.ceil : Math.floor)(steps) + 1,
  };
}

function windowsOf(node: Node, image: Value, kernel?: Shape): Windows {
  const window = (axis: number): Window => windowOf(node, axis, at(image.shape, 2 + axis), kernel?.[axis]);
  return [window(0), window(1)];
}

/** The padding after the input that the last window reaches. */
function overhang({ count, stride, extent, before, size }: Window): number {
  return Math.max(0, (count - 1) * stride + extent - before - size);
}

function samePadding({ size, stride, extent }: Pick<Window, "size" | "stride" | "extent">): number {
  return Math.max(0, (Math.ceil(size / stride) - 1) * stride + extent - size);
}

/** The kernels pad by themselves only in TensorFlow's way. */
function ownPadding(windows: Windows): Options["padding"] | undefined {
  if (
    windows.every(
      (own) => own.before === 0 && own.count === Math.floor((own.size - own.extent) / own.stride) + 1,
    )
  )
    return "valid";
  const isSame = (own: Window): boolean =>
    own.count === Math.ceil(own.size / own.stride) && own.before === Math.floor(samePadding(own) / 2);
  return windows.every(isSame) ? "same" : undefined;
}

interface Layer {
  readonly name: string;
  readonly channels: number;
  readonly operands?: readonly (Tensor | undefined)[];
  readonly options: Partial<Options>;
  /** What lies outside the image. */
  readonly fill?: number;
}

function swept(
  image: Value,
  windows: Windows,
  { name, channels, operands = [], options, fill }: Layer,
): Value {
  const [[rows, columns], padding] = [windows, ownPadding(windows)];
  need(rows.count > 0 && columns.count > 0, "its window is larger than its input");
  const after = windows.map(overhang);
  const ordered = held(stored(image, CHANNELS_LAST), image.shape, CHANNELS_LAST);
  const input = padding
    ? ordered
    : padded(ordered, [0, 0, rows.before, columns.before], [0, 0, ...after], fill);
  const shape = [at(image.shape, 0), channels, rows.count, columns.count];
  const all = {
    ...options,
    padding: padding ?? "valid",
    rowStride: rows.stride,
    columnStride: columns.stride,
  };
  const inputs = [stored(input, CHANNELS_LAST), ...operands];
  return held(apply(name, inputs, plain("float32"), pick(shape, CHANNELS_LAST), all), shape, CHANNELS_LAST);
}

function weightsOf(node: Node): [weights: Value, bias: Tensor | undefined] {
  const [weights, bias] = [node.input(1), node.optional(2)];
  need(
    [weights, bias].every((own) => !own || (isConstant(own) && typeOf(own) === "float32")),
    "its weights must be float32 constants; export with export_params=True",
  );
  need(weights.shape.length === node.real.shape.length, "its weights do not match its input");
  return [weights, bias && stored(bias)];
}

function convolution(node: Node, image: Value, weights = asImage(weightsOf(node)[0])): Value {
  const [[, bias], groups] = [weightsOf(node), node.number("group", 1)];
  const [channels, depth, ...kernel] = imageShape(weights.shape);
  need(depth * groups === image.shape[1], "its weights do not match its input");
  const windows = windowsOf(node, image, kernel);
  const isDepthwise = depth === 1 && groups > 1;
  return swept(image, windows, {
    name: isDepthwise ? "DEPTHWISE_CONV_2D" : "CONV_2D",
    channels,
    operands: [stored(weights, isDepthwise ? [1, 2, 3, 0] : CHANNELS_LAST), bias],
    options: { rowDilation: windows[0].dilation, columnDilation: windows[1].dilation },
  });
}

/** The kernel has no groups and no dilation, so zeros among the weights stand in for them. */
function transposedConvolution(node: Node, image: Value): Value {
  const [[weights, bias], groups] = [weightsOf(node), node.number("group", 1)];
  const [depth, width, ...kernel] = imageShape(asImage(weights).shape);
  need(depth === image.shape[1] && groups > 0 && depth % groups === 0, "its weights do not match its input");
  need(
    !node.list("output_shape") && !node.text("auto_pad", "").startsWith("SAME"),
    "its pads must be listed",
  );
  const windows = windowsOf(node, image, kernel);
  const [rows, columns] = windows;
  const filterShape = [width * groups, rows.extent, columns.extent, depth];
  checkShape(filterShape, "float32");
  const positions = new Int32Array(elementCount(filterShape)).map((_, index) => {
    const [input, tap] = [index % depth, Math.floor(index / depth)];
    const column = (tap % columns.extent) / columns.dilation;
    const row = (Math.floor(tap / columns.extent) % rows.extent) / rows.dilation;
    const output =
      Math.floor(tap / (rows.extent * columns.extent)) - Math.floor((input * groups) / depth) * width;
    const exists = output >= 0 && output < width && Number.isInteger(row) && Number.isInteger(column);
    return exists ? ((input * width + output) * rows.taps + row) * columns.taps + column : -1;
  });
  const sizes = windows.map(
    (own, axis) => (own.size - 1) * own.stride + own.extent + along(node, "output_padding", axis, 0),
  );
  const shape = [at(image.shape, 0), width * groups, ...sizes];
  checkShape(shape);
  const ordered = pick(shape, CHANNELS_LAST);
  const inputs = [
    listOf(ordered),
    selection(stored(weights), filterShape, positions),
    stored(image, CHANNELS_LAST),
    bias,
  ];
  const options = { rowStride: rows.stride, columnStride: columns.stride };
  return windows.reduce(
    (value, { before, after }, axis) => sliced(value, 2 + axis, before, at(sizes, axis) - before - after),
    held(apply("TRANSPOSE_CONV", inputs, plain("float32"), ordered, options), shape, CHANNELS_LAST),
  );
}

/** A dilated window becomes a plain one, over a copy of the image that has each window's taps side by side. */
function undilated(image: Value, windows: Windows, fill: number): [Value, Windows] {
  let value = image;
  const undilate = (own: Window, axis: number): Window => {
    if (own.dilation === 1) return own;
    const { taps, count, stride, dilation } = own;
    checkShape([count, taps], "int64");
    const side = (amount: number): number[] => [0, 0, 0, 0].with(axis, amount);
    const indices = range(count * taps).map(
      (index) => Math.floor(index / taps) * stride + (index % taps) * dilation,
    );
    value = gathered(
      padded(value, side(own.before), side(own.after + stride), fill),
      axis,
      held(listOf(indices)),
    );
    return { size: count * taps, taps, stride: taps, dilation: 1, extent: taps, before: 0, after: 0, count };
  };
  const plainWindows = [undilate(windows[0], 2), undilate(windows[1], 3)] as const;
  return [value, plainWindows];
}

function pooled(name: string, image: Value, windows: Windows, fill: number): Value {
  const options = { windowRows: windows[0].taps, windowColumns: windows[1].taps };
  return swept(...undilated(image, windows, fill), { name, channels: at(image.shape, 1), options, fill });
}

/** Where ONNX divides a window's sum by another count than the kernel does, a factor corrects the result. */
function averagePool(node: Node, image: Value, windows: Windows): Value {
  need(
    windows.every(({ dilation }) => dilation === 1),
    "a dilated average is not supported; use a convolution",
  );
  const [countsPadding, padsItself] = [node.number("count_include_pad", 0), ownPadding(windows)];
  const result = pooled("AVERAGE_POOL_2D", image, windows, 0);
  const [rows = [], columns = []] = windows.map(({ size, taps, stride, before, after, count }) =>
    range(count).map((index) => {
      const within = (low: number, high: number): number =>
        Math.min(index * stride - before + taps, high) - Math.max(index * stride - before, low);
      const wanted = countsPadding ? within(-before, size + after) : within(0, size);
      return (padsItself ? within(0, size) : taps) / wanted;
    }),
  );
  const factors = rows.flatMap((row) => columns.map((column) => row * column));
  if (factors.every((factor) => factor === 1)) return result;
  return multiply(result, constant("float32", [rows.length, columns.length], factors));
}

/** Applies a layer for images to each frame of a volume. */
function byFrame(volume: Value, layer: (images: Value) => Value): Value {
  const [batches = 0, channels = 0, frames = 0, ...plane] = volume.shape;
  const result = layer(reshaped(transposed(volume, FRAMES_FIRST), [batches * frames, channels, ...plane]));
  return transposed(reshaped(result, result.shape.toSpliced(0, 1, batches, frames)), FRAMES_FIRST);
}

/** The frames under a window become channels of one image. */
function volumeConvolution(node: Node): Value {
  const [{ shape }, [weights]] = [node.real, weightsOf(node)];
  const window = windowOf(node, -1, at(shape, 2), at(weights.shape, 2));
  const { taps, count, stride, dilation, before } = window;
  need(taps <= MAX_FRAME_TAPS, `its window has more than ${MAX_FRAME_TAPS} frames`);
  const whole = padded(node.real, [0, 0, before, 0, 0], [0, 0, overhang(window), 0, 0]);
  const parts = range(taps).map((tap) =>
    reshaped(sliced(whole, 2, tap * dilation, count, stride), shape.toSpliced(2, 1, 1, count)),
  );
  const stacked = reshaped(joined(parts, 2), shape.toSpliced(1, 2, at(shape, 1) * taps, count));
  const flat = reshaped(weights, weights.shape.toSpliced(1, 2, at(weights.shape, 1) * taps));
  return byFrame(stacked, (images) => convolution(node, images, flat));
}

/** A volume is pooled within each frame, and then across the frames. */
function pool(layer: (node: Node, image: Value, windows: Windows) => Value): Converter {
  const flat = (node: Node, image: Value): Value => layer(node, image, windowsOf(node, image));
  return (node) => {
    if (node.real.shape.length !== 5) return onImage(flat)(node);
    const frames = byFrame(node.real, (images) => flat(node, images));
    const [window, size] = [windowOf(node, -1, at(frames.shape, 2)), elementCount(frames.shape.slice(3))];
    const pixels = { size, taps: 1, stride: 1, dilation: 1, extent: 1, before: 0, after: 0, count: size };
    const result = layer(node, reshaped(frames, frames.shape.toSpliced(3, 2, size)), [window, pixels]);
    return reshaped(result, frames.shape.with(2, window.count));
  };
}

export const WINDOW_CONVERTERS: Converters = {
  Conv: (node) => (node.real.shape.length === 5 ? volumeConvolution : onImage(convolution))(node),
  ConvTranspose: onImage(transposedConvolution),
  MaxPool: pool((_, image, windows) => pooled("MAX_POOL_2D", image, windows, -Infinity)),
  AveragePool: pool(averagePool),
};
