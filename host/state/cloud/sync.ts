/** Sends finished sessions and the baselines, and takes in those of the person's other hosts. */
import * as z from "zod";
import type { StateContext } from "../context.js";
import { snapshotSchema } from "../engine/baselines.js";
import { allowedSnapshot, loadSnapshot, snapshotOf } from "../history/baselines.js";
import { SessionLog, type StateSessionSummary } from "../history/session-log.js";
import { sha256 } from "../platforms/primitives.js";
import { Setting } from "../store/store.js";
import type { Channel } from "./channel.js";
import { allowedPart, needsOf, syncedSession } from "./synced-session.js";

interface SyncState {
  /** Names this host's baselines among those of others. */
  readonly host?: string;
  readonly sentHash?: string;
  readonly revision: number;
  readonly cursor: string;
}

const pageSchema = z.object({
  items: z.array(z.object({ kind: z.string(), key: z.string(), revision: z.int(), body: z.unknown() })),
  cursor: z.string().max(500),
  more: z.boolean(),
});
type Incoming = z.infer<typeof pageSchema>["items"][number];

export class Sync {
  readonly #state: Setting<SyncState>;
  readonly #sessions: SessionLog;

  constructor(
    private readonly context: StateContext,
    private readonly channel: Channel,
  ) {
    this.#state = new Setting(context.store, "sync", { revision: 0, cursor: "" });
    this.#sessions = new SessionLog(context);
  }

  queueChanges(): void {
    const { store, policy } = this.context;
    store.transaction(() => {
      if (!policy.mayUpload || !policy.allows("biosignals")) return;
      this.#queueSessions();
      this.#queueBaselines();
    });
  }

  /** `complete` says that the server has nothing more. */
  async restore(): Promise<{ restored: number; complete: boolean }> {
    const { store } = this.context;
    let restored = 0;
    while (this.channel.isOpen) {
      const { cursor } = this.#state.value;
      const path = `/v1/sync?${new URLSearchParams({ after: cursor })}`;
      const answer = await this.channel.send({ method: "GET", path }, ["biosignals"]);
      if (!answer) break;
      const page = answer.status === 200 ? pageSchema.safeParse(answer.body).data : undefined;
      if (!page || (page.more && page.cursor === cursor)) {
        this.channel.failed(answer);
        break;
      }
      store.transaction(() => {
        for (const item of page.items) if (this.#take(item)) restored++;
        this.#state.value = { ...this.#state.value, cursor: page.cursor };
        this.channel.succeeded({ uploaded: false }, answer);
      });
      if (!page.more) return { restored, complete: true };
    }
    return { restored, complete: false };
  }

  #queueSessions(): void {
    for (const stored of this.#sessions.all()) {
      const { session, revision, isQueued } = stored;
      if (isQueued || session.end === undefined) continue;
      const [summary, metrics] = [this.#sessions.summaryOf(stored), this.#sessions.metricsOf(session)];
      const body = { session, summary, metrics };
      this.context.queue.add(
        { kind: "session", key: session.id, revision, body },
        session.end,
        needsOf(summary, metrics),
      );
      this.#sessions.put({ ...stored, summary, isQueued: true });
    }
  }

  #queueBaselines(): void {
    const { policy, queue, store, now } = this.context;
    const hasBehavior = policy.allows("behavior");
    const body = allowedSnapshot(this.context, snapshotOf(this.context));
    const sentHash = sha256(JSON.stringify(body));
    const before = this.#state.value;
    if (body.days.length === 0 || sentHash === before.sentHash) return;
    const state = {
      ...before,
      host: before.host ?? store.database.randomId(),
      sentHash,
      revision: before.revision + 1,
    };
    const item = { kind: "baselines", key: state.host, revision: state.revision, body } as const;
    queue.add(item, now(), hasBehavior ? ["biosignals", "behavior"] : ["biosignals"]);
    this.#state.value = state;
  }

  /** Returns whether the item changed anything. An item that cannot be read is reported and skipped. */
  #take(item: Incoming): boolean {
    if (item.kind === "session") return this.#takeSession(item);
    if (item.kind !== "baselines" || item.key === this.#state.value.host) return false;
    if (!snapshotSchema.safeParse(item.body).success) return this.#passOver(item);
    loadSnapshot(this.context, item.body);
    return true;
  }

  #takeSession(item: Incoming): boolean {
    const known = this.#sessions.find(item.key);
    if (this.#sessions.wasDeleted(item.key) || (known && known.revision >= item.revision)) return false;
    if (item.body === null) {
      if (known) this.#sessions.delete(known);
      return known !== undefined;
    }
    const synced = syncedSession.safeParse(item.body).data;
    if (synced?.session.id !== item.key) return this.#passOver(item);
    const { session, summary, metrics } = synced;
    if (known) this.#sessions.drop(known);
    this.#sessions.put({
      session,
      summary: allowedPart(summary as StateSessionSummary, this.context.policy.allowed),
      revision: item.revision,
      isQueued: true,
      isRestored: true,
    });
    if (this.context.policy.allows("metrics"))
      for (const [index, metric] of metrics.entries()) this.#sessions.putMetric(session, index, metric);
    return true;
  }

  #passOver({ kind, key }: Incoming): false {
    this.context.report(`The synced ${kind} ${JSON.stringify(key)} cannot be read.`);
    return false;
  }
}
