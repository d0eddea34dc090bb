/** C expressions for quantised arithmetic. */

import { cElement } from "../../emit/c/text.js";
import type { Limits, Rescale } from "../arithmetic/fixed-point.js";
import { sigmoidTable } from "../arithmetic/int16-tables.js";
import type { ElementType, Tensor } from "../graph/model.js";
import { cNumber, plus } from "../loops.js";
import type { Writer } from "../lowered.js";
import { quantizationOf, storableType, typeLimits } from "./context.js";

export function rescaled(expression: string, { multiplier, shift }: Rescale): string {
  return multiplier === 2 ** 30 && shift === 1
    ? expression
    : `aus_rescale(${expression}, ${multiplier}, ${shift})`;
}

/** The expression held within `limits`, as a value of `type`. */
export function clamped(
  type: ElementType,
  expression: string,
  { min, max }: Limits = typeLimits(type),
): string {
  const bounds = `${cNumber(type, min)}, ${cNumber(type, max)}`;
  if (type !== "float32") return `(${cElement(type)})aus_clamp(${expression}, ${bounds})`;
  return min === -Infinity && max === Infinity ? expression : `aus_clamp_float(${expression}, ${bounds})`;
}

/** An element of `tensor` less its zero point, safe to use as an operand. */
export function centered(element: string, tensor: Tensor): string {
  const { zeroPoint } = quantizationOf(tensor);
  return zeroPoint === 0 ? element : `(${plus(element, -zeroPoint)})`;
}

function moved(steps: string, zeroPoint: number): string {
  return zeroPoint === 0 ? steps : `aus_add(${steps}, ${zeroPoint})`;
}

/** A number of quantisation steps, as an element of `tensor`. */
export function stored(steps: string, tensor: Tensor, limits?: Limits): string {
  return clamped(storableType(tensor), moved(steps, quantizationOf(tensor).zeroPoint), limits);
}

/** A sum or a product, rescaled, moved by the zero point and held within `limits`, as a value of `type`. */
export function requantizedAs(
  type: ElementType,
  expression: string,
  factor: Rescale,
  zeroPoint = 0,
  limits = typeLimits(type),
): string {
  if (factor.shift > -2 || type === "int32")
    return clamped(type, moved(rescaled(expression, factor), zeroPoint), limits);
  const numbers = [factor.multiplier, -factor.shift, zeroPoint, limits.min, limits.max];
  return `(${cElement(type)})aus_requantize(${expression}, ${numbers.join(", ")})`;
}

export function requantized(expression: string, factor: Rescale, tensor: Tensor, limits?: Limits): string {
  return requantizedAs(storableType(tensor), expression, factor, quantizationOf(tensor).zeroPoint, limits);
}

/** An int16 logistic or tanh in Q0.15, of an argument in steps of 1 / (3 * 4096). */
export function sigmoidal(writer: Writer, curve: "logistic" | "tanh", argument: string): string {
  writer.use("activation");
  return `aus_${curve}_int16(${writer.array("sigmoid", "int16", sigmoidTable())}, ${argument})`;
}

/** A call of one of the float functions in aus_activation.h. */
export function floatCall(
  writer: Writer,
  name: "exp" | "log" | "logistic" | "tanh" | "normal_distribution",
  argument: string,
): string {
  writer.use("activation");
  return `aus_${name}(${argument})`;
}
