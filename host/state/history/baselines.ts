/** A person's baselines, and the snapshot in which they go to another host, by export or by sync. */

import { check } from "../../common/check.js";
import { readAtLevel, type StateContext } from "../context.js";
import { type BaselineSnapshot, type Baselines, baselinesOf, snapshotSchema } from "../engine/baselines.js";
import { copyOf } from "../platforms/language.js";
import { END_OF_TIME } from "./range.js";

export class PersonalBaselines {
  readonly #context: StateContext;

  /** @internal */
  constructor(context: StateContext) {
    this.#context = context;
  }

  current(): Baselines {
    const { engine, now } = this.#context;
    return baselinesOf(this.export().days, engine.calendar.dateOf(now()));
  }

  /** Returns the baselines' days as plain JSON, which is not encrypted. */
  export(): BaselineSnapshot {
    return readAtLevel(this.#context, "core", "baselines", () => snapshotOf(this.#context));
  }

  /** Adds an export's days to those known here. Loading the same export twice changes nothing. */
  load(snapshot: BaselineSnapshot): void {
    this.#context.policy.requireConsent("biosignals", "Loading baselines");
    this.#context.store.transaction(() => loadSnapshot(this.#context, snapshot));
  }
}

/** The person's latest days, those of a clock that runs ahead included. */
export function snapshotOf({ engine, now, store }: StateContext): BaselineSnapshot {
  engine.minutes.settle();
  const latest = Math.max(now(), engine.newest ?? 0, store.before("minutes", END_OF_TIME) ?? 0);
  return { version: 1, days: copyOf(engine.days.upTo(latest + 1)) };
}

/** Leaves out the one measure that is behavior, unless there is consent to that. */
export function allowedSnapshot(
  { policy }: StateContext,
  { version, days }: BaselineSnapshot,
): BaselineSnapshot {
  if (policy.allows("behavior")) return { version, days };
  return {
    version,
    days: days.map(({ date, measures: { interruptions: _, ...measures } }) => ({ date, measures })),
  };
}

export function loadSnapshot(context: StateContext, snapshot: unknown): void {
  context.engine.days.importDays(allowedSnapshot(context, check(snapshotSchema, snapshot, "baselines")).days);
  context.engine.forgetContext();
}
