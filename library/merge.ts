import type { mergeKind as kind } from "../codegen/library/channels.js";
import type { CodeOf, HooksOf } from "../codegen/library/kind.js";

export function setup({ inputs, outputs }: CodeOf<typeof kind>): HooksOf<typeof kind> {
  return {
    step(): void {
      outputs.merged.set(inputs.first);
      outputs.merged.set(inputs.second, inputs.first.length);
    },
  };
}
