/** The layers of a network, for a window of a given length. */
import { TILE_COLUMNS } from "./matrix.js";

/** Layers have no padding. So one pass over a long signal gives the scores of all its windows, as the device computes them. */
export interface LayerShape {
  readonly kind: "convolution" | "maximum";
  /** In frames of the layer's input. */
  readonly kernel: number;
  readonly stride: number;
  readonly inputs: number;
  readonly outputs: number;
}

export interface Shape {
  readonly layers: readonly LayerShape[];
  readonly windowFrames: number;
  /** The frames from one window of a pass to the next. */
  readonly stride: number;
  /** The scores of a window. The last layer has more outputs than these, to fill its tiles. */
  readonly scores: number;
  /** The multiplications for one window. */
  readonly macs: number;
}

export interface Design {
  /** About so many frames. */
  readonly frames: number;
  readonly width: 16 | 32 | 48;
  /** Keeps only whether each pattern is in the window, and not where. That needs fewer examples. */
  readonly isPooled: boolean;
}

/** The window is halved until about so many frames are left. */
const SHORTENED_FRAMES = 14;

export const framesAfter = (frames: number, { kernel, stride }: LayerShape): number =>
  Math.floor((frames - kernel) / stride) + 1;

export function shapeOf({ frames, width, isPooled }: Design, channels: number, scores: number): Shape {
  const layers: LayerShape[] = [];
  let [windowFrames, step] = [1, 1];
  const add = (kind: LayerShape["kind"], kernel: number, stride: number, outputs: number): void => {
    layers.push({ kind, kernel, stride, inputs: layers.at(-1)?.outputs ?? channels, outputs });
    windowFrames += (kernel - 1) * step;
    step *= stride;
  };
  while (frames / step > SHORTENED_FRAMES * Math.SQRT2) add("convolution", 4, 2, width);
  add("convolution", Math.min(3, frames), 1, width);
  const rest = Math.max(1, Math.round((frames - windowFrames) / step) + 1);
  if (isPooled) add("maximum", rest, 1, width);
  add("convolution", isPooled ? 1 : rest, 1, 2 * width);
  add("convolution", 1, 1, Math.ceil(scores / TILE_COLUMNS) * TILE_COLUMNS);

  let [macs, left] = [0, windowFrames];
  for (const layer of layers) {
    left = framesAfter(left, layer);
    if (layer.kind === "convolution") macs += left * layer.kernel * layer.inputs * layer.outputs;
  }
  return { layers, windowFrames, stride: step, scores, macs };
}
