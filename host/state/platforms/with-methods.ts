/** Checks an adapter that an app passes in. */
import * as z from "zod";

export const isFunction = (value: unknown): boolean => typeof value === "function";

export const withMethods = <Value>(...names: string[]): z.ZodType<Value> =>
  z.custom<Value>(
    (value) => names.every((name) => isFunction(Object(value)[name])),
    `needs ${names.join(" and ")}`,
  );
