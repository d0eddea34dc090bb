/** The maximum over a few taps of int8, four channels at a time. */
import type { Choice } from "../../backend.js";
import { type Pooling, smallWindows } from "../../layers.js";
import { eachElement, plus } from "../../loops.js";
import { at, slice, type View } from "../../view.js";

const WORD_BYTES = 4;

export function tunedPool(pooling: Pooling): Choice | undefined {
  const { kind, output, limits } = pooling;
  const windows = smallWindows(pooling);
  const words = at(output.shape, 3) / WORD_BYTES;
  if (!windows || kind !== "max" || output.type !== "int8" || limits.max < 127 || !Number.isInteger(words))
    return undefined;
  const byWord = (view: View): View => slice(view, 3, 0, words, WORD_BYTES);
  const lowest = limits.min > -128 ? [`(uint8_t)${limits.min} * 0x01010101u`] : [];
  const loads = windows.taps.map((tap) => `*(const aus_word *)(${plus("window", tap)})`);
  const [first, ...others] = [...loads, ...lowest];
  const code = eachElement({ input: byWord(windows.corners), output: byWord(output) }, (element) => [
    `const int8_t *window = &${element.input};`,
    `uint32_t values = ${first};`,
    ...others.map((word) => `values = aus_larger_bytes(values, ${word});`),
    `*(aus_word *)&${element.output} = values;`,
  ]);
  return { code, extraLead: 0 };
}
