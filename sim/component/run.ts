/** Runs a TypeScript component in Node, tick by tick as the device does, with no C compiler. */

import { configure, type OptionValues } from "../../codegen/components/framework/configure.js";
import { DEFINED, type Defined } from "../../codegen/components/framework/define.js";
import { CALIBRATING, type Layout } from "../../codegen/components/framework/layout.js";
import { withCalibration } from "../../codegen/components/framework/plan.js";
import { SourceReader } from "../../codegen/components/framework/sources.js";
import type { TypedArray } from "../../codegen/components/framework/spec.js";
import type { Element, EventPlan, SignalFormat } from "../../codegen/device/component.js";
import { findBoard, REFERENCE_BOARD } from "../../codegen/device/find-board.js";
import { Problems } from "../../codegen/device/problems.js";
import type { PlainEvent } from "../../host/client/events.js";
import { suggest } from "../../host/common/check.js";
import { InputError } from "../../host/common/errors.js";
import { TICK_HZ } from "../../host/protocol/constants.js";
import { EVENT_TYPES, type FieldSpec } from "../../host/protocol/events.js";
import { UNKNOWN_TIME } from "../../host/protocol/time.js";
import {
  decodeVariables,
  defaultWords,
  encodeVariables,
  type VariableValues,
} from "../../host/protocol/variables.js";
import { type DateOptions, startTime } from "../run/date.js";
import { ARRAYS, ComponentRunner } from "./runner.js";

export interface TestSignal {
  /** Channels interleaved. A plain list is float32. */
  readonly samples: readonly number[] | Uint8Array | Int16Array | Uint16Array | Int32Array | Float32Array;
  readonly rate: number;
  readonly channels?: number;
  /** What one count of an integer signal is, in its unit. */
  readonly scale?: number;
}

type Timed<Fields> = readonly ({ readonly time: number } & Fields)[];

export interface RunComponentOptions extends Pick<DateOptions, "timeZone"> {
  readonly options?: Readonly<Record<string, unknown>>;
  readonly inputs?: Readonly<Record<string, TestSignal>>;
  readonly triggers?: Readonly<Record<string, Timed<Readonly<Record<string, unknown>>>>>;
  /** Live options, and `calibrating`, that change at these times. */
  readonly changes?: Timed<Readonly<Record<string, number | boolean>>>;
  /** Commands, each of which runs before the tick that begins at its time. */
  readonly calls?: Timed<{ readonly name: string; readonly arguments?: Readonly<Record<string, unknown>> }>;
  /** The first values of persistent variables, such as those that an earlier run ended with. */
  readonly persistent?: VariableValues;
  /** The moment at which the run begins, as in `simulate`. With null, the time is unknown. */
  readonly date?: DateOptions["date"] | null;
  /** By default, until the longest input ends. */
  readonly seconds?: number;
}

export interface RunComponentResult {
  /** Channels interleaved. */
  readonly outputs: Readonly<Record<string, readonly number[]>>;
  readonly events: Readonly<Record<string, readonly PlainEvent[]>>;
  readonly timeline: readonly PlainEvent[];
  /** The results of each call that ran, in the order of their times. */
  readonly results: readonly VariableValues[];
  /** The persistent variables at the end. */
  readonly persistent: VariableValues;
}

function formatOf({ samples, rate, channels = 1, scale }: TestSignal, content: string): SignalFormat {
  const element =
    (Object.keys(ARRAYS) as Element[]).find((name) => samples instanceof ARRAYS[name]) ?? "float32";
  return { content, element, rate, channels, scale };
}

/** The fields of a type that is not built in are those of the first event given. */
function triggerPlan(type: string, events: Timed<object>): EventPlan {
  if (Object.hasOwn(EVENT_TYPES, type)) return { type, perHour: 0 };
  const kindOf = (value: unknown): FieldSpec["kind"] => {
    if (value instanceof Int16Array) return "shorts";
    if (Array.isArray(value) || value instanceof Float32Array) return "floats";
    return typeof value === "string" ? "text" : typeof value === "boolean" ? "boolean" : "float";
  };
  const { time: _, ...first } = events[0] ?? { time: 0 };
  const fields = Object.entries(first).map(([name, value]) => [name, { kind: kindOf(value), help: "" }]);
  return { type, perHour: 0, own: { fields: Object.fromEntries(fields), cName: type, header: "" } };
}

const tickOf = (seconds: number): number => Math.max(0, Math.ceil(seconds * TICK_HZ - 1e-6) - 1);

/** One use of a component in TypeScript, as a `ComponentRunner` takes it. The options have been parsed. */
export async function compileForNode(
  { spec, entry }: Defined,
  options: OptionValues,
  inputs: Record<string, SignalFormat>,
  triggers: Record<string, EventPlan> = {},
): Promise<{ layout: Layout; js: string }> {
  const { compileScript } = await import("../../codegen/script/compile.js");
  const device = {
    triggers,
    allow: { record: true },
    board: findBoard(REFERENCE_BOARD),
    readers: [],
    symbol: "test",
    resolve: String,
  };
  const { layout } = await configure(spec, { options, inputs, ...device });
  if (layout.model !== undefined)
    throw new InputError("A component with a model runs in `simulate` or a Session, not in `runComponent`.");
  const compiled = compileScript(entry, layout, { symbol: "test", triggers }, new SourceReader(), "test");
  return { layout: withCalibration(layout, compiled, options[CALIBRATING] === true), js: compiled.js };
}

export async function runComponent(
  component: (...args: never[]) => unknown,
  run: RunComponentOptions = {},
): Promise<RunComponentResult> {
  const defined = (component as { [DEFINED]?: Defined })[DEFINED];
  if (defined === undefined || defined.entry.file.endsWith(".c"))
    throw new InputError(
      "runComponent takes a component of your own in TypeScript. Run any other with `simulate` or a Session.",
    );
  const { spec, kind } = defined;
  const problems = new Problems();
  const options = problems.parse(kind.options, run.options ?? {}, spec.name) ?? {};
  const signals = Object.entries(spec.inputs ?? {}).map(([name, { content = name, element = "float32" }]) => {
    const signal = run.inputs?.[name] ?? { samples: [], rate: 0 };
    const format = formatOf(signal, content);
    if (!(signal.rate > 0))
      problems.add(undefined, `${spec.name} needs inputs.${name}, with its samples and rate.`);
    else if (element !== "float32" && element !== format.element)
      problems.add(undefined, `the ${name} input takes ${element} samples.`);
    return { name, format, samples: ARRAYS[format.element].from(signal.samples) as TypedArray };
  });
  await problems.throwIfAny();
  const triggers = Object.fromEntries(
    Object.entries(spec.triggers ?? {}).map(([name, type]) => [
      name,
      triggerPlan(type, run.triggers?.[name] ?? []),
    ]),
  );
  const inputs = Object.fromEntries(signals.map(({ name, format }) => [name, format]));

  const { layout, js } = await compileForNode(defined, options, inputs, triggers);
  const { persistent: variables = [], commands = [] } = layout;
  const first = { ...decodeVariables(variables, defaultWords(variables)), ...run.persistent };
  const time = run.date === null ? UNKNOWN_TIME : startTime({ date: run.date, timeZone: run.timeZone });
  const runner = new ComponentRunner(layout, js, encodeVariables(variables, first, "persistent"), time);
  const calls = (run.calls ?? []).map((call) => {
    const command = commands.find(({ name }) => name === call.name);
    if (command) return { ...call, command };
    throw new InputError(
      `${spec.name} has no command "${call.name}". ${suggest(
        call.name,
        commands.map(({ name }) => name),
      )}`,
    );
  });
  const results: VariableValues[] = [];

  const settings: Record<string, number | boolean> = Object.fromEntries(
    Object.entries(layout.settings).map(([name, { value }]) => [name, value]),
  );
  const lengths = signals.map(({ samples, format }) => samples.length / format.channels / format.rate);
  const ticks = Math.ceil((run.seconds ?? Math.max(0, ...lengths)) * TICK_HZ - 1e-6);
  for (let tick = 0; tick < ticks; tick++) {
    for (const { time: _, ...values } of (run.changes ?? []).filter(
      ({ time }) => Math.round(time * TICK_HZ) === tick,
    )) {
      const unknown = Object.keys(values).find((name) => !Object.hasOwn(settings, name));
      if (unknown)
        throw new InputError(
          `${spec.name} has no live option "${unknown}". ${suggest(unknown, Object.keys(settings))}`,
        );
      Object.assign(settings, values);
    }
    runner.enter(tick, settings);
    for (const call of calls)
      if (Math.round(call.time * TICK_HZ) === tick)
        results.push(runner.command(call.command, call.arguments ?? {}));
    for (const { name } of layout.triggers)
      for (const event of run.triggers?.[name] ?? [])
        if (tickOf(event.time) === tick) runner.call(name, event);
    const start = ({ rate, channels }: SignalFormat, at: number): number =>
      Math.floor((at * rate) / TICK_HZ) * channels;
    runner.step(
      signals.map(({ samples, format }) => samples.subarray(start(format, tick), start(format, tick + 1))),
    );
  }
  if (ticks > 0) runner.stop();
  const { outputs, events: timeline } = runner;
  return {
    outputs,
    timeline,
    results,
    persistent: runner.persistent,
    events: Object.fromEntries(
      layout.events.map(({ name }) => [name, timeline.filter((event) => event.name === name)]),
    ),
  };
}
