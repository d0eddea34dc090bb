/** The kinds of field in messages and commands, and how the host turns their values into CBOR items and back. */
import { toHex } from "../common/bytes.js";

/** An event's place in the life of a device. The ordinal runs on across boots, to count what was lost. */
export interface Position {
  readonly boot: number;
  readonly sequence: number;
  readonly ordinal?: number | undefined;
}

/** The host's type for each kind of field that needs no further description. */
interface PlainValues {
  uint32: number;
  /** A whole number of up to 53 bits that is not negative. */
  count: number;
  integer: number;
  float: number;
  /** An integer or a float, as a setting holds. */
  number: number;
  boolean: boolean;
  text: string;
  bytes: Uint8Array;
  /** Bytes on the wire, and hexadecimal digits on the host. */
  hex: string;
  /** Three items on the wire. */
  position: Position;
  /** An array whose items the definition does not describe. */
  array: readonly unknown[];
}

export type Field = {
  readonly help: string;
  /** The host also takes a missing item as null, so a field that is added later must be nullable. */
  readonly nullable?: true;
  /** What the host takes if it cannot read the item, such as a choice that a later release added. */
  readonly otherwise?: string | number | boolean;
} & (
  | { readonly kind: keyof PlainValues }
  /** An index on the wire, a string on the host. Add values at the end only. `name` is for the C enum. */
  | { readonly kind: "choice"; readonly name: string; readonly values: readonly string[] }
  /** An array with one array for each entry. `name` is for the C struct of an entry. */
  | { readonly kind: "list"; readonly name: string; readonly of: Fields }
  /** The last fields, which the sender may leave out together. They have no array of their own. */
  | { readonly kind: "optional"; readonly of: Fields }
);

/** In their order on the wire. Add fields at the end only. */
export type Fields = Readonly<Record<string, Field>>;

type Value<Spec> = Spec extends { kind: "choice"; values: readonly (infer Choice)[] }
  ? Choice
  : Spec extends { kind: "list"; of: infer Entry }
    ? readonly Values<Entry>[]
    : Spec extends { kind: "optional"; of: infer Group }
      ? Values<Group> | null
      : Spec extends { kind: infer Kind extends keyof PlainValues }
        ? PlainValues[Kind]
        : never;

export type Values<Specs> = {
  readonly [Name in keyof Specs]:
    | Value<Specs[Name]>
    | (Specs[Name] extends { nullable: true } ? null : never);
};

/** The number with the fewest digits that is the same 32-bit float: 0.9, not 0.8999999761581421. */
export function shortestFloat32(value: number): number {
  const float = Math.fround(value);
  if (Number.isInteger(float) && Math.abs(float) <= 2 ** 24) return float;
  // Six digits suffice for every float that has a shorter form, since zeros at the end drop out.
  for (let digits = 6; digits < 9; digits++) {
    const candidate = Number(float.toPrecision(digits));
    if (Math.fround(candidate) === float) return candidate;
  }
  return Number(float.toPrecision(9));
}

export function isCount(item: unknown): item is number {
  return Number.isSafeInteger(item) && (item as number) >= 0;
}

/** Returns undefined if the item at `at` is not of the field's kind. */
function decodeField(field: Field, items: readonly unknown[], at: number): unknown {
  const item = items[at];
  switch (field.kind) {
    case "uint32":
    case "count":
      return isCount(item) ? item : undefined;
    case "integer":
      return Number.isSafeInteger(item) ? item : undefined;
    case "float":
    case "number":
      return typeof item === "number" ? item : undefined;
    case "boolean":
      return typeof item === "boolean" ? item : undefined;
    case "text":
      return typeof item === "string" ? item : undefined;
    case "bytes":
      return item instanceof Uint8Array ? item : undefined;
    case "hex":
      return item instanceof Uint8Array ? toHex(item) : undefined;
    case "position": {
      const position = { boot: item, sequence: items[at + 1], ordinal: items[at + 2] };
      return isCount(item) && isCount(position.sequence) && isCount(position.ordinal) ? position : undefined;
    }
    case "array":
      return Array.isArray(item) ? item : undefined;
    case "choice":
      return isCount(item) ? field.values[item] : undefined;
    case "list": {
      if (!Array.isArray(item) || !item.every(Array.isArray)) return undefined;
      const entries = item.map((entry) => decodeFields(field.of, entry));
      return entries.includes(undefined) ? undefined : entries;
    }
    case "optional":
      return item === undefined ? null : (decodeFields(field.of, items, at) ?? null);
  }
}

/**
 * Adds the fields to `values`, starting at the item `at`. Returns undefined if a field that is needed
 * cannot be read. Items after the known ones are ignored.
 */
export function decodeFields<Specs extends Fields>(
  fields: Specs,
  items: readonly unknown[],
  at = 0,
  values: Record<string, unknown> = {},
): Values<Specs> | undefined {
  for (const name in fields) {
    const field = fields[name] as Field;
    let value = field.nullable && items[at] == null ? null : decodeField(field, items, at);
    if (value === undefined) value = field.otherwise ?? (field.nullable ? null : undefined);
    if (value === undefined) return undefined;
    values[name] = value;
    at += field.kind === "position" ? 3 : 1;
  }
  return values as Values<Specs>;
}

/** For the kinds that a host sends. */
export function encodeFields<Specs extends Fields>(fields: Specs, values: Values<Specs>): unknown[] {
  return Object.entries(fields).flatMap(([name, field]): unknown[] => {
    const value: unknown = values[name];
    if (field.kind === "choice") return [field.values.indexOf(value as string)];
    if (field.kind !== "position") return [value];
    const { boot, sequence, ordinal = 0 } = value as Position;
    return [boot, sequence, ordinal];
  });
}
