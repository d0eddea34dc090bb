/** ONNX's Resize. The kernels do it where they sample the same places, and it is built from gathers elsewhere. */
import { clamp } from "../../../arithmetic/fixed-point.js";
import { need } from "../../../lower/context.js";
import { at, range, sameShape } from "../../../view.js";
import { add, multiply, subtract } from "../arithmetic.js";
import { apply } from "../expression.js";
import { gathered } from "../layout.js";
import { axisOf, type Converters, type Node } from "../node.js";
import { checkShape, constant, held, listOf, pick, type Shape, stored, type Value } from "../value.js";
import { CHANNELS_LAST, onImage } from "./windows.js";

interface Stretch {
  readonly from: number;
  readonly to: number;
  readonly scale: number;
}

const centred = (index: number, { scale }: Stretch): number => Math.fround((index + 0.5) / scale) - 0.5;

/** Where in the input an output lies. */
const COORDINATES = new Map<string, (index: number, stretch: Stretch) => number>([
  ["asymmetric", (index, { scale }): number => Math.fround(index / scale)],
  ["half_pixel", centred],
  ["pytorch_half_pixel", (index, stretch): number => (stretch.to > 1 ? centred(index, stretch) : 0)],
  ["align_corners", (index, { from, to }): number => (to > 1 ? (index * (from - 1)) / (to - 1) : 0)],
]);

const ROUNDINGS = new Map<string, (place: number) => number>([
  ["floor", Math.floor],
  ["ceil", Math.ceil],
  ["round_prefer_ceil", Math.round],
  ["round_prefer_floor", (place): number => Math.ceil(place - 0.5)],
]);

/** For the rows and for the columns. */
function stretchesOf(node: Node): Stretch[] {
  const { shape } = node.real;
  const axes = node.list("axes")?.map((axis) => axisOf(axis, shape.length)) ?? range(shape.length);
  const [scales, sizes] = [node.list("scales", node.file.opset < 11 ? 1 : 2), node.list("sizes", 3)];
  const all = shape.map((from, axis) => {
    const [scale = 1, to] = [scales?.[axes.indexOf(axis)], sizes?.[axes.indexOf(axis)]];
    return to === undefined
      ? { from, to: Math.floor(Math.fround(from * scale)), scale }
      : { from, to, scale: Math.fround(to / from) };
  });
  checkShape(all.map(({ to }) => to));
  need(
    all.every(({ from, to }, axis) => (axis < 2 ? from === to : to > 0 && to < 2 ** 16)),
    "only its spatial axes may change size",
  );
  return [{ from: 1, to: 1, scale: 1 }, ...all.slice(2)].slice(-2);
}

function interpolated(value: Value, axis: number, places: Shape): Value {
  const [low, high] = [Math.floor, Math.ceil].map((round) =>
    gathered(value, axis, held(listOf(places.map(round)))),
  ) as [Value, Value];
  if (places.every(Number.isInteger)) return low;
  const fractions = constant(
    "float32",
    [1, 1, 1, 1].with(axis, places.length),
    places.map((place) => place % 1),
  );
  return add(low, multiply(subtract(high, low), fractions));
}

function resize(node: Node, image: Value): Value {
  const [mode, isOld] = [node.text("mode", "nearest"), node.file.opset < 11];
  const transformation = node.text("coordinate_transformation_mode", isOld ? "asymmetric" : "half_pixel");
  const locate = COORDINATES.get(transformation);
  const round =
    mode === "nearest"
      ? ROUNDINGS.get(node.text("nearest_mode", isOld ? "floor" : "round_prefer_floor"))
      : Number;
  const isPlain =
    !node.number("antialias", 0) && node.text("keep_aspect_ratio_policy", "stretch") === "stretch";
  need(
    locate && round && isPlain && (mode === "nearest" || mode === "linear"),
    'its mode is not supported; interpolate with "nearest", "linear" or "bilinear", without antialiasing',
  );
  const stretches = stretchesOf(node);
  const places = stretches.map((own) =>
    range(own.to).map((index) => clamp(round(locate(index, own)), { min: 0, max: own.from - 1 })),
  );
  const kernelAgrees = stretches.every(({ from, to, scale }, axis) =>
    mode === "nearest"
      ? sameShape(
          at(places, axis),
          range(to).map((index) => Math.floor(Math.fround(index * Math.fround(from / to)))),
        )
      : scale === Math.fround(to / from) && (to > 1 || from === 1),
  );
  if (!kernelAgrees) return places.reduce((value, own, axis) => interpolated(value, 2 + axis, own), image);
  const sizes = stretches.map(({ to }) => to);
  const shape = [...image.shape.slice(0, 2), ...sizes];
  const inputs = [stored(image, CHANNELS_LAST), listOf(sizes)];
  const sampling = {
    alignsCorners: transformation === "align_corners",
    centersPixels: transformation.endsWith("half_pixel"),
  };
  const [name, options] =
    mode === "nearest" ? ["RESIZE_NEAREST_NEIGHBOR", {}] : ["RESIZE_BILINEAR", sampling];
  return held(apply(name, inputs, image.tensor, pick(shape, CHANNELS_LAST), options), shape, CHANNELS_LAST);
}

export const RESIZE_CONVERTERS: Converters = { Resize: onImage(resize), Upsample: onImage(resize) };
