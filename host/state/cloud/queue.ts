/** What waits to be uploaded. An item is added in the transaction that stores what it is about. */
import { type ConsentType, maskOf } from "../access/policy.js";
import type { Database } from "../store/database.js";

export interface Item {
  /** A "window" is kept as its row, and written as HSI when it is sent. */
  readonly kind: "window" | "hsi" | "session" | "baselines";
  /** The key and the kind say what the item is about. A higher revision replaces a lower one. */
  readonly key: string;
  readonly revision: number;
  readonly body: unknown;
}

export interface QueuedItem extends Item {
  readonly id: string;
  readonly failures: number;
}

type Stored = Item & { readonly reason?: string };
type Row = { id: string; failures: number; value: Uint8Array };

export class UploadQueue {
  constructor(private readonly database: Database) {}

  /** The item replaces an earlier revision that is still waiting. `needs` is the consent that its content needs. */
  add(item: Item, at: number, needs: readonly ConsentType[], id: string = this.database.randomId()): void {
    const sql = "INSERT OR REPLACE INTO queue (key, id, at, needs, value) VALUES (?, ?, ?, ?, ?)";
    const value = this.database.seal(item, `queue/${id}`);
    this.database.run(sql, `${item.kind}/${item.key}`, id, at, maskOf(needs), value);
  }

  /** The items that may be sent now, oldest first. Items that have failed come last. */
  due(now: number, allowed: readonly ConsentType[], limit: number): QueuedItem[] {
    const sql = `SELECT id, failures, value FROM queue WHERE rejected = 0 AND due <= ? AND needs & ~? = 0
      ORDER BY failures, rowid LIMIT ?`;
    const rows = this.database.all<Row>(sql, now, maskOf(allowed), limit);
    return rows.map((row) => ({ ...this.#open(row), id: row.id, failures: row.failures }));
  }

  settle(id: string): void {
    this.database.run("DELETE FROM queue WHERE id = ?", id);
  }

  postpone(id: string, due: number): void {
    this.database.run("UPDATE queue SET failures = failures + 1, due = ? WHERE id = ?", due, id);
  }

  /** Sets an item aside, so that it is neither lost nor in the way. */
  reject({ id, failures: _, ...item }: QueuedItem, reason: string): void {
    const value = this.database.seal({ ...item, reason }, `queue/${id}`);
    this.database.run("UPDATE queue SET rejected = 1, value = ? WHERE id = ?", value, id);
  }

  rejected(limit: number): { id: string; kind: string; reason: string }[] {
    const rows = this.database.all<Row>("SELECT id, value FROM queue WHERE rejected = 1 LIMIT ?", limit);
    return rows.map((row) => {
      const { kind, reason = "" } = this.#open(row);
      return { id: row.id, kind, reason };
    });
  }

  retryRejected(): number {
    const count = this.count("rejected");
    this.database.run("UPDATE queue SET rejected = 0, failures = 0, due = 0 WHERE rejected = 1");
    return count;
  }

  count(which: "pending" | "rejected"): number {
    return (
      this.database.one("SELECT count(*) FROM queue WHERE rejected = ?", Number(which === "rejected")) ?? 0
    );
  }

  removeKey(key: string): void {
    this.database.run("DELETE FROM queue WHERE key = ?", key);
  }

  removeWindows(from: number, to: number): void {
    this.database.run("DELETE FROM queue WHERE key GLOB 'window/*' AND at >= ? AND at < ?", from, to);
  }

  /** An item that needs no consent is a notice of deletion, and must still go out. */
  removeBefore(time: number): void {
    this.database.run("DELETE FROM queue WHERE at < ? AND needs != 0", time);
  }

  clear(): void {
    this.database.run("DELETE FROM queue");
  }

  #open({ id, value }: Row): Stored {
    return this.database.unseal(value, `queue/${id}`);
  }
}
