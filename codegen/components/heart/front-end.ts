/** The first stage of `heart`. firmware/components/aus_heart_signals.h names the channels of its signals in C. */
import type { ComponentOptions, Signal } from "../../device/node.js";
import { builtInSource, defineComponent } from "../framework/define.js";
import { requireRate, samplesPerG } from "../signal/format.js";
import { steady } from "../signal/steady.js";

export interface PulseFrontEndOptions extends ComponentOptions {
  /** Acceleration from the same wrist. Without it, the rate is only right at rest. */
  readonly motion?: Signal<"acceleration">;
}

export interface PulseFrontEnd {
  /** At 25 Hz: the band-passed PPG with motion removed, and its first channel with the motion left in. */
  readonly wave: Signal<"pulse-wave", "float32">;
  /** Every 2 s: what is known of the last 8 s beside their spectra. */
  readonly window: Signal<"pulse-window", "float32">;
  /** Every 2 s, unless the window has a `reason`. */
  readonly spectra: Signal<"pulse-spectra">;
}

/** AUS_HEART_HZ and AUS_HEART_MAX_CHANNELS. */
const WAVE_RATE = 25;
const MAX_CHANNELS = 3;
export const WINDOW_RATE = 0.5;

const frontEndComponent = defineComponent({
  name: "pulse-front-end",
  source: builtInSource("heart/front-end.c"),
  wholeTicks: true,
  inputs: { pulse: { content: "ppg" }, motion: { content: "acceleration" } },
  optional: ["motion"],
  outputs: {
    wave: { content: "pulse-wave", labels: ["clean", "first"] },
    window: {
      content: "pulse-window",
      labels: ["reason", "seconds", "motion", "quality", "skewness", "explained", "clipped", "newWrist"],
    },
    spectra: { content: "pulse-spectra" },
  },
  configure({ inputs: { pulse, motion }, fail }) {
    for (const input of motion ? [pulse, motion] : [pulse]) requireRate(input, WAVE_RATE, fail);
    if (pulse.channels > MAX_CHANNELS)
      fail(`the ppg has ${pulse.channels} channels, and the limit is ${MAX_CHANNELS}. Use select() first.`);
    // Only a sensor's own counts have a known top.
    const fullScale =
      pulse.bits === undefined
        ? Number.POSITIVE_INFINITY
        : 2 ** (pulse.bits - Number(pulse.signed ?? false)) - 1;
    return {
      rate: WAVE_RATE,
      outputs: { window: { rate: WINDOW_RATE }, spectra: { rate: WINDOW_RATE, channels: 3 * 158 } },
      constants: { countsPerG: motion ? samplesPerG(motion, fail) : 1, fullScale },
      internal: { plan: { instructionsPerSecond: 1e5 * (pulse.channels + (motion ? 2 : 0)) } },
    };
  },
});

/** Cleans the PPG of drift, steps and motion, and measures its spectra. */
export function pulseFrontEnd(
  pulse: Signal<"ppg">,
  { motion, ...options }: PulseFrontEndOptions = {},
): PulseFrontEnd {
  return frontEndComponent({ pulse: steady(pulse), motion: steady(motion) }, options);
}
