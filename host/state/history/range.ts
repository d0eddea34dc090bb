import * as z from "zod";
import { check } from "../../common/check.js";
import { type Time, timeSchema } from "../input/samples.js";

/** A range includes `from`, and leaves out `to`. */
export interface TimeRange {
  readonly from?: Time | undefined;
  readonly to?: Time | undefined;
  /** The most results, counted from the oldest. */
  readonly limit?: number | undefined;
}

/** Later than any time that is stored. */
export const END_OF_TIME = 2 ** 52;

const rangeSchema = z.strictObject({
  from: timeSchema.default(0),
  to: timeSchema.default(END_OF_TIME),
  limit: z.int().min(0).default(Infinity),
});

export const checkRange = (range: TimeRange): z.output<typeof rangeSchema> =>
  check(rangeSchema, range, "range");

export function take<Item>(items: Iterable<Item>, limit: number): Item[] {
  const taken: Item[] = [];
  if (limit > 0) for (const item of items) if (taken.push(item) === limit) break;
  return taken;
}
