/** The store in SQLite. A value is decrypted once while it is in use, and encrypted once a transaction. */
import type { Database } from "./database.js";
import type { Entry, Kind, Store } from "./store.js";

const GENERATION = 256;

let latest = { kind: "", at: 0, id: "", place: "" };

/** One place is mostly asked for several times in a row. The same string is not joined and hashed again. */
function placeOf(kind: Kind, at: number, id: string): string {
  if (at !== latest.at || kind !== latest.kind || id !== latest.id)
    latest = { kind, at, id, place: `${kind}/${at}/${id}` };
  return latest.place;
}

export class EncryptedStore implements Store {
  /**
   * A cache of decrypted values in two generations, which also remembers absent values. The maps are replaced
   * and not emptied, because a long-lived map that changes often fills the old heap with garbage.
   */
  #recent = new Map<string, unknown>();
  #older = new Map<string, unknown>();
  #unwritten = new Map<string, Entry<unknown> & { readonly kind: Kind }>();
  /** For each kind, a span of time that has no rows, so that adding new blocks in order needs no queries. */
  readonly #gaps = new Map<Kind, { from: number; readonly to: number }>();
  #dataVersion: number | undefined;
  #isInTransaction = false;

  constructor(readonly database: Database) {}

  /** All use of the store must be within a transaction. */
  transaction<Result>(work: () => Result): Result {
    if (this.#isInTransaction) return work();
    this.#isInTransaction = true;
    try {
      return this.database.transaction(() => {
        const version = this.database.one<number>("PRAGMA data_version");
        if (version !== this.#dataVersion) this.#forget();
        this.#dataVersion = version;
        const result = work();
        this.#write();
        return result;
      });
    } catch (error) {
      this.#forget();
      throw error;
    } finally {
      this.#isInTransaction = false;
    }
  }

  get<Value>(kind: Kind, at: number, id = ""): Value | undefined {
    const place = placeOf(kind, at, id);
    if (this.#recent.has(place)) return this.#recent.get(place) as Value | undefined;
    const value = this.#older.has(place) ? this.#older.get(place) : this.#read(kind, at, id);
    this.#remember(place, value);
    return value as Value | undefined;
  }

  put(kind: Kind, at: number, id: string, value: unknown): void {
    const place = placeOf(kind, at, id);
    this.#unwritten.set(place, { kind, at, id, value });
    this.#remember(place, value);
  }

  *range<Value>(kind: Kind, from: number, to: number): Generator<Entry<Value>> {
    this.#write(kind);
    // Rows are read in pages, so that a reader who stops early has not paid for the rest.
    const sql = `SELECT at, id, value FROM records WHERE kind = ? AND (at, id) >= (?, ?) AND at < ?
      ORDER BY at, id LIMIT 128`;
    for (let next = [from, ""]; ; ) {
      const rows = this.database.all<Entry<Uint8Array>>(sql, kind, ...next, to);
      if (rows.length === 0) return;
      for (const { at, id, value } of rows) {
        yield { at, id, value: this.database.unseal<Value>(value, placeOf(kind, at, id)) };
        next = [at, `${id} `];
      }
    }
  }

  before(kind: Kind, at: number): number | undefined {
    this.#write(kind);
    return this.database.one(
      "SELECT at FROM records WHERE kind = ? AND at < ? ORDER BY at DESC LIMIT 1",
      kind,
      at,
    );
  }

  timeOf(kind: Kind, id: string): number | undefined {
    this.#write(kind);
    return this.database.one("SELECT at FROM records WHERE kind = ? AND id = ?", kind, id);
  }

  remove(kind: Kind, from: number, to: number, only?: string): void {
    this.#write(kind);
    const sql =
      "DELETE FROM records WHERE kind = ? AND at >= ? AND at < ? AND id = coalesce(?, id) RETURNING at, id";
    for (const { at, id } of this.database.all<Entry<never>>(sql, kind, from, to, only ?? null))
      for (const cache of [this.#recent, this.#older]) cache.delete(placeOf(kind, at, id));
  }

  clear(): void {
    this.#forget();
    this.database.run("DELETE FROM records");
  }

  #read(kind: Kind, at: number, id: string): unknown {
    const gap = this.#gaps.get(kind);
    if (gap && at >= gap.from && at < gap.to) return undefined;
    const sql =
      "SELECT at, id, value FROM records WHERE kind = ? AND (at, id) >= (?, ?) ORDER BY at, id LIMIT 1";
    const [next] = this.database.all<Entry<Uint8Array>>(sql, kind, at, id);
    if (next?.at === at && next.id === id) return this.database.unseal(next.value, placeOf(kind, at, id));
    // No id sorts before the empty one.
    if (id === "") this.#gaps.set(kind, { from: at, to: next?.at ?? Infinity });
    return undefined;
  }

  #remember(place: string, value: unknown): void {
    this.#recent.set(place, value);
    if (this.#recent.size < GENERATION) return;
    this.#write();
    this.#older = this.#recent;
    this.#recent = new Map();
  }

  #write(only?: Kind): void {
    if (this.#unwritten.size === 0) return;
    const sql = "INSERT INTO records VALUES (?, ?, ?, ?) ON CONFLICT DO UPDATE SET value = excluded.value";
    for (const [place, { kind, at, id, value }] of this.#unwritten) {
      if (kind !== (only ?? kind)) continue;
      this.database.run(sql, kind, at, id, this.database.seal(value, place));
      if (only !== undefined) this.#unwritten.delete(place);
      const gap = this.#gaps.get(kind);
      if (gap && at >= gap.from && at < gap.to) gap.from = at + 1;
    }
    if (only === undefined) this.#unwritten = new Map();
  }

  #forget(): void {
    this.#recent = new Map();
    this.#older = new Map();
    this.#gaps.clear();
    this.#unwritten = new Map();
  }
}
