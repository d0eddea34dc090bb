/** Operators that move tiles of an image between its axes, or repeat a tensor. */
import { zeroPointOf } from "../graph/model.js";
import { at, reshape, slice, transpose, type View } from "../view.js";
import { type Context, type Lowering, need } from "./context.js";
import { padded } from "./padding.js";

type SpatialBlocks = { image: View } & Record<"blockRows" | "blockColumns" | Side, number>;
type Side = "top" | "bottom" | "left" | "right";

/** The input of SPACE_TO_BATCH_ND or its inverse as an image, with its block sizes and margins. */
function spatialBlocks(context: Context): SpatialBlocks {
  const input = context.inputView(0);
  const [blocks, margins] = [context.integers(1), context.integers(2)];
  const valid =
    blocks.every((size) => size > 0) &&
    margins.every((size) => size >= 0) &&
    margins.length === 2 * blocks.length;
  need(valid && blocks.length <= 2 && input.shape.length === blocks.length + 2, "its blocks are not valid");
  const image = context.dense(input, blocks.length === 2 ? input.shape : input.shape.toSpliced(2, 0, 1));
  const [blockRows = 1, blockColumns = 1] = blocks;
  const [top = 0, bottom = 0, left = 0, right = 0] = margins;
  return { image, blockRows, blockColumns, top, bottom, left, right };
}

function spaceToBatch(context: Context): void {
  const { image, blockRows, blockColumns, top, bottom, left, right } = spatialBlocks(context);
  const [batches = 1, rows = 1, columns = 1, channels = 1] = image.shape;
  const [height, width] = [top + rows + bottom, left + columns + right];
  need(height % blockRows === 0 && width % blockColumns === 0, "its blocks do not tile its input");
  const value = image.type === "int8" ? zeroPointOf(context.output) : 0;
  const whole = padded(context, image, [0, top, left, 0], [batches, height, width, channels], value);
  const [down, across] = [height / blockRows, width / blockColumns];
  const tiles = reshape(whole, [batches, down, blockRows, across, blockColumns, channels]);
  context.bind(transpose(tiles, [2, 4, 0, 1, 3, 5]));
}

function batchToSpace(context: Context): void {
  const { image, blockRows, blockColumns, top, bottom, left, right } = spatialBlocks(context);
  const [all = 1, rows = 1, columns = 1, channels = 1] = image.shape;
  const batches = all / (blockRows * blockColumns);
  const [height, width] = [rows * blockRows, columns * blockColumns];
  need(
    Number.isInteger(batches) && top + bottom < height && left + right < width,
    "its blocks do not tile its input",
  );
  const tiles = reshape(image, [blockRows, blockColumns, batches, rows, columns, channels]);
  const whole = context.dense(transpose(tiles, [2, 3, 0, 4, 1, 5]), [batches, height, width, channels]);
  context.bind(slice(slice(whole, 1, top, height - top - bottom), 2, left, width - left - right));
}

/** SPACE_TO_DEPTH and its inverse swap the same two axes of a six-dimensional view. */
function swapDepthAndSpace(context: Context, toDepth: boolean): void {
  const [input, size] = [context.inputView(0), context.options.blockSize];
  const [batches = 1, rows = 1, columns = 1, channels = 1] = input.shape;
  const shape = toDepth
    ? [batches, rows / size, size, columns / size, size, channels]
    : [batches, rows, columns, size, size, channels / size ** 2];
  need(
    input.shape.length === 4 && size > 0 && shape.every(Number.isInteger),
    "its blocks do not tile its input",
  );
  context.bind(transpose(context.dense(input, shape), [0, 1, 3, 2, 4, 5]));
}

function tile(context: Context): void {
  const [input, copies] = [context.inputView(0), context.integers(1)];
  need(
    copies.length === input.shape.length && copies.every((count) => count > 0),
    "its numbers of copies are not valid",
  );
  context.bind({
    ...input,
    shape: input.shape.flatMap((size, axis) => [at(copies, axis), size]),
    strides: input.strides.flatMap((stride) => [0, stride]),
  });
}

export const TILE_LOWERINGS: Readonly<Record<string, Lowering>> = {
  SPACE_TO_BATCH_ND: spaceToBatch,
  BATCH_TO_SPACE_ND: batchToSpace,
  SPACE_TO_DEPTH: (context) => swapDepthAndSpace(context, true),
  DEPTH_TO_SPACE: (context) => swapDepthAndSpace(context, false),
  TILE: tile,
};
