/** A session as it goes between hosts, and the consent that its parts need. */
import * as z from "zod";
import type { ConsentType } from "../access/policy.js";
import type { Aggregate } from "../engine/aggregate.js";
import type { AppMetric } from "../history/session-log.js";
import { timeSchema } from "../input/samples.js";

export const syncedSession = z.object({
  session: z.object({
    id: z.uuid(),
    kind: z.string(),
    begin: timeSchema.pipe(z.int()),
    end: timeSchema,
    metadata: z.json().optional(),
  }),
  summary: z.looseObject({
    begin: z.number(),
    end: z.number(),
    windows: z.int(),
    axes: z.record(z.string(), z.number()),
  }),
  metrics: z.array(z.object({ time: z.number(), name: z.string(), value: z.json() })),
});

/** The figures of a summary that are not biosignals. */
const FIGURES = [
  ["behavior", ["interactions", "interruptions"]],
  ["phone", ["screenOn", "travelling", "brightness", "appCategory"]],
] as const;

export function needsOf(summary: Aggregate, metrics: readonly AppMetric[]): ConsentType[] {
  const needs = FIGURES.flatMap(([type, names]) => (names.some((name) => name in summary) ? type : []));
  return ["biosignals", ...needs, ...(metrics.length > 0 ? (["metrics"] as const) : [])];
}

export function allowedPart<Summary extends Aggregate>(
  summary: Summary,
  allowed: readonly ConsentType[],
): Summary {
  const refused = FIGURES.flatMap(([type, names]): readonly string[] =>
    allowed.includes(type) ? [] : names,
  );
  return Object.fromEntries(Object.entries(summary).filter(([name]) => !refused.includes(name))) as Summary;
}
