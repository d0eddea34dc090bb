import * as z from "zod";
import { check } from "../../common/check.js";
import type { StateContext } from "../context.js";
import { DAY } from "../engine/calendar.js";
import { type Kind, Setting } from "../store/store.js";
import { SessionLog } from "./session-log.js";

export interface StorageUsage {
  readonly totalBytes: number;
  /** The size of the encrypted values in each part that has any. */
  readonly bytes: { readonly [Part in Kind | "queue"]?: number };
}

export class StateStorage {
  readonly #context: StateContext;
  readonly #retention: Retention;

  /** @internal */
  constructor(context: StateContext, retention: Retention) {
    this.#context = context;
    this.#retention = retention;
  }

  get retentionDays(): number | undefined {
    return this.#retention.days;
  }

  /** Keeps today and `days` days before it; with no number, everything. Baselines stay when their samples go. */
  setRetention(days?: number): void {
    this.#retention.days = check(z.int().min(1).max(36_500).optional(), days, "days");
  }

  usage(): StorageUsage {
    const { store } = this.#context;
    const sql = `SELECT kind, sum(length(value)) AS bytes FROM records GROUP BY kind
      UNION ALL SELECT 'queue', sum(length(value)) FROM queue HAVING count(*) > 0`;
    return store.transaction(() => ({
      totalBytes:
        store.database.one("SELECT page_count * page_size FROM pragma_page_count, pragma_page_size") ?? 0,
      bytes: Object.fromEntries(
        store.database.all<{ kind: string; bytes: number }>(sql).map(({ kind, bytes }) => [kind, bytes]),
      ),
    }));
  }

  /** Resolves when all that was stored so far would outlast the app. Only in a browser does that take time. */
  saved(): Promise<void> {
    return this.#context.store.database.saved();
  }

  /** Erases everything on this host, consent included. What has been uploaded stays where it is. */
  async wipe(): Promise<void> {
    const { store, queue, engine, policy } = this.#context;
    store.transaction(() => {
      store.clear();
      queue.clear();
    });
    engine.forgetContext();
    const told = policy.notify();
    store.database.scrub({ shrink: true });
    await Promise.all([told, this.saved()]);
  }
}

/** Drops the days that are older than the app wants to keep. */
export class Retention {
  readonly #days: Setting<number | false>;
  #prunedBefore = 0;

  constructor(private readonly context: StateContext) {
    this.#days = new Setting(context.store, "retention", false);
  }

  get days(): number | undefined {
    return this.#days.value || undefined;
  }

  set days(days: number | undefined) {
    this.#days.value = days ?? false;
    this.#prunedBefore = 0;
    this.prune();
  }

  /** Samples that are older than this time are refused. */
  get cutoff(): number {
    const { engine, now } = this.context;
    const { days } = this;
    return days ? Math.max(0, engine.calendar.startOf(engine.calendar.dateOf(now() - days * DAY))) : 0;
  }

  prune(): void {
    const { store, engine, queue } = this.context;
    const { cutoff } = this;
    if (cutoff <= this.#prunedBefore) return;
    store.transaction(() => {
      engine.days.preserveBefore(cutoff);
      const sessions = new SessionLog(this.context);
      for (const stored of sessions.all(0, cutoff))
        if ((stored.session.end ?? cutoff) < cutoff) sessions.drop(stored);
      engine.remove(0, cutoff, cutoff);
      store.remove("undated", 0, cutoff);
      queue.removeBefore(cutoff);
    });
    this.#prunedBefore = cutoff;
  }
}
