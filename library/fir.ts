import type { f32 } from "auscult";
import type { firKind as kind } from "../codegen/library/filters.js";
import type { CodeOf, HooksOf } from "../codegen/library/kind.js";

export function setup({
  constants: { reversed },
  inputs,
  outputs,
}: CodeOf<typeof kind>): HooksOf<typeof kind> {
  const channels = outputs.filtered.length;
  return {
    step(): void {
      for (let channel = 0; channel < channels; channel++) {
        let sum: f32 = 0;
        for (let tap = 0; tap < reversed.length; tap++)
          sum += reversed[tap] * inputs.signal[tap * channels + channel];
        outputs.filtered[channel] = sum;
      }
    },
  };
}
