/** Every operator that compiles, and what to say about the others. */
import type { Operator } from "../graph/model.js";
import { BINARY_LOWERINGS } from "./binary.js";
import type { Lowering } from "./context.js";
import { CONVOLUTION_LOWERINGS } from "./convolution.js";
import { LAYOUT_LOWERINGS } from "./layout.js";
import { LOGIC_LOWERINGS } from "./logic.js";
import { lstm } from "./lstm.js";
import { batchMatmul } from "./matmul.js";
import { NORMALIZE_LOWERINGS } from "./normalize.js";
import { PADDING_LOWERINGS } from "./padding.js";
import { POOL_LOWERINGS } from "./pool.js";
import { REDUCE_LOWERINGS } from "./reduce.js";
import { RESIZE_LOWERINGS } from "./resize.js";
import { svdf } from "./svdf.js";
import { TILE_LOWERINGS } from "./tiles.js";
import { transposedConvolution } from "./transposed-convolution.js";
import { UNARY_LOWERINGS } from "./unary.js";

export const LOWERINGS: Readonly<Record<string, Lowering>> = {
  ...CONVOLUTION_LOWERINGS,
  ...LAYOUT_LOWERINGS,
  ...PADDING_LOWERINGS,
  ...TILE_LOWERINGS,
  ...RESIZE_LOWERINGS,
  ...LOGIC_LOWERINGS,
  ...POOL_LOWERINGS,
  ...UNARY_LOWERINGS,
  ...BINARY_LOWERINGS,
  ...REDUCE_LOWERINGS,
  ...NORMALIZE_LOWERINGS,
  TRANSPOSE_CONV: transposedConvolution,
  BATCH_MATMUL: batchMatmul,
  SVDF: svdf,
  UNIDIRECTIONAL_SEQUENCE_LSTM: lstm,
};

const ADVICE: readonly (readonly [RegExp, string])[] = [
  [
    /^(WHILE|IF)$/,
    "control flow is not compiled; unroll the loop (unroll=True in Keras) or use a fused LSTM",
  ],
  [/^(SHAPE|RANK|RANGE)$/, "shapes must be known ahead of time; convert with a fixed batch size"],
  [
    /^(RFFT2D|COMPLEX_ABS|REAL|IMAG)$/,
    "leave feature extraction out of the model: Auscult's audio front end does it",
  ],
  [/LSTM|RNN/, "use a Keras LSTM that converts to UNIDIRECTIONAL_SEQUENCE_LSTM, or unroll the layer"],
];

export function adviceFor({ name, isCustom }: Operator): string {
  if (isCustom && name.startsWith("Signal"))
    return "a custom signal operator; leave feature extraction out of the model: Auscult's audio front end does it";
  if (isCustom)
    return "a custom operator; build the layer from standard operators, or cut the model before it";
  return (
    ADVICE.find(([pattern]) => pattern.test(name))?.[1] ??
    "there is no kernel for it; build the layer from supported operators, or cut the model before it"
  );
}
