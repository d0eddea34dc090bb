/** Small statistics. The mean of no values is undefined, never zero. */
import { groupBy, sum } from "../../common/lists.js";
import { exp, square } from "./math.js";

/** A count, a mean, and the sum of squared deviations from it. */
export type Moments = readonly [count: number, mean: number, squares: number];

export const mean = (values: readonly number[]): number | undefined =>
  values.length > 0 ? sum(values) / values.length : undefined;

export function pool(parts: readonly Moments[]): Moments | undefined {
  const count = sum(parts.map(([n]) => n));
  if (count === 0) return undefined;
  const centre = sum(parts.map(([n, own]) => n * own)) / count;
  return [count, centre, sum(parts.map(([n, own, squares]) => squares + n * square(own - centre)))];
}

export function moments(values: readonly number[]): Moments | undefined {
  const centre = mean(values);
  if (centre === undefined) return undefined;
  return [values.length, centre, values.reduce((total, value) => total + square(value - centre), 0)];
}

export const deviation = ([count, , squares]: Moments): number =>
  count > 1 ? Math.sqrt(squares / (count - 1)) : 0;

export const quantile = (values: readonly number[], share: number): number | undefined =>
  new Float64Array(values).sort()[Math.floor(share * (values.length - 1))];

export const clamp = (value: number, low = 0, high = 1): number => Math.min(high, Math.max(low, value));

export const logistic = (value: number): number => 1 / (1 + exp(-value));

const POWERS_OF_TEN = [1, 10, 100, 1e3, 1e4, 1e5, 1e6] as const;

export const round = (value: number, digits: 1 | 2 | 3 | 4 | 5 | 6): number =>
  Math.round(value * POWERS_OF_TEN[digits]) / POWERS_OF_TEN[digits];

export const present = <Value>(values: readonly (Value | null | undefined)[]): Value[] =>
  values.filter((value) => value !== null && value !== undefined);

/** The most frequent value, and its share of all. */
export function commonest<Value>(values: readonly Value[]): { value: Value; share: number } | undefined {
  if (values.length === 0) return undefined;
  const [top] = [...groupBy(values, (value) => value)].sort((a, b) => b[1].length - a[1].length);
  return top && { value: top[0], share: top[1].length / values.length };
}

/** Leaves out what is undefined, and rounds numbers to what is worth storing. */
export function tidy<Shape extends object>(object: Shape): Shape {
  const kept: Record<string, unknown> = {};
  for (const key in object) {
    const value = object[key];
    if (value !== undefined) kept[key] = typeof value === "number" ? round(value, 4) : value;
  }
  return kept as Shape;
}
