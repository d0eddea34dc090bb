/** Any model on any signal. */
import { z } from "zod";
import type { SignalFormat } from "../../device/component.js";
import type { ComponentOptions, Events, Signal } from "../../device/node.js";
import type { Wiring } from "../../model/ports.js";
import { type Integer, RANGES } from "../../script/values.js";
import { builtInSource, defineComponent } from "../framework/define.js";
import { SCALAR_OF } from "../framework/layout.js";
import type { Configuration, ConfigureContext, Ports } from "../framework/spec.js";
import { framesIn } from "./format.js";

export interface InferOptions extends ComponentOptions {
  /** A model's file. It gets as many of the latest frames as fill its input. */
  readonly model: string;
  /** The name of the output to use, where the model has several. */
  readonly output?: string;
  /** For each input that is the model's state, the name of the output that gives its next value. */
  readonly state?: Readonly<Record<string, string>>;
  /** The seconds that the model was trained on. It is only checked: a signal that fills the input sooner or later is refused. */
  readonly window?: number;
  /** Seconds from one run to the next. By default, windows follow one another with no overlap. */
  readonly hop?: number;
  /** Runs it at each of these events instead. */
  readonly when?: Events<string, unknown>;
}

/** Signals by the names of the model's inputs. The first sets the pace. */
export type ModelSignals = Readonly<Record<string, Signal>>;

/** The component's input for each of the model's. */
const WIRES = ["signal", "second", "third"] as const;

type ModelConstants = {
  signals: number;
  /** These four have an entry for each input, which is of use where that input takes integers. */
  scale: Float32Array;
  zeroPoint: Float32Array;
  lowest: Float32Array;
  highest: Float32Array;
  waits: boolean;
  classifies: boolean;
  labels: readonly string[];
};

interface Context {
  readonly options: Wiring & {
    readonly model: string;
    readonly window?: number | undefined;
    readonly hop?: number | undefined;
    readonly labels?: readonly (string | null)[];
  };
  readonly inputs: {
    readonly signal: SignalFormat;
    readonly second?: SignalFormat;
    readonly third?: SignalFormat;
  };
  readonly device: ConfigureContext<Ports>["device"];
  fail(message: string): never;
}

/** How many frames of `signal` fill an input of `values` values. */
function framesFor(
  values: number,
  signal: SignalFormat,
  what: string,
  { options: { window }, fail }: Context,
): number {
  const frames = values / signal.channels;
  if (!Number.isInteger(frames))
    fail(
      `${what} takes ${values} values, which is no whole number of frames of ${signal.channels} channels.`,
    );
  if (window !== undefined && framesIn(window, signal) !== frames)
    fail(
      `${what} takes ${values} values, which is ${Number((frames / signal.rate).toPrecision(3))} s of this signal (${signal.channels} × ${Number(signal.rate.toPrecision(5))} Hz), but \`window\` is ${window}.`,
    );
  return frames;
}

export function checkLabelCount(
  labels: readonly unknown[],
  outputs: number,
  model: string,
  fail: (message: string) => never,
): void {
  if (labels.length !== outputs)
    fail(`\`labels\` needs one entry for each value that ${model} gives: ${outputs}, not ${labels.length}.`);
}

async function configure(context: Context): Promise<Configuration<ModelConstants>> {
  const { options, inputs: formats, device, fail } = context;
  const { model, hop, labels } = options;
  const { readModel } = await import("../../model/index.js");
  const { elementCount, scaleOf, zeroPointOf } = await import("../../model/graph/model.js");
  const { withInterleavedInput } = await import("../../model/interleave.js");
  const { wirePorts } = await import("../../model/ports.js");
  const { main } = wirePorts(readModel(device.resolve(model), device.resolve), options);
  const outputs = elementCount(main.outputs[0]?.shape ?? []);
  const inputs = main.inputs.toSorted((a, b) => String(a.name).localeCompare(String(b.name)));
  const windowFrames = Object.fromEntries(
    inputs.map(({ shape }, position) => {
      const [wire = "signal", name] = [WIRES[position], options.inputs?.[position]];
      const signal = formats[wire] ?? fail(`the input ${name} of ${model} has no signal.`);
      return [
        wire,
        framesFor(elementCount(shape), signal, name ? `the input ${name} of ${model}` : model, context),
      ];
    }),
  );
  const ranges = inputs.map(
    ({ type }): readonly [number, number] | undefined => RANGES[SCALAR_OF[type as "int8"] as Integer],
  );
  if (labels) checkLabelCount(labels, outputs, model, fail);
  const names = labels?.map((label) => label ?? "");
  return {
    model,
    internal: {
      adaptModel: (source) =>
        WIRES.reduce(
          (adapted, wire, position) =>
            withInterleavedInput(adapted, `input${position}`, formats[wire]?.channels ?? 1),
          wirePorts(source, options),
        ),
      plan: { omittedInputs: [...WIRES.keys()].slice(inputs.length) },
      ports: { inputs: Object.fromEntries(Object.keys(windowFrames).map((wire) => [wire, {}])) },
    },
    windowFrames,
    hopFrames: hop === undefined ? windowFrames.signal : framesIn(hop, formats.signal),
    outputs: { values: { channels: outputs, labels: names } },
    constants: {
      signals: ranges.length,
      scale: Float32Array.from(inputs, (input) => scaleOf(input) || 1),
      zeroPoint: Float32Array.from(inputs, zeroPointOf),
      lowest: Float32Array.from(ranges, (range) => range?.[0] ?? 0),
      highest: Float32Array.from(ranges, (range) => range?.[1] ?? 0),
      waits: device.triggers.when !== undefined,
      classifies: names !== undefined,
      labels: names ?? [""],
    },
  };
}

const seconds = z.number().positive().optional();
const more = {
  model: z.string().min(1),
  inputs: z
    .array(z.string())
    .min(1)
    .max(WIRES.length, `a model takes at most ${WIRES.length} signals here; for more, write a component`)
    .optional(),
  output: z.string().optional(),
  state: z.record(z.string(), z.string()).optional(),
  window: seconds,
  hop: seconds,
};
const ports = {
  inputs: { signal: {}, second: {}, third: {} },
  triggers: { when: "any" },
  outputs: { values: { content: "scores" } },
} as const;

export const inferComponent = defineComponent({
  name: "infer",
  source: builtInSource("signal/model.code.ts"),
  options: more,
  ...ports,
  optional: ["when", "second", "third"],
  configure,
});

export const thresholdOption = {
  default: 0.5,
  min: -1e30,
  max: 1e30,
  live: true,
  help: "The lowest score that is reported",
} as const;

export const classifyComponent = defineComponent({
  name: "classify",
  source: builtInSource("signal/model.code.ts"),
  options: {
    threshold: thresholdOption,
    ...more,
    labels: z.array(z.string().nullable()),
  },
  ...ports,
  events: { label: { label: "text", score: "float" } },
  optional: ["when", "second", "third"],
  configure,
});

type Wires = { signal: Signal; second?: Signal; third?: Signal; when?: InferOptions["when"] };

/** The component's inputs and options. Signals that are given by name go to its inputs in order. */
function wired<Options extends InferOptions>(
  given: Signal | ModelSignals,
  options: Options,
): [Wires, Omit<Options, "when"> & { inputs?: string[] }] {
  const { when, ...others } = options ?? ({} as Options);
  if (typeof given !== "object" || given === null || "node" in given)
    return [{ signal: given as Signal, when }, others];
  const [signal, second, third] = Object.values(given);
  return [
    { signal: signal as Signal, second, third, when },
    { ...others, inputs: Object.keys(given) },
  ];
}

/** The model's output, as one frame for each run. Both sides are in real values, not quantised ones. */
export function infer(signal: Signal | ModelSignals, options: InferOptions): Signal<"scores", "float32"> {
  return inferComponent(...wired(signal, options)).values;
}

/** The best label of each run. The options also hold `labels` and `threshold`. */
export function classifyRuns(
  signal: Signal | ModelSignals,
  options: InferOptions,
): { labels: Events<"label", { label: string; score: number }>; scores: Signal<"scores", "float32"> } {
  const { label, values } = classifyComponent(...wired(signal, options));
  return { labels: label as Events<"label", { label: string; score: number }>, scores: values };
}
