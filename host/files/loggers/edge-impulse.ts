/** Reads Edge Impulse's data acquisition format, as JSON. */
import { z } from "zod";
import { readJson } from "../json.js";
import { layoutOf, type Table } from "../pulse/layout.js";
import { PulseProblem } from "../pulse/track.js";

/** JSON is read whole. This is about a day of three axes at 25 Hz. */
const MAX_BYTES = 64 << 20;
const BATCH_ROWS = 8192;

const value = z.number().nullable();
const payloadSchema = z.object({
  interval_ms: z.number().positive(),
  sensors: z.array(z.object({ name: z.string(), units: z.string().optional() })).min(1),
  /** With one sensor, a frame may be a bare number. */
  values: z.array(z.union([z.array(value), value])).min(1),
});

export function edgeImpulseTable(path: string): Table {
  const json = Object(readJson(path, MAX_BYTES));
  const { data, error } = payloadSchema.safeParse(json.payload ?? json);
  if (!data) {
    const field = error.issues[0]?.path.join(".");
    throw new PulseProblem(
      `it is JSON, but not in Edge Impulse's format: payload.${field} is missing or wrong`,
    );
  }
  const { interval_ms: intervalMs, sensors, values } = data;
  const rowsFrom = (first: number): string[][] =>
    values.slice(first, first + BATCH_ROWS).map((frame, at) => {
      const cells = [frame].flat().map(String);
      if (cells.length === sensors.length) return [String((first + at) * intervalMs), ...cells];
      throw new PulseProblem(`payload.values.${first + at} does not have one number for each sensor`);
    });
  const names = sensors.map(({ name, units = "" }) => (/^(n\/a)?$/i.test(units) ? name : `${name} ${units}`));
  return {
    layout: layoutOf(["time ms", ...names], rowsFrom(0)),
    *read(): Generator<string[][]> {
      for (let first = 0; first < values.length; first += BATCH_ROWS) yield rowsFrom(first);
    },
  };
}
