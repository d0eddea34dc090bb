/** The store's interface: JSON values, found by kind, time and id. */
import { lastOf } from "../platforms/language.js";

export type Kind =
  "samples" | "sleep" | "minutes" | "days" | "windows" | "sessions" | "metrics" | "settings" | "undated";

export interface Entry<Value> {
  readonly at: number;
  readonly id: string;
  readonly value: Value;
}

/** Ranges include `from` and leave out `to`. */
export interface Store {
  /** The work happens whole or not at all. Within a transaction, it joins that one. */
  transaction<Result>(work: () => Result): Result;
  get<Value>(kind: Kind, at: number, id?: string): Value | undefined;
  put(kind: Kind, at: number, id: string, value: unknown): void;
  /** Returns the entries in order of time. */
  range<Value>(kind: Kind, from: number, to: number): Iterable<Entry<Value>>;
  /** The latest time of an entry that is before `at`. */
  before(kind: Kind, at: number): number | undefined;
  remove(kind: Kind, from: number, to: number, id?: string): void;
}

/** The hash of the person who owns the store. */
export const ownerOf = (store: Store): Setting<string> => new Setting(store, "subject", "");

/** One named value in the store. It is `initial` until it has been set. It needs no transaction around it. */
export class Setting<Value> {
  constructor(
    private readonly store: Store,
    private readonly name: string,
    private readonly initial: Value,
  ) {}

  get value(): Value {
    return this.store.transaction(() => this.store.get<Value>("settings", 0, this.name)) ?? this.initial;
  }

  set value(value: Value) {
    this.store.transaction(() => this.store.put("settings", 0, this.name, value));
  }
}

/** A store for working through a file, where nothing is to be kept. */
export class MemoryStore implements Store {
  readonly #kinds = new Map<Kind, Map<string, Entry<unknown>>>();

  transaction = <Result>(work: () => Result): Result => work();

  get<Value>(kind: Kind, at: number, id = ""): Value | undefined {
    return this.#entries(kind).get(`${at}/${id}`)?.value as Value | undefined;
  }

  put(kind: Kind, at: number, id: string, value: unknown): void {
    this.#entries(kind).set(`${at}/${id}`, { at, id, value });
  }

  range<Value>(kind: Kind, from: number, to: number): Entry<Value>[] {
    const entries = [...this.#entries(kind).values()] as Entry<Value>[];
    return entries.filter(({ at }) => at >= from && at < to).sort((a, b) => a.at - b.at);
  }

  before(kind: Kind, at: number): number | undefined {
    return lastOf(this.range(kind, -Infinity, at))?.at;
  }

  remove(kind: Kind, from: number, to: number, only?: string): void {
    for (const { at, id } of this.range(kind, from, to))
      if (id === (only ?? id)) this.#entries(kind).delete(`${at}/${id}`);
  }

  #entries(kind: Kind): Map<string, Entry<unknown>> {
    const entries = this.#kinds.get(kind) ?? new Map();
    this.#kinds.set(kind, entries);
    return entries;
  }
}
