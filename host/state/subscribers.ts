/** Tells an app's handlers of each window, or each aggregate, that is newer than the last that they saw. */
import type { CapabilityLevel } from "./access/capability.js";
import type { StateContext } from "./context.js";
import { floorTo } from "./engine/calendar.js";
import { endOf, type WindowRow } from "./engine/window.js";

/** What a subscriber is told. */
export interface Feed<Value> {
  readonly level: CapabilityLevel;
  /** It has a value for each multiple of this that a window reaches. */
  readonly paceMs: number;
  valueAt(time: number, row: WindowRow): Value;
}

export class Subscribers {
  readonly #all = new Set<(row: WindowRow) => void>();

  constructor(private readonly context: StateContext) {}

  add<Value>(
    { level, paceMs, valueAt }: Feed<Value>,
    handler: (value: Value) => void,
    latest: WindowRow | undefined,
  ): () => void {
    let seen = 0;
    const tell = (row: WindowRow): void => {
      const time = floorTo(endOf(row), paceMs);
      if (time <= seen || !this.context.policy.reaches(level)) return;
      seen = time;
      handler(valueAt(time, row));
    };
    if (latest) tell(latest);
    this.#all.add(tell);
    return (): void => {
      this.#all.delete(tell);
    };
  }

  notify(rows: readonly WindowRow[]): void {
    for (const row of rows) {
      for (const tell of this.#all) {
        try {
          tell(row);
        } catch (error) {
          // It is the app's own error, and must not look like a failure of the push.
          void Promise.reject(error);
        }
      }
    }
  }
}
