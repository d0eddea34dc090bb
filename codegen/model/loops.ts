/** C loops over views, for the steps that are written out with their shapes and constants in place. */
import { cBlock, cElement, cFloat, indented } from "../emit/c/text.js";
import type { Code, Writer } from "./lowered.js";
import { type Axis, at, mergeAxes, type View } from "./view.js";

export function cNumber(type: string, value: number): string {
  if (type !== "float32") return value === -(2 ** 31) ? "INT32_MIN" : String(value);
  if (Number.isNaN(value)) return "AUS_NAN";
  if (!Number.isFinite(value)) return value > 0 ? "AUS_INFINITY" : "-AUS_INFINITY";
  return Object.is(value, -0) ? "-0.0f" : cFloat(value);
}

/** `expression + amount`, as a person would write it. */
export function plus(expression: string, amount: number): string {
  if (amount === 0) return expression;
  return `${expression} ${amount < 0 ? "-" : "+"} ${Math.abs(amount)}`;
}

/** Puts braces round several lines, which may declare variables. */
export function inScope(text: string): string {
  return text.includes("\n") ? `{\n${indented([text])}\n}` : text;
}

export function sequence(parts: readonly string[]): string {
  return parts.map(inScope).join("\n");
}

export function forLoop(counter: string, size: number, ...body: string[]): string {
  return cBlock(`for (int ${counter} = 0; ${counter} < ${size}; ${counter}++)`, body).join("\n");
}

export type InnerLoops = (body: string) => string;

/** Returns the statements for one element. */
type LoopBody<Name extends string> = (
  element: Record<Name, string>,
  inner: InnerLoops,
  writer: Writer,
) => string[];

/**
 * Walks views of one shape. `body` gets the C expression of each view's element under the view's own
 * name, and a function that wraps statements in the loops over the last `innerRank` axes. A view
 * whose name starts with `output` is written; it may be used outside those inner loops.
 */
export function loopNest<Name extends string>(
  views: Readonly<Record<Name, View>>,
  innerRank: number,
  body: LoopBody<Name>,
): Code {
  const entries = Object.entries<View>(views);
  const list = entries.map(([, view]) => view);
  const split = at(list, 0).shape.length - innerRank;
  const outer = mergeAxes(list, 0, split);
  const inner = mergeAxes(list, split);
  const counter = (depth: number): string => `i${depth}`;
  const index = (position: number): string => {
    const terms = [...outer, ...inner].flatMap((axis, depth) => {
      const stride = at(axis.strides, position);
      return stride === 0 ? [] : [stride === 1 ? counter(depth) : `${counter(depth)} * ${stride}`];
    });
    return terms.join(" + ") || "0";
  };
  const wrap = (axes: readonly Axis[], firstDepth: number, statements: string): string =>
    axes.reduceRight(
      (text, axis, depth) => forLoop(counter(firstDepth + depth), axis.size, text),
      statements,
    );
  const element = Object.fromEntries(
    entries.map(([name], position) => [name, `${name}[${index(position)}]`]),
  );
  return (writer): string => {
    const pointers = entries.map(
      ([name, view]) =>
        `${name.startsWith("output") ? "" : "const "}${cElement(view.type)} *${name} = ${writer.pointer(view)};`,
    );
    const statements = body(
      element as Record<Name, string>,
      (text) => wrap(inner, outer.length, text),
      writer,
    );
    return [...pointers, wrap(outer, 0, statements.join("\n"))].join("\n");
  };
}

/** A `loopNest` with no inner loops. */
export function eachElement<Name extends string>(
  views: Readonly<Record<Name, View>>,
  body: LoopBody<Name>,
): Code {
  return loopNest(views, 0, body);
}
