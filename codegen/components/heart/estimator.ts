/** The second stage of `heart`. */
import type { ComponentOptions, Signal } from "../../device/node.js";
import { builtInSource, defineComponent } from "../framework/define.js";
import { type PulseFrontEnd, WINDOW_RATE } from "./front-end.js";

const estimatorComponent = defineComponent({
  name: "pulse-estimator",
  source: builtInSource("heart/estimator.c"),
  wholeTicks: true,
  inputs: { window: { content: "pulse-window" }, spectra: { content: "pulse-spectra" } },
  outputs: { estimate: { content: "pulse-estimate", labels: ["bpm", "confidence"] } },
  configure: () => ({ rate: WINDOW_RATE }),
});

/** A frame for each window with spectra: the rate, which is NaN with no pulse, and the confidence in it. */
export function pulseEstimator(
  front: PulseFrontEnd,
  options: ComponentOptions = {},
): Signal<"pulse-estimate", "float32"> {
  return estimatorComponent({ window: front?.window, spectra: front?.spectra }, options).estimate;
}
