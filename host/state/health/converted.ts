/** What the adapters of a phone's health store give. */
import { InputError } from "../../common/errors.js";
import { type CheckedSample, type Sample, sampleSchema } from "../input/samples.js";

export interface ConvertedRecords {
  /** For `backfill`, or for `push` if they are recent. */
  readonly samples: Sample[];
  /** How many values were of a kind that the state has no use for, and how many were impossible. */
  readonly unused: number;
  readonly invalid: number;
}

export type Outcome = CheckedSample | "unused" | "invalid";

export const checked = (sample: object): Outcome => sampleSchema.safeParse(sample).data ?? "invalid";

export function convert<Record>(
  name: string,
  records: readonly Record[],
  outcomesOf: (record: Record) => Outcome | Outcome[],
): ConvertedRecords {
  if (!Array.isArray(records)) throw new InputError(`${name}: takes a list of records`);
  const outcomes = records.flatMap((record) => outcomesOf(Object(record)));
  return {
    samples: outcomes.filter((each) => typeof each === "object"),
    unused: outcomes.filter((each) => each === "unused").length,
    invalid: outcomes.filter((each) => each === "invalid").length,
  };
}
