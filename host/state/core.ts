/** What the runtime's groups of calls share. */
import { z } from "zod";
import { check } from "../check.js";
import type { CapabilityLevel } from "./capability.js";
import type { Queue } from "./cloud/queue.js";
import type { Engine } from "./engine/engine.js";
import type { Gate } from "./gate.js";
import type { Disclosure } from "./hsi/produce.js";
import { type Time, timeSchema } from "./samples.js";
import type { Vault } from "./store/vault.js";

export interface Core {
  readonly vault: Vault;
  readonly engine: Engine;
  readonly gate: Gate;
  readonly queue: Queue;
  /** A hash. */
  readonly subject: string;
  readonly hasEndpoint: boolean;
  now(): number;
  /** Keeps a failure that no caller is waiting for, for `diagnostics`. */
  report(error: unknown): void;
}

/** From `from` up to, and without, `to`. */
export interface TimeRange {
  readonly from?: Time | undefined;
  readonly to?: Time | undefined;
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

export function reading<Result>(
  { gate, vault }: Core,
  level: CapabilityLevel,
  what: string,
  read: () => Result,
): Result {
  gate.requireLevel(level, `Reading ${what}`);
  return vault.transaction(read);
}

export const disclosureOf = ({ subject, gate }: Core): Disclosure => ({
  subject,
  embedding: gate.reaches("extended"),
  consent: "explicit",
});
