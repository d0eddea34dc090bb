import { type f32, i32 } from "auscult";
import type { ContextOf, HooksOf } from "../framework/spec.js";
import type { classifyComponent as component } from "./models.js";

/** Serves both `infer` and `classify`. */
export function setup({
  options,
  constants,
  inputs,
  outputs,
  emit,
  give,
  model,
  now,
}: ContextOf<typeof component>): HooksOf<typeof component> {
  function run(): void {
    for (let at = 0; at < model.input.length; at++) {
      if (constants.quantised) {
        // As in QUANTIZE: a true division, and halves round away from zero.
        const steps = inputs.signal[at] / model.inputScale;
        const rounded = steps < 0 ? -Math.round(-steps) : Math.round(steps);
        model.input[at] = i32(
          Math.max(constants.lowest, Math.min(constants.highest, rounded + model.inputZeroPoint)),
        );
      } else model.input[at] = inputs.signal[at];
    }
    model.run();
    let best: i32 = 0;
    let score: f32 = Number.NEGATIVE_INFINITY;
    for (let at = 0; at < model.output.length; at++) {
      const value = (model.output[at] - model.outputZeroPoint) * model.outputScale;
      outputs.values[at] = value;
      if (value > score) {
        best = at;
        score = value;
      }
    }
    if (constants.classifies) {
      const label = constants.labels[best];
      if (label !== "" && score >= options.threshold) emit.label({ label, score });
    }
    give();
  }

  return {
    when(): void {
      if (!now.gap) run();
    },
    step(): boolean {
      if (!constants.waits) run();
      return false;
    },
  };
}
