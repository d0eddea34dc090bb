/**
 * Checks the shape of what a device or an app sends. The rest of Auscult uses zod, but zod alone is twice the size
 * of the client, and React Native's stock preset cannot compile it.
 */
import { InputError } from "./errors.js";

/** Returns the value without the keys that the shape does not name. Throws an `InputError` that names `path`. */
export type Shape<Value> = (input: unknown, path: string) => Value;
export type ValueOf<Of> = Of extends Shape<infer Value> ? Value : never;

type Members = Readonly<Record<string, Shape<unknown>>>;
type OptionalKeys<Of> = { [Key in keyof Of]: undefined extends ValueOf<Of[Key]> ? Key : never }[keyof Of];
type Flat<Of> = { [Key in keyof Of]: Of[Key] } & {};
type ObjectOf<Of> = Flat<
  { [Key in Exclude<keyof Of, OptionalKeys<Of>>]: ValueOf<Of[Key]> } & {
    [Key in OptionalKeys<Of>]?: ValueOf<Of[Key]>;
  }
>;

/** `expected` ends the sentence "It must be …". */
export function where<Value>(expected: string, fits: (input: unknown) => boolean): Shape<Value> {
  return (input, path) => {
    if (fits(input)) return input as Value;
    throw new InputError(`${path}: must be ${expected}`);
  };
}

/** Undefined if the input does not have the shape. */
export function tryShape<Value>(shape: Shape<Value>, input: unknown): Value | undefined {
  try {
    return shape(input, "");
  } catch {
    return undefined;
  }
}

export const anything: Shape<unknown> = (input) => input;
export const text = where<string>("a string", (input) => typeof input === "string");
export const boolean = where<boolean>("true or false", (input) => typeof input === "boolean");
export const number = where<number>("a number", Number.isFinite);
export const positive = where<number>(
  "a number above 0",
  (input) => Number.isFinite(input) && Number(input) > 0,
);
export const bytes = where<Uint8Array>("bytes", (input) => input instanceof Uint8Array);

export function integer(min = -Infinity, max = Infinity): Shape<number> {
  const fits = (input: unknown): boolean =>
    Number.isSafeInteger(input) && Number(input) >= min && Number(input) <= max;
  return where(`a whole number from ${min} to ${max}`, fits);
}

export function oneOf<const Choices extends readonly string[]>(...choices: Choices): Shape<Choices[number]> {
  return where(`"${choices.join('" or "')}"`, (input) => choices.includes(input as string));
}

export function either<const Shapes extends readonly Shape<unknown>[]>(
  expected: string,
  ...shapes: Shapes
): Shape<ValueOf<Shapes[number]>> {
  return where(expected, (input) => shapes.some((shape) => tryShape(shape, input) !== undefined));
}

export function optional<Value>(shape: Shape<Value>): Shape<Value | undefined> {
  return (input, path) => (input === undefined ? undefined : shape(input, path));
}

export function withDefault<Value>(shape: Shape<Value>, value: Value): Shape<Value> {
  return (input, path) => (input === undefined ? value : shape(input, path));
}

export function list<Item>(item: Shape<Item>, maxLength = Infinity): Shape<readonly Item[]> {
  const fits = (input: unknown): boolean => Array.isArray(input) && input.length <= maxLength;
  const array = where<unknown[]>(`a list of at most ${maxLength}`, fits);
  return (input, path) => array(input, path).map((each, at) => item(each, `${path}.${at}`));
}

const anyObject = where<Record<string, unknown>>(
  "an object",
  (input) => typeof input === "object" && input !== null && !Array.isArray(input),
);

export function record<Value>(value: Shape<Value>): Shape<Record<string, Value>> {
  return (input, path) =>
    Object.fromEntries(
      Object.entries(anyObject(input, path)).map(([key, each]) => [key, value(each, `${path}.${key}`)]),
    );
}

export function object<Of extends Members>(members: Of): Shape<ObjectOf<Of>> {
  const entries = Object.entries(members);
  return (input, path) => {
    const given = anyObject(input, path);
    const values: Record<string, unknown> = {};
    for (const [key, shape] of entries) {
      const value = shape(given[key], `${path}.${key}`);
      if (value !== undefined) values[key] = value;
    }
    return values as ObjectOf<Of>;
  };
}

/** An app's options. Each may be left out, and an unknown name is an error. */
export function options(members: Members): Shape<void> {
  return (input, path) => {
    for (const [key, value] of Object.entries(anyObject(input, path))) {
      const shape = Object.hasOwn(members, key) ? members[key] : undefined;
      if (!shape) throw new InputError(`${path}: Unrecognized key: "${key}"`);
      optional(shape)(value, `${path}.${key}`);
    }
  };
}
