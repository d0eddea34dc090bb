/** Every ONNX operator that is converted, and what to say about the others. */
import type { Converter } from "../node.js";
import { ELEMENTWISE_CONVERTERS } from "./elementwise.js";
import { QUANTIZATION_CONVERTERS } from "./quantization.js";
import { RECURRENT_CONVERTERS } from "./recurrent.js";
import { REDUCTION_CONVERTERS } from "./reductions.js";
import { RESIZE_CONVERTERS } from "./resize.js";
import { SHAPE_CONVERTERS } from "./shapes.js";
import { WINDOW_CONVERTERS } from "./windows.js";

export const CONVERTERS: ReadonlyMap<string, Converter> = new Map(
  Object.entries({
    ...SHAPE_CONVERTERS,
    ...ELEMENTWISE_CONVERTERS,
    ...REDUCTION_CONVERTERS,
    ...WINDOW_CONVERTERS,
    ...RESIZE_CONVERTERS,
    ...RECURRENT_CONVERTERS,
    ...QUANTIZATION_CONVERTERS,
  }),
);

const ADVICE: readonly (readonly [RegExp, string])[] = [
  [
    /^(Loop|Scan)$/,
    "loops are not compiled; trace the model so that the loop unrolls, or use nn.LSTM or nn.GRU",
  ],
  [
    /QLinear|QGemm|Integer|DynamicQuantize/,
    "only the QDQ form of quantisation is read; use quantize_static with QuantFormat.QDQ, or export the float model",
  ],
  [
    /^com\.microsoft\./,
    "an operator of ONNX Runtime's own; use the model as it was exported, before any optimiser",
  ],
  [/^ai\.onnx\.ml\./, "only neural networks are compiled, and not trees or other classical models"],
  [/\./, "a custom operator or a function; export with standard operators only, and with functions inlined"],
  [
    /^(STFT|DFT|MelWeightMatrix|\w+Window)$/,
    "leave feature extraction out of the model: Auscult's audio front end does it",
  ],
  [
    /^(NonZero|Unique|Compress|NonMaxSuppression)$/,
    "the size of its output depends on the input; mask with torch.where, or cut the model before it",
  ],
  [
    /^(Random|Bernoulli|Multinomial)/,
    "random numbers are not compiled; call model.eval(), or pass the noise as an input",
  ],
  [/^(Attention|RotaryEmbedding)$/, "export with opset_version=20, which writes it with simpler operators"],
];

export function adviceFor(operator: string): string {
  return (
    ADVICE.find(([pattern]) => pattern.test(operator))?.[1] ??
    "there is no kernel for it; build the layer from supported operators, or cut the model before it"
  );
}
