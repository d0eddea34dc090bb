/**
 * Heart, motion and voice keep time by counting frames. A component's output may come in bursts, or pause
 * while a window fills, so it is made steady first.
 */
import { TICK_HZ } from "../../../host/protocol/constants.js";
import { burstOf } from "../../device/component.js";
import type { Signal } from "../../device/node.js";
import { BUILT_IN_KINDS, builtInSource, defineComponent } from "../framework/define.js";

export const AUDIO_FULL_SCALE = 32_768;

const steadyComponent = defineComponent({
  name: "steady",
  source: builtInSource("signal/steady.c"),
  wholeTicks: true,
  inputs: { signal: {} },
  outputs: { steady: { like: "signal" } },
  configure({ inputs: { signal }, fail }) {
    const { content, element, rate } = signal;
    const isAudio = content === "audio";
    if (!Number.isInteger(rate))
      fail(`the signal has ${rate} frames a second. Use resample() to make that a whole number.`);
    const scale = signal.scale ?? (isAudio && element === "int16" ? 1 / AUDIO_FULL_SCALE : undefined);
    if (scale === undefined && element !== "float32" && content !== "ppg")
      fail(
        `the ${content} is in ${element} counts of an unknown size. Give that output a \`scale\`, or make it float32.`,
      );
    const tickFrames = Math.ceil(rate / TICK_HZ);
    return {
      rate,
      framesPerCall: tickFrames,
      constants: {
        burst: burstOf(signal),
        tickFrames,
        isAudio,
        scale: (scale ?? 1) * (isAudio ? AUDIO_FULL_SCALE : 1),
      },
      internal: isAudio ? { ports: { outputs: { steady: { like: "signal", element: "int16" } } } } : {},
    };
  },
});

/** Starts the ids of the components that are added for this signal, so that each signal gets its own. */
export function signalId({ node, output }: Signal): string {
  const { id = node.kind.name } = (node.options ?? {}) as { id?: string };
  return `${id}-${output}`.slice(0, 36);
}

export function isSignal(value: unknown): value is Signal {
  return value instanceof Object && "content" in value && "node" in value;
}

/** A sensor's signal is steady already. A value that is no signal is left for the planner to report. */
export function steady<Given extends Signal | undefined>(signal: Given, always = false): Given {
  if (
    !isSignal(signal) ||
    signal.node.kind === BUILT_IN_KINDS.get("steady") ||
    (("sensor" in signal.node.kind || signal.node.kind === BUILT_IN_KINDS.get("leds")) && !always)
  )
    return signal;
  return steadyComponent({ signal }, { id: `${signalId(signal)}-steady` }).steady as Signal as Given;
}
