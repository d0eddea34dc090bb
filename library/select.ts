import type { selectKind as kind } from "../codegen/library/channels.js";
import type { CodeOf, HooksOf } from "../codegen/library/kind.js";

export function setup({ constants, inputs, outputs }: CodeOf<typeof kind>): HooksOf<typeof kind> {
  return {
    step(): void {
      for (let channel = 0; channel < constants.picks.length; channel++)
        outputs.selected[channel] = inputs.signal[constants.picks[channel]];
    },
  };
}
