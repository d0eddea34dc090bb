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

export interface ClassifyOptions extends InferOptions {
  /** One label for each value of the output; null for one that is not to be reported. */
  readonly labels: readonly (string | null)[];
  /** The lowest score that is reported; 0.5 by default. A setting. */
  readonly threshold?: number;
}

export interface Classifier {
  /** The best label of each run. */
  readonly labels: Events<"label", { readonly label: string; readonly score: number }>;
  readonly scores: Signal<"scores", "float32">;
}

type ModelConstants = {
  quantised: boolean;
  lowest: number;
  highest: number;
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
  readonly inputs: { readonly signal: SignalFormat };
  readonly device: ConfigureContext<Ports>["device"];
  fail(message: string): never;
}

async function configure({
  options: { model, window, hop, labels, ...wiring },
  inputs: { signal },
  device,
  fail,
}: Context): Promise<Configuration<ModelConstants>> {
  const { readModel } = await import("../../model/index.js");
  const { elementCount } = await import("../../model/graph/model.js");
  const { withInterleavedInput } = await import("../../model/interleave.js");
  const { wirePorts } = await import("../../model/ports.js");
  const { path, main } = wirePorts(readModel(device.resolve(model), device.resolve), wiring);
  const [input, output] = [main.inputs[0], main.outputs[0]];
  if (!input || !output) return fail(`${path}: the model must have an input and an output.`);
  const [inputs, outputs] = [elementCount(input.shape), elementCount(output.shape)];
  const range: readonly [number, number] | undefined = RANGES[SCALAR_OF[input.type as "int8"] as Integer];
  const frames = inputs / signal.channels;
  if (!Number.isInteger(frames))
    fail(
      `${model} takes ${inputs} values, which is no whole number of frames of ${signal.channels} channels.`,
    );
  if (window !== undefined && framesIn(window, signal) !== frames)
    fail(
      `${model} takes ${inputs} values, which is ${Number((frames / signal.rate).toPrecision(3))} s of this signal (${signal.channels} × ${Number(signal.rate.toPrecision(5))} Hz), but \`window\` is ${window}.`,
    );
  if (labels && labels.length !== outputs)
    fail(`\`labels\` needs one entry for each value that ${model} gives: ${outputs}, not ${labels.length}.`);
  const [lowest, highest] = range ?? [0, 0];
  const names = labels?.map((label) => label ?? "");
  return {
    model,
    internal: { adaptModel: (source) => withInterleavedInput(wirePorts(source, wiring), signal.channels) },
    windowFrames: { signal: frames },
    hopFrames: hop === undefined ? frames : framesIn(hop, signal),
    outputs: { values: { channels: outputs, labels: names } },
    constants: {
      quantised: range !== undefined,
      lowest,
      highest,
      waits: device.triggers.when !== undefined,
      classifies: names !== undefined,
      labels: names ?? [""],
    },
  };
}

const seconds = z.number().positive().optional();
const more = {
  model: z.string().min(1),
  output: z.string().optional(),
  state: z.record(z.string(), z.string()).optional(),
  window: seconds,
  hop: seconds,
};
const ports = {
  inputs: { signal: {} },
  triggers: { when: "any" },
  outputs: { values: { content: "scores" } },
} as const;

export const inferComponent = defineComponent({
  name: "infer",
  source: builtInSource("signal/model.code.ts"),
  options: more,
  ...ports,
  optional: ["when"],
  configure,
});

export const classifyComponent = defineComponent({
  name: "classify",
  source: builtInSource("signal/model.code.ts"),
  options: {
    threshold: {
      default: 0.5,
      min: -1e30,
      max: 1e30,
      live: true,
      help: "The lowest score that is reported",
    },
    ...more,
    labels: z.array(z.string().nullable()),
  },
  ...ports,
  events: { label: { label: "text", score: "float" } },
  optional: ["when"],
  configure,
});

/** The model's output, as one frame for each run. Both sides are in real values, not quantised ones. */
export function infer(signal: Signal, options: InferOptions): Signal<"scores", "float32"> {
  const { when, ...others } = options ?? {};
  return inferComponent({ signal, when }, others).values;
}

export function classify(signal: Signal, options: ClassifyOptions): Classifier {
  const { when, ...others } = options ?? {};
  const { label, values } = classifyComponent({ signal, when }, others);
  return { labels: label as Classifier["labels"], scores: values };
}
