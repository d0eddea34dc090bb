/** How a window moves along one axis of an image. */
import type { Sweep } from "../layers.js";
import { type Context, need } from "./context.js";

export function sweep(context: Context, axis: "row" | "column", size: number, taps: number): Sweep {
  const { options } = context;
  const [stride, dilation] = [options[`${axis}Stride`], options[`${axis}Dilation`]];
  need(
    [taps, stride, dilation].every((value) => value > 0 && value < 2 ** 16),
    "its window size, stride or dilation is not valid",
  );
  const extent = (taps - 1) * dilation + 1;
  const isSame = options.padding === "same";
  const count = Math.ceil((isSame ? size : size - extent + 1) / stride);
  need(count > 0, "its window is larger than its input");
  const span = Math.max(size, (count - 1) * stride + extent);
  // A step that is never taken must not grow into a huge offset.
  const steps = { stride: count > 1 ? stride : 1, dilation: taps > 1 ? dilation : 1 };
  return { taps, ...steps, count, before: Math.floor((span - size) / 2), span };
}

export function imageShape(shape: readonly number[]): [number, number, number, number] {
  const [batches = 0, rows = 0, columns = 0, channels = 0] = shape;
  need(shape.length === 4, "its operands must have four dimensions");
  return [batches, rows, columns, channels];
}
