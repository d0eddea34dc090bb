/** Runs a component's configure() for one use, and checks what it says. */

import { suggest } from "../../../host/common/check.js";
import { AuscultError, InputError, messageOf } from "../../../host/common/errors.js";
import { TICK_HZ } from "../../../host/protocol/constants.js";
import { EVENT_TYPES, type FieldSpecs, type FieldSpec as WireField } from "../../../host/protocol/events.js";
import {
  burstOf,
  fieldsOf,
  OptionError,
  type PlanContext,
  type SettingPlan,
  type SignalFormat,
} from "../../device/component.js";
import { thrownAt } from "../../device/problems.js";
import { constantOf, elementOfArrayNamed, MAX_TEXT_BYTES, type Scalar } from "../../script/values.js";
import type { Constant, Layout } from "./layout.js";
import {
  type ComponentSpec,
  type Configuration,
  type Constants,
  codeOptions,
  type FieldSpec,
  type InternalConfiguration,
  type OptionSpec,
  type OutputSpec,
} from "./spec.js";
import { layOutState } from "./variables.js";

const LIMITS = {
  window: 65_536,
  channels: 4096,
  rate: 48_000,
  burst: 4096,
  tableItems: 1 << 18,
} as const;
const USUAL_PER_HOUR = 600;
const CONFIGURABLE: Readonly<Record<Exclude<keyof Configuration, "internal">, true>> = {
  constants: true,
  windowFrames: true,
  hopFrames: true,
  rate: true,
  framesPerCall: true,
  outputs: true,
  perHour: true,
  model: true,
  stateBytes: true,
  definitions: true,
};

export type OptionValues = Readonly<Record<string, unknown>>;

function whole(name: string, value: number, max: number, min = 1): number {
  if (Number.isInteger(value) && value >= min && value <= max) return value;
  throw new InputError(`${name} is ${value}, and must be a whole number from ${min} to ${max}.`);
}

function constantFrom(name: string, value: Constants[string], type?: Scalar): Constant {
  const stored = (item: unknown): string | boolean =>
    typeof item === "boolean" ? item : Object.is(item, -0) ? "-0" : String(item);
  const items: readonly unknown[] =
    typeof value === "object" && value !== null ? Array.from(value as ArrayLike<unknown>) : [value];
  if (items.some((item) => typeof item === "string" && Buffer.byteLength(item) > MAX_TEXT_BYTES))
    throw new InputError(`${name} holds text of over ${MAX_TEXT_BYTES} bytes.`);
  if (["number", "boolean", "string"].includes(typeof value))
    return { type: type ?? (constantOf(value as number).type as Scalar), value: stored(value) };
  const element = items.every((item) => typeof item === "string")
    ? "string"
    : elementOfArrayNamed(value?.constructor?.name);
  if (!element)
    throw new InputError(
      `the constant ${name} must be a number, a boolean, text, a list of texts, or a typed array such as Float32Array.`,
    );
  whole(`the length of ${name}`, items.length, LIMITS.tableItems);
  return { type: element, items: items.map(stored) };
}

function settingFrom(spec: OptionSpec, value: unknown): SettingPlan {
  if (!("min" in spec)) return { kind: "boolean", value: value as boolean, help: spec.help };
  const { min, max, help, unit } = spec;
  return {
    kind: spec.integer ? "integer" : "number",
    value: value as number,
    min,
    max,
    help,
    ...(unit && { unit }),
  };
}

function fieldFrom(spec: FieldSpec): WireField {
  if (Array.isArray(spec)) return { kind: "choice", values: spec, help: "" };
  const {
    kind,
    unit,
    help = "",
  } = (typeof spec === "string" ? { kind: spec } : spec) as Extract<FieldSpec, { kind: unknown }>;
  return { kind, help, ...(unit && { unit }), ...(kind === "float" && { nullable: true }) } as WireField;
}

function wireFields(fields: Readonly<Record<string, FieldSpec>>): FieldSpecs {
  return Object.fromEntries(Object.entries(fields).map(([name, spec]) => [name, fieldFrom(spec)]));
}

function outputFormat(
  name: string,
  spec: OutputSpec,
  chosen: Configuration,
  like: SignalFormat | undefined,
): Omit<SignalFormat, "rate"> {
  const own = chosen.outputs?.[name];
  const labels = own?.labels ?? spec.labels ?? (own?.channels === undefined ? like?.labels : undefined);
  const channels = whole(
    `the number of channels of ${name}`,
    own?.channels ?? labels?.length ?? like?.channels ?? 1,
    LIMITS.channels,
  );
  if (labels && labels.length !== channels)
    throw new InputError(
      `${name} has ${channels} channels, and so needs as many labels, not ${labels.length}.`,
    );
  const element = spec.element ?? "float32";
  const scale = spec.scale ?? (element === like?.element ? like.scale : undefined);
  return {
    content: spec.content ?? like?.content ?? name,
    element,
    channels,
    labels,
    unit: own?.unit ?? spec.unit ?? like?.unit,
    scale,
  };
}

async function run(
  spec: ComponentSpec,
  { options, inputs, ...device }: PlanContext<OptionValues>,
): Promise<Configuration> {
  const fail = (message: string, option?: string): never => {
    throw new OptionError(message, option);
  };
  try {
    return (await spec.configure?.({ options, inputs, fail, device })) ?? {};
  } catch (error) {
    throw error instanceof AuscultError
      ? error
      : new InputError(thrownAt(error, messageOf(error)), { cause: error });
  }
}

function requireKnown(prefix: string, given: object = {}, known: object = {}): void {
  const stray = Object.keys(given).find((name) => !Object.hasOwn(known, name));
  if (stray !== undefined)
    throw new InputError(
      `configure() gives ${prefix}${stray}, which the component lacks. ${suggest(stray, Object.keys(known))}`,
    );
}

/** How late the frames are that a component makes from windows of its first input. */
function timingOf(input: {
  format: SignalFormat | undefined;
  window: number;
}): Pick<SignalFormat, "window" | "lag"> {
  const { format: { rate = 1, lag = 0 } = {}, window } = input;
  if (window > 1) return { window: window / rate, lag: lag + (window - 1) / rate / 2 };
  return lag > 0 ? { lag } : {};
}

/** The rate and the windows of the calls, and the format of what they give. */
function layOutSignals(
  spec: ComponentSpec,
  chosen: Configuration,
  formats: PlanContext<unknown>["inputs"],
): Pick<Layout, "inputs" | "blocks" | "outputs" | "hop" | "rate"> {
  const declared = Object.entries(spec.inputs ?? {});
  const inputs = (spec.wholeTicks ? [] : declared).map(([name, { element = "float32" }]) => ({
    name,
    element,
    format: formats[name] as SignalFormat,
    window: whole(`the window of ${name}`, chosen.windowFrames?.[name] ?? 1, LIMITS.window),
  }));
  const pace = inputs[0]?.format;
  const hop = whole("hopFrames", chosen.hopFrames ?? 1, LIMITS.window);
  const hasOutputs = Object.keys(spec.outputs ?? {}).length > 0;
  const unpaced = (): number => whole("rate", chosen.rate ?? (hasOutputs ? TICK_HZ : 0), LIMITS.rate, 0);
  const calls = spec.wholeTicks ? TICK_HZ : pace ? pace.rate / hop : unpaced();
  const burst =
    Math.ceil(pace ? burstOf(pace) / hop : calls / TICK_HZ) *
    whole("framesPerCall", chosen.framesPerCall ?? 1, LIMITS.burst);
  const rate = chosen.rate ?? calls;
  if ((pace || spec.wholeTicks) && !(rate > 0 && rate <= LIMITS.rate))
    throw new InputError(`rate is ${rate}, and must be above 0 and at most ${LIMITS.rate}.`);
  if (hasOutputs) whole("the number of frames in a tick", burst, LIMITS.burst);
  const timing = timingOf(inputs[0] ?? { format: formats[declared[0]?.[0] ?? ""], window: 1 });
  const outputs = Object.entries(spec.outputs ?? {}).map(([name, output]) => {
    const format = {
      ...outputFormat(name, output, chosen, formats[output.like ?? ""]),
      rate,
      burst,
      ...timing,
    };
    const ownRate = chosen.outputs?.[name]?.rate;
    if (ownRate === undefined) return { name, format };
    if (!spec.wholeTicks || burst > 1 || !(ownRate > 0 && ownRate <= TICK_HZ))
      throw new InputError(
        `${name} has a rate of its own, which needs wholeTicks, no framesPerCall, and a rate above 0 and at most ${TICK_HZ}.`,
      );
    return { name, format: { ...format, rate: ownRate }, hasOwnRate: true };
  });
  const blocks = declared.map(([name]) => ({ name, format: formats[name] }));
  return { inputs, ...(spec.wholeTicks && { blocks }), outputs, hop, rate: pace ? 0 : calls };
}

function layOut(spec: ComponentSpec, chosen: Configuration, context: PlanContext<OptionValues>): Layout {
  const values = context.options;
  const isLive = (option: OptionSpec): boolean => "live" in option && option.live === true;
  const fixed = codeOptions(spec)
    .filter(([, option]) => !isLive(option))
    .map(([name, option]) => [
      name,
      constantFrom(name, values[name] as number, "min" in option && !option.integer ? "f32" : undefined),
    ]);
  const live = codeOptions(spec)
    .filter(([, option]) => isLive(option))
    .map(([name, option]) => [name, settingFrom(option, values[name])]);
  return {
    options: Object.fromEntries(fixed),
    settings: { ...chosen.internal?.settings, ...Object.fromEntries(live) },
    constants: Object.fromEntries(
      Object.entries(chosen.constants ?? {}).map(([name, value]) => [name, constantFrom(name, value)]),
    ),
    ...layOutSignals(spec, chosen, context.inputs),
    triggers: Object.keys(spec.triggers ?? {}).map((name) => {
      const plan = context.triggers[name];
      return { name, fields: plan ? fieldsOf(plan) : {} };
    }),
    events: Object.entries(spec.events ?? {}).map(([name, fields]) => ({
      name,
      ...(typeof fields === "string"
        ? { type: fields, fields: EVENT_TYPES[fields], isBuiltIn: true }
        : { type: name, fields: wireFields(fields) }),
      perHour: chosen.perHour?.[name] ?? USUAL_PER_HOUR,
    })),
    ...layOutState(spec),
    stateBytes: whole("stateBytes", chosen.stateBytes ?? 0, 1 << 20, 0),
    definitions: chosen.definitions,
    model: chosen.model,
  };
}

export async function configure(
  spec: ComponentSpec,
  context: PlanContext<OptionValues>,
): Promise<{ layout: Layout; internal: InternalConfiguration }> {
  const chosen = await run(spec, context);
  const { internal = {}, ...documented } = chosen;
  requireKnown("", documented, CONFIGURABLE);
  requireKnown("windowFrames.", chosen.windowFrames, spec.inputs);
  requireKnown("outputs.", chosen.outputs, spec.outputs);
  requireKnown("perHour.", chosen.perHour, spec.events);
  if (spec.wholeTicks && (chosen.windowFrames || chosen.hopFrames))
    throw new InputError("a component with wholeTicks has no windowFrames or hopFrames.");
  return { layout: layOut({ ...spec, ...internal.ports }, chosen, context), internal };
}
