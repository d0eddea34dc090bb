/** Brings a signal to the rate and unit that a model was trained on, or refuses it. */
import { z } from "zod";
import type { SignalFormat } from "../../device/component.js";
import type { Signal } from "../../device/node.js";
import { builtInSource, defineComponent } from "../framework/define.js";
import { resampling } from "../signal/filters.js";
import { fullScaleOf, UNITS_PER_G } from "../signal/format.js";
import { AUDIO_FULL_SCALE, isSignal } from "../signal/steady.js";

/** At the lower rate. They delay the signal by half as many frames. */
const TAPS = { motion: 16, audio: 32 };
const MIC_RATE = 16_000;
/** A sensor's full scale is one count short of its range. */
const RANGE_TOLERANCE = 0.99;

const hertz = z.number().min(0.01).max(48_000);

export const modelInput = z.strictObject({
  content: z.string().min(1),
  channels: z.int().min(1),
  unit: z.string().optional(),
  rate: hertz,
  /** A signal of this rate or more is resampled to `rate`. Without it, the rate must be exact. */
  lowestRate: hertz.optional(),
  /** The least full scale, in `unit`. */
  range: z.number().positive().optional(),
  /** For a signal of the user's own pipeline: the components that it came through. */
  madeBy: z.array(z.string()).optional(),
});

export type ModelInput = z.infer<typeof modelInput>;

/** The kinds of component on the way from a sensor to `signal`, along their first inputs. */
function makersOf({ node }: Signal): string[] {
  if ("sensor" in node.kind) return [];
  const source = Object.values(node.inputs).find(isSignal);
  return [...(source ? makersOf(source) : []), node.kind.name];
}

/** The manifest's entry for a signal of the user's own pipeline. */
export function inputOf(signal: Signal, { content, channels, unit, rate }: SignalFormat): ModelInput {
  return { content, channels, ...(unit !== undefined && { unit }), rate, madeBy: makersOf(signal) };
}

const shown = (value: number): number => Number(value.toPrecision(4));
const route = (makers: readonly string[]): string =>
  makers.length > 0 ? `came through ${makers.join(", ")}` : "came straight from its sensor";

/** What the samples are multiplied by to be in the model's unit. Undefined if the units do not convert. */
function gainOf({ content, element, scale, unit }: SignalFormat, wanted: ModelInput): number | undefined {
  if (content === "audio") return element === "int16" && scale === undefined ? 1 / AUDIO_FULL_SCALE : 1;
  if (unit === undefined || wanted.unit === undefined || unit === wanted.unit) return 1;
  const [from, to] = [UNITS_PER_G.get(unit), UNITS_PER_G.get(wanted.unit)];
  return from && to && to / from;
}

/** Completes "The model was trained on …". */
function misfit(signal: SignalFormat, makers: readonly string[], wanted: ModelInput): string | undefined {
  const { content, channels, rate, lowestRate, range, unit, madeBy } = wanted;
  if (signal.content !== content) return `${content}, but was given ${signal.content}`;
  if (madeBy && madeBy.join() !== makers.join())
    return `${content} that ${route(madeBy)}, but this signal ${route(makers)}`;
  if (signal.channels !== channels)
    return `${channels} channels of ${content}, but this signal has ${signal.channels}`;
  const gain = gainOf(signal, wanted);
  if (gain === undefined) return `${content} in ${unit}, but this signal is in ${signal.unit}`;
  if (lowestRate === undefined ? shown(signal.rate) !== shown(rate) : signal.rate < lowestRate)
    return `${content} at ${shown(lowestRate ?? rate)} Hz${lowestRate ? " or more" : ""}, but this signal has ${shown(signal.rate)} Hz`;
  const reach = fullScaleOf(signal) * (signal.scale ?? 1) * gain;
  if (range !== undefined && reach < range * RANGE_TOLERANCE)
    return `${content} of up to ${`${range} ${unit ?? ""}`.trim()}, but this sensor's range is ${Math.round(reach)}. Raise its \`range\``;
  return undefined;
}

const inputComponent = defineComponent({
  name: "model-input",
  source: builtInSource("signal/resample.code.ts"),
  options: { of: z.string(), wanted: modelInput, makers: z.array(z.string()) },
  inputs: { signal: {} },
  outputs: { resampled: { like: "signal" } },
  configure({ options: { of, wanted, makers }, inputs: { signal }, fail }) {
    const problem = misfit(signal, makers, wanted);
    if (problem) fail(`${of} was trained on ${problem}.`);
    const isAudio = wanted.content === "audio";
    // Motion is filtered even at the right rate, so that every source gives the model the same band and delay.
    const isCopied = wanted.lowestRate === undefined || (isAudio && signal.rate === wanted.rate);
    const plan = isCopied
      ? { constants: { up: 1, down: 1, rows: Float32Array.of(1) } }
      : resampling(signal.rate, wanted.rate, isAudio ? TAPS.audio : TAPS.motion, fail);
    const gain = gainOf(signal, wanted) as number;
    return {
      ...plan,
      constants: { ...plan.constants, rows: plan.constants.rows.map((tap) => tap * gain) },
      outputs: { resampled: { unit: wanted.unit } },
    };
  },
});

export function fitInput(signal: Signal, wanted: ModelInput, of: string, id: string): Signal {
  const makers = isSignal(signal) ? makersOf(signal) : [];
  const isMic = isSignal(signal) && signal.node.kind.name === "mic";
  const { content, channels, rate, madeBy = [] } = wanted;
  // The microphone's own signal shares its front end with the other components that listen.
  if (isMic && content === "audio" && channels === 1 && rate === MIC_RATE && madeBy.length === 0)
    return signal;
  return inputComponent({ signal }, { id, of, wanted, makers }).resampled;
}
