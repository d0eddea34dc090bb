/** What setup() is given: options, inputs, outputs, emit and the rest. */
import { ts } from "ts-morph";
import type { FieldSpec, FieldSpecs } from "../../host/protocol/events.js";
import { suggest } from "../../host/suggest.js";
import { cIdentifier } from "../c/text.js";
import type { ModelPort } from "../model/header.js";
import { cast, convert, requireOrder } from "./arithmetic.js";
import { argumentsOf, valueAt } from "./expressions.js";
import { type Constant, eventCName, type Layout, SCALAR_OF, type Surroundings } from "./layout.js";
import { type Binding, bare, type Callable, type Namespace, refuse, type Scope } from "./scope.js";
import { propertiesOf } from "./storage.js";
import type { Unit } from "./unit.js";
import {
  bytesOf,
  constantOf,
  isArray,
  isInteger,
  LEVEL,
  MAX_TEXT_BYTES,
  type Numeric,
  type Type,
  type Value,
} from "./values.js";

/** Of the 255 bytes that an event may take, after its channel and time. */
const MAX_FIELD_BYTES = 240;
const LONGEST_TEXT_BYTES = MAX_TEXT_BYTES + 2;

const plain = (type: Type, c: string, js: string, place?: "shared"): Value => ({
  type,
  c,
  js,
  level: LEVEL.primary,
  place,
});
const acting = (c: string, js: string): Value => ({ ...plain("void", c, js), acts: true });
const key = (name: string): string => `[${JSON.stringify(name)}]`;

function namespace(members: Iterable<readonly [string, Binding]>): Namespace {
  return { members: new Map(members) };
}

function procedure(c: string, js: string): Callable {
  return {
    call(call, scope): Value {
      argumentsOf(call, scope, 0);
      return acting(c, js);
    },
  };
}

function constants(values: Readonly<Record<string, Constant>>, unit: Unit): [string, Binding][] {
  return Object.entries(values).map(([name, constant]) => {
    const { type } = constant;
    const read = (item: string | boolean): string | boolean | number =>
      type === "string" || type === "boolean" ? item : Number(item);
    return [
      name,
      "items" in constant
        ? unit.table(name, type, constant.items.map(read))
        : constantOf(read(constant.value), type),
    ];
  });
}

function options({ options: fixed, settings }: Layout, unit: Unit): Namespace {
  const live = Object.entries(settings).map(([name, setting]): [string, Value] => {
    const type = ({ number: "f32", integer: "i32", boolean: "boolean" } as const)[setting.kind];
    const value = plain(type, `self->live.${cIdentifier(name)}`, `io.live${key(name)}`);
    return [name, setting.kind === "integer" ? { ...value, range: [setting.min, setting.max] } : value];
  });
  return namespace([...constants(fixed, unit), ...live]);
}

interface Field {
  readonly value: Value;
  readonly c: string;
  /** The most that it takes on the wire. */
  readonly bytes: number;
}

/** A whole array, or `array.subarray(0, count)`. */
function listField(element: "f32" | "i16", given: ts.Expression, scope: Scope): Field {
  const node = bare(given);
  const cut =
    ts.isCallExpression(node) &&
    ts.isPropertyAccessExpression(node.expression) &&
    node.expression.name.text === "subarray";
  const array = valueAt(cut ? (node.expression as ts.PropertyAccessExpression).expression : node, scope);
  if (!isArray(array.type) || array.type.element !== element)
    return refuse(node, `this field takes ${element === "f32" ? "a Float32Array" : "an Int16Array"}.`);
  const bytes = bytesOf(array.type);
  if (!cut) return { value: array, c: `{${array.c}, ${bytes}}`, bytes: bytes + 2 };
  const [start, end] = argumentsOf(node, scope, 2) as [Value, Value];
  if (start.constant !== 0) refuse(node, "a part of an array that is emitted must start at 0.");
  const count = convert(end, "i32", node);
  const length = `(size_t)aus_max_i32(0, aus_min_i32(${count.c}, ${array.type.length})) * ${bytesOf(element)}`;
  return {
    value: { ...count, js: `${array.js}.subarray(0, max(0, ${count.js}))` },
    c: `{${array.c}, ${length}}`,
    bytes: bytes + 2,
  };
}

function field(spec: FieldSpec, node: ts.Expression, scope: Scope): Field {
  if (spec.kind === "floats" || spec.kind === "shorts")
    return listField(spec.kind === "floats" ? "f32" : "i16", node, scope);
  if (spec.kind === "audio" || spec.kind === "words" || spec.kind === "slots")
    refuse(node, "only a built-in component can fill this field.");
  const given = valueAt(node, scope);
  if (spec.kind === "choice") {
    const list = spec.values.map((value) => JSON.stringify(value)).join(" or ");
    if (typeof given.constant === "string" && !spec.values.includes(given.constant))
      refuse(node, `this field takes ${list}.`);
    const value = convert(given, "string", node);
    const names = spec.values.map((name) => constantOf(name).c).join(", ");
    const known = spec.values.indexOf(given.constant as string);
    return {
      value,
      c:
        known >= 0
          ? `${known} /* ${cIdentifier(given.constant as string)} */`
          : `aus_choice(${value.c}, (const char *const[]){${names}, NULL})`,
      bytes: 2,
    };
  }
  const count = isInteger(given.type) ? given.type : "i32";
  const value = convert(
    given,
    ({ float: "f32", text: "string", boolean: "boolean", count, time: count } as const)[spec.kind],
    node,
  );
  const textBytes =
    typeof value.constant === "string" ? Buffer.byteLength(value.constant) + 2 : LONGEST_TEXT_BYTES;
  return { value, c: value.c, bytes: spec.kind === "text" ? textBytes : 5 };
}

function emitter({ name, fields }: Layout["events"][number], surroundings: Surroundings): Callable {
  return {
    call(call, scope): Value {
      const [literal, ago] = call.arguments.map(bare);
      const given =
        literal && ts.isObjectLiteralExpression(literal)
          ? propertiesOf(literal)
          : new Map<string, ts.Expression>();
      for (const [written, node] of given)
        if (!Object.hasOwn(fields, written))
          refuse(node, `${name} has no field ${written}. ${suggest(written, Object.keys(fields))}`);
      const parts = Object.entries(fields).map(([fieldName, spec]) => ({
        name: fieldName,
        ...field(
          spec,
          given.get(fieldName) ?? refuse(call, `write emit.${name}({ ${Object.keys(fields).join(", ")} }).`),
          scope,
        ),
      }));
      const bytes = parts.reduce((sum, part) => sum + part.bytes, 0);
      if (bytes > MAX_FIELD_BYTES)
        refuse(call, `these fields can take ${bytes} bytes, and an event has room for ${MAX_FIELD_BYTES}.`);
      const seconds = ago ? cast(convert(valueAt(ago, scope), "f32", ago), "f32") : constantOf(0, "f32");
      requireOrder([seconds, ...parts.map(({ value }) => value)], call);
      const members = parts.map((part) => `.${cIdentifier(part.name)} = ${part.c}`).join(", ") || "0";
      const c = `emit_${cIdentifier(name)}(self, &(struct aus_${eventCName(surroundings, name)}_event){${members}}, ${seconds.c})`;
      return acting(
        c,
        `io.emit(${JSON.stringify(name)}, {${parts.map((part) => `${key(part.name)}: ${part.value.js}`).join()}}, ${seconds.js})`,
      );
    },
  };
}

function tensor({ type, bytes, offset }: ModelPort, place?: "shared"): Value {
  const element = SCALAR_OF[type as keyof typeof SCALAR_OF] as Numeric;
  const c = `((${element === "f32" ? "float" : `${type}_t`} *)((char *)self->run.step->scratch + ${offset}))`;
  return plain({ element, length: bytes / bytesOf(element) }, c, "io.noModel()", place);
}

function model({ symbol, input, output }: NonNullable<Surroundings["model"]>): Namespace {
  return namespace([
    ["input", tensor(input, "shared")],
    ["output", tensor(output)],
    ["inputScale", constantOf(input.scale || 1, "f32")],
    ["inputZeroPoint", constantOf(input.zeroPoint)],
    ["outputScale", constantOf(output.scale || 1, "f32")],
    ["outputZeroPoint", constantOf(output.zeroPoint)],
    ["run", procedure(`${symbol}_invoke(self->model_state, self->run.step->scratch)`, "io.noModel()")],
  ]);
}

export function contextOf(layout: Layout, surroundings: Surroundings, unit: Unit): Namespace {
  const signal = (
    side: string,
    name: string,
    element: Numeric,
    length: number,
    place?: "shared",
  ): [string, Value] => [
    name,
    plain({ element, length }, `self->${side}.${cIdentifier(name)}`, `io.${side}${key(name)}`, place),
  ];
  const now = namespace([
    ["tick", plain("u32", "self->run.tick", "io.tick")],
    ["gap", plain("boolean", "self->run.gap", "io.gap")],
  ]);
  return namespace([
    ["options", options(layout, unit)],
    ["constants", namespace(constants(layout.constants, unit))],
    [
      "inputs",
      namespace(
        layout.inputs.map(({ name, element, format, window }) =>
          signal("in", name, SCALAR_OF[element], window * format.channels),
        ),
      ),
    ],
    [
      "outputs",
      namespace(
        layout.outputs.map(({ name, format }) =>
          signal("out", name, SCALAR_OF[format.element], format.channels, "shared"),
        ),
      ),
    ],
    ["emit", namespace(layout.events.map((event) => [event.name, emitter(event, surroundings)]))],
    ["give", procedure("give(self)", "io.give()")],
    ["now", now],
    ...(surroundings.model ? [["model", model(surroundings.model)] as const] : []),
  ]);
}

/** What a trigger's hook is given. A null is NaN, -1 or "". */
export function eventParameter(fields: FieldSpecs): Namespace {
  return namespace(
    Object.entries(fields).flatMap(([name, spec]): [string, Value][] => {
      const [c, js] = [`event->${cIdentifier(name)}`, `event${key(name)}`];
      if (spec.kind === "float") return [[name, plain("f32", c, `fround(${js} ?? NaN)`)]];
      if (spec.kind === "count") return [[name, plain("i32", `((int32_t)${c})`, `((${js} ?? -1) | 0)`)]];
      if (spec.kind === "boolean") return [[name, plain("boolean", c, js)]];
      if (spec.kind === "text") return [[name, plain("string", `aus_text(${c})`, `(${js} ?? "")`)]];
      if (spec.kind !== "choice") return [];
      const names = ['""', ...spec.values.map((value) => constantOf(value).c)].join(", ");
      return [[name, plain("string", `(const char *const[]){${names}}[(int)${c} + 1]`, `(${js} ?? "")`)]];
    }),
  );
}
