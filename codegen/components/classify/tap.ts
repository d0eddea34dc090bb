/** How training and evaluation read a signal of a simulated pipeline. It is much faster than `send`, and not for devices. */
import { burstOf } from "../../device/component.js";
import { ELEMENT_BYTES } from "../../emit/c/text.js";
import { builtInSource, defineComponent } from "../framework/define.js";

export const tap = defineComponent({
  name: "tap",
  source: builtInSource("classify/tap.c"),
  wholeTicks: true,
  inputs: { signal: {} },
  events: { bytes: { length: "count", pairs: "shorts" }, resumed: { frames: "count" } },
  configure({ inputs: { signal } }) {
    const frameBytes = signal.channels * ELEMENT_BYTES[signal.element];
    return {
      perHour: { bytes: (3600 * signal.rate * frameBytes) / 200 },
      internal: { plan: { flushBytes: 2 * burstOf(signal) * frameBytes } },
    };
  },
});
