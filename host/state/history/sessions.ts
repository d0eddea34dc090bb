import * as z from "zod";
import { check } from "../../common/check.js";
import { InputError } from "../../common/errors.js";
import { readAtLevel, type StateContext } from "../context.js";
import { type Time, timeSchema } from "../input/samples.js";
import { copyOf } from "../platforms/language.js";
import { checkRange, type TimeRange } from "./range.js";
import {
  type AppMetric,
  DELETED_REVISION,
  type Json,
  SessionLog,
  type StateSession,
  type StateSessionSummary,
  type StoredSession,
} from "./session-log.js";

const MOST_JSON_CHARACTERS = 65_536;

const nameSchema = z.string().min(1).max(200);
const jsonSchema = z
  .json()
  .refine(
    (value) => JSON.stringify(value).length <= MOST_JSON_CHARACTERS,
    `is over ${MOST_JSON_CHARACTERS} characters`,
  );

/** Names spans of time, which do not overlap. Samples are taken with or without a session, and one is open at a time. */
export class Sessions {
  readonly #context: StateContext;
  readonly #log: SessionLog;
  readonly #flush: () => void;

  /** @internal */
  constructor(context: StateContext, flush: () => void) {
    this.#context = context;
    this.#log = new SessionLog(context);
    this.#flush = flush;
  }

  /** The open session. It stays open through a restart of the app. */
  get current(): StateSession | undefined {
    return this.#context.store.transaction(() => copyOf(this.#log.current?.session));
  }

  start(kind = "session", { metadata, at }: { metadata?: Json; at?: Time } = {}): StateSession {
    const { policy, store } = this.#context;
    const fields = {
      kind: check(nameSchema, kind, "kind"),
      ...(metadata !== undefined && { metadata: check(jsonSchema, metadata, "metadata") }),
    };
    const wanted = this.#timeOf(at ?? this.#context.now());
    return store.transaction(() => {
      if (!policy.allows("behavior") && !policy.allows("phone") && !policy.allows("metrics"))
        policy.requireConsent("biosignals", "A session");
      if (this.current)
        throw new InputError(`The session ${this.current.id} is still open. Stop it first.`, {
          code: "wrong-state",
        });
      // If a device's clock is a little ahead, the previous session can end in the future.
      let begin = wanted;
      let other = this.#log.ownBefore(begin);
      while (other?.end && other.end > begin) {
        if (at !== undefined) throw new InputError(`at: lies within the session ${other.id}`);
        begin = other.end;
        other = this.#log.ownBefore(begin);
      }
      const session = { id: store.database.randomId(), begin, ...fields };
      this.#log.put({ session, revision: 1 });
      return copyOf(session);
    });
  }

  stop({ at }: { at?: Time } = {}): StateSession {
    this.#flush();
    return this.#context.store.transaction(() => {
      const stored = this.#open();
      const end = at === undefined ? this.#log.endOf(stored.session) : this.#timeOf(at);
      if (end < stored.session.begin) throw new InputError("at: is before the session's start");
      const next = this.#log.ownAfter(stored.session.begin);
      if (next && end > next.begin) throw new InputError(`at: is after the start of the session ${next.id}`);
      return copyOf(this.#log.finish(stored, end));
    });
  }

  /** Adds a value of the app's own to the open session. */
  record(name: string, value: Json): void {
    const { policy, store, now } = this.#context;
    policy.requireConsent("metrics", "Recording a metric");
    const metric = {
      time: now(),
      name: check(nameSchema, name, "name"),
      value: check(jsonSchema, value, name),
    };
    store.transaction(() => this.#log.addMetric(this.#open().session, metric));
  }

  /** The sessions that started in the range, oldest first. */
  list(range: TimeRange = {}): StateSession[] {
    const { from, to, limit } = checkRange(range);
    const all = readAtLevel(this.#context, "core", "sessions", () => this.#log.all(from, to));
    return all.slice(0, limit).map(({ session }) => session);
  }

  summary(id: string): StateSessionSummary {
    return readAtLevel(this.#context, "core", "a summary", () => copyOf(this.#log.summaryOf(this.#find(id))));
  }

  metrics(id: string): AppMetric[] {
    return readAtLevel(this.#context, "core", "metrics", () => this.#log.metricsOf(this.#find(id).session));
  }

  /** Deletes a session with its samples, windows and metrics. The next sync deletes it on other hosts too. */
  delete(id: string): void {
    const { store, queue, now } = this.#context;
    store.transaction(() => {
      this.#log.delete(this.#find(id));
      if (this.#log.wasDeleted(id))
        queue.add({ kind: "session", key: id, revision: DELETED_REVISION, body: null }, now(), []);
    });
    store.database.scrub({ shrink: false });
  }

  #timeOf(at: Time): number {
    return Math.floor(check(timeSchema, at, "at"));
  }

  #open(): StoredSession {
    const stored = this.#log.current;
    if (!stored) throw new InputError("No session is open.", { code: "wrong-state" });
    return stored;
  }

  #find(id: string): StoredSession {
    const stored = this.#log.find(check(z.string(), id, "id"));
    if (!stored) throw new InputError(`There is no session ${id}.`, { code: "not-found" });
    return stored;
  }
}
