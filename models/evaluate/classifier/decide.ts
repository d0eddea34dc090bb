/** Runs the device's own decision code in Node, on scores that are known already. A trial of a threshold is then cheap. */
import {
  type Decision,
  decisionComponent,
  decisionOptions,
  type Pace,
} from "../../../codegen/components/classify/decision.js";
import { DEFINED, type Defined } from "../../../codegen/components/framework/define.js";
import type { SignalFormat } from "../../../codegen/device/component.js";
import { TICK_HZ } from "../../../host/protocol/constants.js";
import { UNKNOWN_TIME } from "../../../host/protocol/time.js";
import { compileForNode } from "../../../sim/component/run.js";
import { ComponentRunner } from "../../../sim/component/runner.js";
import { type Found, foundIn } from "./found.js";

export type { Found } from "./found.js";

/**
 * `scores` has a frame for each run; a run of NaN is a gap. The first run is about the time `start` in the file,
 * and times are kept within its `seconds`.
 */
export type Decider = (scores: Float32Array, start: number, threshold: number, seconds?: number) => Found[];

export async function decider(decision: Decision & Pace): Promise<Decider> {
  const { hop, window, delay = window / 2, labels } = decision;
  const defined = (decisionComponent as unknown as Record<typeof DEFINED, Defined>)[DEFINED];
  const names = ["labels", "mode", ...Object.keys(decisionOptions)];
  const options = defined.kind.options.parse(
    Object.fromEntries(Object.entries(decision).filter(([name]) => names.includes(name))),
  );
  const channels = labels.length;
  const format: SignalFormat = { content: "scores", element: "float32", rate: 1 / hop, channels, window };
  const { layout, js } = await compileForNode(defined, options, { scores: format });
  // The device's time begins early enough for the first span.
  const firstRun = delay + hop;
  return (scores, start, threshold, seconds) => {
    const runner = new ComponentRunner(layout, js, new Uint8Array(), UNKNOWN_TIME);
    for (let run = 0; run < scores.length / channels; run++) {
      const frame = scores.subarray(run * channels, (run + 1) * channels);
      runner.enter(Math.round((firstRun + run * hop) * TICK_HZ) - 1, { threshold });
      if (Number.isNaN(frame[0])) runner.call("interrupted");
      else runner.step([frame]);
    }
    runner.stop();
    return foundIn(runner.events, firstRun - delay - start, seconds);
  };
}
