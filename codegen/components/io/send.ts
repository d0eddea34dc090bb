/** A signal's samples as events, for the host's sinks. */
import type { ComponentOptions, Events, Signal } from "../../device/node.js";
import { builtInSource, defineComponent } from "../framework/define.js";

type Samples = Events<
  "samples",
  {
    readonly rate: number;
    readonly channels: number;
    readonly counts: boolean;
    readonly values: readonly number[];
    /** One label for each channel, if the signal has them. */
    readonly labels?: readonly string[];
  }
>;

const BATCH_BYTES = 220;
const LONGEST_WAIT_SECONDS = 0.25;
/** A microphone's. Events beyond this would outrun the log's flash. */
const MAX_BYTES_PER_SECOND = 32_000;

const ports = <Kind extends "floats" | "shorts">(
  values: Kind,
): { samples: { rate: "float"; channels: "count"; counts: "boolean"; values: Kind } } => ({
  samples: { rate: "float", channels: "count", counts: "boolean", values },
});
const isAudio = ({ content, element }: { content: string; element: string }): boolean =>
  content === "audio" && element === "int16";

export const sendComponent = defineComponent({
  name: "send",
  source: builtInSource("io/send.code.ts"),
  inputs: { signal: {} },
  events: ports("floats"),
  configure({ inputs: { signal }, device: { allow }, fail }) {
    const { content, rate, channels } = signal;
    if (["audio", "ppg", "pulse-wave"].includes(content) && !allow.record)
      fail(`${content} leaves the device only if its description has allow: { record: true }.`);
    const width = isAudio(signal) ? 2 : 4;
    if (rate * channels * width > MAX_BYTES_PER_SECOND)
      fail(
        `this signal takes ${Math.round(rate * channels * width)} bytes a second, and the limit is ${MAX_BYTES_PER_SECOND}. Resample it, or select fewer channels.`,
      );
    const frames = Math.min(
      Math.floor(BATCH_BYTES / width / channels),
      Math.ceil(rate * LONGEST_WAIT_SECONDS),
    );
    // A frame too wide for one event is cut into equal parts, as far as that goes.
    const batch =
      frames > 0 ? frames * channels : Math.ceil(channels / Math.ceil((channels * width) / BATCH_BYTES));
    return {
      constants: { whole: width === 2, batch, rate, channels },
      perHour: { samples: (3600 * rate * channels) / batch },
      internal: isAudio(signal)
        ? { ports: { inputs: { signal: { element: "int16" } }, events: ports("shorts") } }
        : {},
    };
  },
});

/** Sends the signal to the host, in its unit. The microphone's own samples stay 16-bit counts. */
export function send(signal: Signal, options?: ComponentOptions): Samples {
  return sendComponent({ signal }, options).samples as Samples;
}
