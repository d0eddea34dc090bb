/**
 * Outputs that lie a whole number of strides apart meet the same taps. Each such set is an ordinary
 * convolution of the input, so no time goes into the zeros between its pixels.
 */
import type { Sweep } from "../layers.js";
import { at, isWholeBlock, range, slice } from "../view.js";
import { type Context, need } from "./context.js";
import { arithmetic, convolveInto } from "./convolution.js";
import { padded } from "./padding.js";
import { imageShape, sweep } from "./window.js";

const MOST_PHASES = 1024;

/** The outputs along one axis from `firstOutput` on, a stride apart. */
interface Phase extends Sweep {
  readonly firstOutput: number;
  /** Negative within the padding. */
  readonly firstInput: number;
  /** For each tap of this convolution, the model's tap. A tap past the model's last has no weight. */
  readonly sources: readonly number[];
}

function phases(context: Context, axis: "row" | "column", size: number, taps: number): Phase[] {
  const stride = context.options[`${axis}Stride`];
  const { before } = sweep(context, axis, size, taps);
  return range(Math.min(stride, size)).map((firstOutput) => {
    const firstTap = (firstOutput + before) % stride;
    const own = Math.max(1, Math.ceil((taps - firstTap) / stride));
    const count = Math.ceil((size - firstOutput) / stride);
    return {
      ...{ taps: own, stride: 1, dilation: 1, count, before: 0, span: count + own - 1 },
      firstOutput,
      firstInput: Math.floor((firstOutput + before) / stride) - (own - 1),
      sources: range(own).map((tap) => firstTap + (own - 1 - tap) * stride),
    };
  });
}

export function transposedConvolution(context: Context): void {
  const given = context.constant(1);
  const [channels, tapRows, tapColumns, depth] = imageShape(context.input(1).shape);
  const numbers = arithmetic(context, context.input(2), 3, channels);
  const limits = context.activation();
  const image = context.inputView(2);
  const [batches, height, width, inputChannels] = imageShape(image.shape);
  need(inputChannels === depth, "its weights do not match its input");
  const [, outputRows, outputColumns] = imageShape(context.output.shape);
  const output = context.result([batches, outputRows, outputColumns, channels]);
  const { rowStride, columnStride } = context.options;
  const rowPhases = phases(context, "row", outputRows, tapRows);
  const columnPhases = phases(context, "column", outputColumns, tapColumns);
  need(
    batches * rowPhases.length * columnPhases.length <= MOST_PHASES,
    "its strides or its batch are too large",
  );

  const margins = (all: readonly Phase[], size: number): [before: number, whole: number] => {
    const before = Math.max(0, ...all.map(({ firstInput }) => -firstInput));
    return [before, before + Math.max(size, ...all.map(({ firstInput, span }) => firstInput + span))];
  };
  const [[top, allRows], [left, allColumns]] = [margins(rowPhases, height), margins(columnPhases, width)];
  const shape = [batches, allRows, allColumns, depth];
  const whole = padded(context, image, [0, top, left, 0], shape, numbers.inputZeroPoint);

  for (const rows of rowPhases) {
    for (const columns of columnPhases) {
      const weights = given.slice(0, channels * rows.taps * columns.taps * depth).map((_, index) => {
        const tap = Math.floor(index / depth);
        const column = at(columns.sources, tap % columns.taps);
        const row = at(rows.sources, Math.floor(tap / columns.taps) % rows.taps);
        const channel = Math.floor(tap / (rows.taps * columns.taps));
        if (row >= tapRows || column >= tapColumns) return 0;
        return at(given, ((channel * tapRows + row) * tapColumns + column) * depth + (index % depth));
      });
      const band = slice(whole, 1, top + rows.firstInput, rows.span);
      const input = slice(band, 2, left + columns.firstInput, columns.span);
      const lines = slice(output, 1, rows.firstOutput, rows.count, rowStride);
      const target = slice(lines, 2, columns.firstOutput, columns.count, columnStride);
      const part = isWholeBlock(target) ? output : context.temporary(output.type, target.shape);
      convolveInto(context, { ...numbers, input, rows, columns, groups: 1, weights, limits }, part);
      if (part !== output) context.copy(part, target);
    }
  }
}
