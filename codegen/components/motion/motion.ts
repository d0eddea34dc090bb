import type { ComponentOptions, Events, Signal } from "../../device/node.js";
import { builtInSource, defineComponent } from "../framework/define.js";
import { requireRate, samplesPerG } from "../signal/format.js";
import { steady } from "../signal/steady.js";

/** AUS_MOTION_INPUT_HZ. */
const LOWEST_RATE = 26;

const motionComponent = defineComponent({
  name: "motion",
  source: builtInSource("motion/motion.c"),
  wholeTicks: true,
  inputs: { acceleration: { content: "acceleration" } },
  events: { motion: "motion" },
  configure({ inputs: { acceleration }, fail }) {
    requireRate(acceleration, LOWEST_RATE, fail);
    return {
      constants: { countsPerG: samplesPerG(acceleration, fail) },
      perHour: { motion: 1800 },
      internal: { plan: { instructionsPerSecond: 9e4 } },
    };
  },
});

/** Every 2 s: how much the wrist moves, the steps so far, and the activity. */
export function motion(acceleration: Signal<"acceleration">, options?: ComponentOptions): Events<"motion"> {
  return motionComponent({ acceleration: steady(acceleration) }, options).motion;
}
