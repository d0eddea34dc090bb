/** What TensorFlow Lite's int8 kernels ask of each operator's tensors. */
import type { Limits } from "../arithmetic/fixed-point.js";
import type { Operator, Tensor } from "../graph/model.js";

export interface Quantization {
  readonly scale: number;
  readonly zeroPoint: number;
}

const names = (text: string): ReadonlySet<string> => new Set(text.trim().split(/\s+/));

/** The positions of the activations and the bias among the inputs, and the weights' axis of output channels. */
export const WEIGHTED: Readonly<Record<string, { input: number; bias: number; axis: number }>> = {
  CONV_2D: { input: 0, bias: 2, axis: 0 },
  DEPTHWISE_CONV_2D: { input: 0, bias: 2, axis: 3 },
  FULLY_CONNECTED: { input: 0, bias: 2, axis: 0 },
  TRANSPOSE_CONV: { input: 2, bias: 3, axis: 0 },
};

export const LSTM = "UNIDIRECTIONAL_SEQUENCE_LSTM";

/** These do not rescale, so all their tensors have one scale and zero point. */
export const KEEPS_SCALE = names(`
  RESHAPE SQUEEZE EXPAND_DIMS TRANSPOSE BROADCAST_TO TILE REVERSE_V2 FILL SLICE STRIDED_SLICE SPLIT SPLIT_V UNPACK
  CONCATENATION PACK GATHER PAD PADV2 MIRROR_PAD SPACE_TO_BATCH_ND BATCH_TO_SPACE_ND SPACE_TO_DEPTH DEPTH_TO_SPACE
  AVERAGE_POOL_2D MAX_POOL_2D REDUCE_MAX REDUCE_MIN RESIZE_NEAREST_NEIGHBOR RESIZE_BILINEAR MINIMUM MAXIMUM RELU6
  SELECT SELECT_V2 READ_VARIABLE ASSIGN_VARIABLE`);

const RESCALES = names(`
  ADD SUB MUL SQUARED_DIFFERENCE PRELU BATCH_MATMUL MEAN SUM ARG_MAX ARG_MIN RELU RELU_N1_TO_1 RELU_0_TO_1
  LEAKY_RELU ABS HARD_SWISH ELU GELU EXP LOG SQRT RSQRT ${LSTM}`);

export const FIXED_OUTPUTS: Readonly<Record<string, Quantization>> = {
  LOGISTIC: { scale: 1 / 256, zeroPoint: -128 },
  SOFTMAX: { scale: 1 / 256, zeroPoint: -128 },
  TANH: { scale: 1 / 128, zeroPoint: 0 },
  L2_NORMALIZATION: { scale: 1 / 128, zeroPoint: 0 },
  LOG_SOFTMAX: { scale: 16 / 256, zeroPoint: 127 },
};

/** Beyond these inputs an operator's int8 output no longer changes, so no step need be spent on them. */
export const USEFUL_INPUTS: Readonly<Record<string, Limits>> = {
  RELU: { min: 0, max: Infinity },
  RELU6: { min: 0, max: 6 },
  RELU_N1_TO_1: { min: -1, max: 1 },
  RELU_0_TO_1: { min: 0, max: 1 },
  HARD_SWISH: { min: -3, max: Infinity },
  LOGISTIC: { min: -6.5, max: 6.5 },
  TANH: { min: -3.25, max: 3.25 },
};

export function isFloat(tensor: Tensor | undefined): tensor is Tensor & { type: "float32" } {
  return tensor?.type === "float32";
}

/** Whether the operator works on floats and can work on int8. Any other stays as it is. */
export function hasInt8Form({ name, inputs, outputs }: Operator): boolean {
  const isKnown = KEEPS_SCALE.has(name) || RESCALES.has(name) || name in WEIGHTED || name in FIXED_OUTPUTS;
  return isKnown && [...inputs, ...outputs].some(isFloat);
}
