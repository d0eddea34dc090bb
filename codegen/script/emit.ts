/** Compiles `emit.NAME({ … })`. */
import { ts } from "ts-morph";
import { suggest } from "../../host/common/check.js";
import { TICK_HZ } from "../../host/protocol/constants.js";
import type { FieldSpec } from "../../host/protocol/events.js";
import { type CodeContext, eventCName, type Layout } from "../components/framework/layout.js";
import { cIdentifier } from "../emit/c/text.js";
import { convert, requireOrder } from "./arithmetic.js";
import { argumentsOf, valueAt } from "./expressions.js";
import { bare, type Callable, refuse, type Scope } from "./scope.js";
import { propertiesOf } from "./storage.js";
import {
  bytesOf,
  constantOf,
  isArray,
  isInteger,
  jsKey,
  lengthOf,
  MAX_TEXT_BYTES,
  primary,
  sideEffect,
  type Value,
} from "./values.js";

/** Of the 255 bytes that an event may take, after its channel and time. */
const MAX_FIELD_BYTES = 240;
const LONGEST_TEXT_BYTES = MAX_TEXT_BYTES + 2;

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
  const available = lengthOf(array.type);
  // The length of a trigger's list is not known here. An event that it makes too large gives a gap.
  const bytes = array.type.used ? 0 : bytesOf(array.type);
  if (!cut)
    return {
      value: array,
      c: `{${array.c}, (size_t)${available.c} * ${bytesOf(element)}}`,
      bytes: bytes + 2,
    };
  const [start, end] = argumentsOf(node, scope, 2) as [Value, Value];
  if (start.constant !== 0) refuse(node, "a part of an array that is emitted must start at 0.");
  const count = convert(end, "i32", node);
  const length = `(size_t)aus_max_i32(0, aus_min_i32(${count.c}, ${available.c})) * ${bytesOf(element)}`;
  return {
    value: { ...count, js: `${array.js}.subarray(0, max(0, ${count.js}))` },
    c: `{${array.c}, ${length}}`,
    bytes: bytes + 2,
  };
}

export function field(spec: FieldSpec, node: ts.Expression, scope: Scope): Field {
  if (spec.kind === "floats" || spec.kind === "shorts")
    return listField(spec.kind === "floats" ? "f32" : "i16", node, scope);
  if (spec.kind === "audio" || spec.kind === "words" || spec.kind === "slots")
    refuse(node, "only a component in C can fill this field.");
  const given = valueAt(node, scope);
  if (spec.kind === "choice") {
    const choices = spec.nullable ? [...spec.values, ""] : spec.values;
    const list = choices.map((value) => JSON.stringify(value)).join(" or ");
    if (typeof given.constant === "string" && !choices.includes(given.constant))
      refuse(node, `this field takes ${list}.`);
    const value = convert(given, "string", node);
    const names = spec.values.map((name) => constantOf(name).c).join(", ");
    const known = spec.values.indexOf(given.constant as string);
    return {
      value,
      c:
        known >= 0
          ? `${known} /* ${cIdentifier(given.constant as string)} */`
          : `${spec.nullable ? "aus_find_text" : "aus_choice"}(${value.c}, (const char *const[]){${names}, NULL})`,
      bytes: 2,
    };
  }
  const count = isInteger(given.type) ? given.type : "i32";
  const types = { float: "f32", text: "string", boolean: "boolean", count, time: "f32" } as const;
  const value = convert(given, types[spec.kind], node);
  if (spec.kind === "time") return { value, c: `aus_microseconds(${value.c})`, bytes: 9 };
  const textBytes =
    typeof value.constant === "string" ? Buffer.byteLength(value.constant) + 2 : LONGEST_TEXT_BYTES;
  return { value, c: value.c, bytes: spec.kind === "text" ? textBytes : 5 };
}

/** Only a built-in component has a field of time in an event of its own. It gives a tick, which never loses precision. */
function tickField(node: ts.Expression, scope: Scope): Field {
  const tick = convert(valueAt(node, scope), "u32", node);
  const value = { ...tick, js: `(${tick.js}) / ${TICK_HZ}` };
  return { value, c: `(int64_t)(${tick.c}) * (1000000 / AUS_TICK_HZ)`, bytes: 9 };
}

const NULLS: Readonly<Record<string, string>> = { float: "AUS_NO_NUMBER", text: "NULL" };

/** A field of a built-in type that was left out. */
function nullField({ kind }: FieldSpec): Field {
  return { value: primary("i32", "0", "null"), c: NULLS[kind] ?? "-1", bytes: 1 };
}

export function emitter(event: Layout["events"][number], context: CodeContext): Callable {
  const { name, fields, isBuiltIn } = event;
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
      const parts = Object.entries(fields).map(([key, spec]) => {
        const node = given.get(key);
        if (!node && !(isBuiltIn && spec.nullable))
          refuse(call, `write emit.${name}({ ${Object.keys(fields).join(", ")} }).`);
        const member = `${cIdentifier(key)}${spec.kind === "time" ? "_us" : ""}`;
        if (node && spec.kind === "time" && !isBuiltIn)
          return { name: key, member, ...tickField(node, scope) };
        return { name: key, member, ...(node ? field(spec, node, scope) : nullField(spec)) };
      });
      const bytes = parts.reduce((sum, part) => sum + part.bytes, 0);
      if (bytes > MAX_FIELD_BYTES)
        refuse(call, `these fields can take ${bytes} bytes, and an event has room for ${MAX_FIELD_BYTES}.`);
      const seconds = ago ? convert(valueAt(ago, scope), "f32", ago) : constantOf(0, "f32");
      requireOrder([seconds, ...parts.map(({ value }) => value)], call);
      const members = parts.map((part) => `.${part.member} = ${part.c}`).join(", ") || "0";
      const c = `emit_${cIdentifier(name)}(self, &(struct aus_${eventCName(context, event)}_event){${members}}, ${seconds.c})`;
      return sideEffect(
        c,
        `io.emit(${JSON.stringify(name)}, {${parts.map((part) => `${jsKey(part.name)}: ${part.value.js}`).join()}}, ${seconds.js})`,
      );
    },
  };
}
