/** What a trigger's hook is given. `TriggerEvent` in spec.ts says the same to the type checker. */
import type { FieldSpec, FieldSpecs } from "../../host/protocol/events.js";
import { suggest } from "../../host/suggest.js";
import { cIdentifier } from "../c/text.js";
import type { Namespace } from "./scope.js";
import { constantOf, jsKey, primary, type Value } from "./values.js";

/** By type, the text that is put together on its sender's stack, and so is gone when a hook runs. */
const FLEETING_TEXT = { intent: "text", slot: "value" } as const;

/** AUS_LETTER_BYTES: how much of an event's struct reaches a trigger. */
const LETTER_BYTES = 56;
/** On a 64-bit machine, where they are largest. The other kinds are lists. */
const FIELD_BYTES: Partial<Record<FieldSpec["kind"], number>> = {
  boolean: 1,
  float: 4,
  choice: 4,
  count: 8,
  text: 8,
  time: 8,
};
const LIST_BYTES = 16;

/** Those texts, and the fields of built-in events that lie beyond a letter. */
export type OutOfReach = typeof FLEETING_TEXT & {
  enrollment: "value" | "limit";
  measurement: "intervals" | "rejected" | "reason" | "breathsPerMinute" | "motionRms" | "motionSamples";
};

function fieldsInLetter(fields: FieldSpecs): [string, FieldSpec][] {
  let end = 0;
  return Object.entries(fields).filter(([, { kind }]) => {
    const bytes = FIELD_BYTES[kind] ?? LIST_BYTES;
    const alignment = Math.min(bytes, 8);
    end = Math.ceil(end / alignment) * alignment + bytes;
    return end <= LETTER_BYTES;
  });
}

/** A null is NaN, -1 or "". */
function fieldValue(name: string, spec: FieldSpec): Value | undefined {
  const [c, js] = [`event->${cIdentifier(name)}`, `event${jsKey(name)}`];
  if (spec.kind === "float") return primary("f32", c, `fround(${js} ?? NaN)`);
  if (spec.kind === "count") return primary("i32", `((int32_t)${c})`, `((${js} ?? -1) | 0)`);
  if (spec.kind === "boolean") return primary("boolean", c, js);
  if (spec.kind === "text") return primary("string", `aus_text(${c})`, `(${js} ?? "")`);
  if (spec.kind !== "choice") return undefined;
  const names = ['""', ...spec.values.map((value) => constantOf(value).c)].join(", ");
  return primary("string", `(const char *const[]){${names}}[(int)${c} + 1]`, `(${js} ?? "")`);
}

export function eventParameter(type: string | undefined, fields: FieldSpecs): Namespace {
  const members = new Map<string, Value>();
  for (const [name, spec] of fieldsInLetter(fields)) {
    const value = fieldValue(name, spec);
    if (value && name !== FLEETING_TEXT[type as keyof typeof FLEETING_TEXT]) members.set(name, value);
  }
  const readable = [...members.keys()];
  return {
    members,
    lack: (name) =>
      Object.hasOwn(fields, name) || name === "time"
        ? `a component cannot read \`${name}\` of the event "${type}". It can read: ${readable.join(", ") || "nothing"}.`
        : `the event has no field ${name}. ${suggest(name, readable)}`,
  };
}
