/** Pooling over a few taps with no padding, written out tap by tap: loops would cost more than the work. */

import { cElement } from "../../emit/c/text.js";
import { type Pooling, smallWindows } from "../layers.js";
import { cNumber, eachElement } from "../loops.js";
import type { Code } from "../lowered.js";
import { typeLimits } from "./context.js";
import { clamped } from "./expressions.js";

function scalarStatements({ kind, output, limits }: Pooling, taps: readonly number[]): string[] {
  const isFloat = output.type === "float32";
  const [first, ...others] = taps.map((tap) => `window[${tap}]`);
  const add = (tap: string): string =>
    kind === "max" ? `value = ${tap} > value ? ${tap} : value;` : `value += ${tap};`;
  const half = taps.length >> 1;
  const mean = isFloat
    ? `value /= ${cNumber(output.type, taps.length)};`
    : `value = (value + (value < 0 ? -${half} : ${half})) / ${taps.length};`;
  const { min, max } = typeLimits(output.type);
  const isLimited = limits.min > min || limits.max < max;
  return [
    `${isFloat ? "float" : "int32_t"} value = ${first};`,
    ...others.map(add),
    ...(kind === "average" ? [mean] : []),
    ...(isLimited ? [`value = ${clamped(output.type, "value", limits)};`] : []),
  ];
}

export function smallPoolCode(pooling: Pooling): Code | undefined {
  const windows = smallWindows(pooling);
  if (!windows) return undefined;
  const [{ corners, taps }, { output }] = [windows, pooling];
  const type = cElement(output.type);
  return eachElement({ input: corners, output }, (element) => [
    `const ${type} *window = &${element.input};`,
    ...scalarStatements(pooling, taps),
    `${element.output} = ${type === "float" ? "" : `(${type})`}value;`,
  ]);
}
