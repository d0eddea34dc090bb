/** The rate of breathing, for `heart`. */
import type { ComponentOptions, Events } from "../../device/node.js";
import { builtInSource, defineComponent } from "../framework/define.js";
import type { BeatDetector } from "./beats.js";

const breathingComponent = defineComponent({
  name: "breathing",
  source: builtInSource("heart/breathing.c"),
  wholeTicks: true,
  inputs: { beats: { content: "beat-features" } },
  events: { breathing: "breathing" },
  configure: () => ({
    perHour: { breathing: 720 },
    internal: { plan: { instructionsPerSecond: 2e4, partOf: "heart" } },
  }),
});

export function breathing(detector: BeatDetector, options: ComponentOptions = {}): Events<"breathing"> {
  return breathingComponent({ beats: detector?.features }, options).breathing;
}
