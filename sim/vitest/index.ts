/** `auscult/sim/vitest`: fixtures, matchers and snapshots for firmware tests. */
import { expect } from "vitest";
import type { Tolerance } from "../replay/compare.js";
import { type Budget, type ExpectedEvent, eventSerializer, matchers } from "./matchers.js";

declare module "vitest" {
  // biome-ignore lint/suspicious/noExplicitAny: the parameter must be as vitest declares it.
  interface Matchers<T = any> {
    /** As many events, in this order, each with the given fields. */
    toMatchEvents(expected: readonly ExpectedEvent[], tolerance?: Tolerance): T;
    /** At least one event has the given fields. */
    toContainEvent(expected: ExpectedEvent, tolerance?: Tolerance): T;
    /** For the result of `replay`: its events are the recorded ones. */
    toMatchRecording(): T;
    /** For the result of a simulation in Renode, or of `simulatePower`. */
    toBeWithinBudget(budget: Budget): T;
  }
}

expect.extend(matchers);
expect.addSnapshotSerializer(eventSerializer);

export { type SimulationFixtures, test } from "./fixtures.js";
export { type Budget, type ExpectedEvent, expect };
