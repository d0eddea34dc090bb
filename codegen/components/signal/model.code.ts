import { type f32, i32 } from "auscult";
import type { ContextOf, HooksOf, TypedArray } from "../framework/spec.js";
import type { classifyComponent as component } from "./models.js";

/** As in QUANTIZE: a true division, and halves round away from zero. */
function quantise(
  target: TypedArray,
  values: Float32Array,
  scale: f32,
  zeroPoint: i32,
  lowest: f32,
  highest: f32,
): void {
  for (let at = 0; at < target.length; at++) {
    const steps = values[at] / scale;
    const rounded = steps < 0 ? -Math.round(-steps) : Math.round(steps);
    target[at] = i32(Math.max(lowest, Math.min(highest, rounded + zeroPoint)));
  }
}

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
    const { lowest, highest } = constants;
    if ((constants.quantised & 1) !== 0)
      quantise(
        model.inputs.input0.values,
        inputs.signal,
        model.inputs.input0.scale,
        model.inputs.input0.zeroPoint,
        lowest[0],
        highest[0],
      );
    else model.inputs.input0.values.set(inputs.signal);
    if ((constants.quantised & 2) !== 0)
      quantise(
        model.inputs.input1.values,
        inputs.second,
        model.inputs.input1.scale,
        model.inputs.input1.zeroPoint,
        lowest[1],
        highest[1],
      );
    else if (constants.signals > 1) model.inputs.input1.values.set(inputs.second);
    if ((constants.quantised & 4) !== 0)
      quantise(
        model.inputs.input2.values,
        inputs.third,
        model.inputs.input2.scale,
        model.inputs.input2.zeroPoint,
        lowest[2],
        highest[2],
      );
    else if (constants.signals > 2) model.inputs.input2.values.set(inputs.third);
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
