/** The SQLite database, on any platform: its key, its version, and transactions. */
import { hkdf } from "@noble/hashes/hkdf.js";
import { sha256 } from "@noble/hashes/sha2.js";
import { bytesToHex } from "@noble/hashes/utils.js";
import { fileError, InputError } from "../../common/errors.js";
import type {
  KeyStore,
  SqlConnection,
  SqlStatement,
  SqlValue,
  StatePlatform,
} from "../platforms/platform.js";
import { primitives, uuidOf } from "../platforms/primitives.js";
import { Cipher } from "./cipher.js";
import { APPLICATION_ID, MIGRATIONS } from "./migrations.js";

const KEY_BYTES = 32;
const KEY_CHECK = "proof";

/** A platform whose files cannot have a write-ahead log ignores the first. */
const PRAGMAS = [
  "journal_mode = WAL",
  "synchronous = NORMAL",
  "secure_delete = ON",
  "cache_size = -2000",
  // A checkpoint waits for the disk. With SQLite's 1000 pages, one window in a hundred met one.
  "wal_autocheckpoint = 4000",
];

const firstOf = <Value>([row]: object[]): Value | undefined => row && Object.values(row)[0];

function versionOf(connection: SqlConnection, path: string): number {
  const pragma = (name: string): number => firstOf(connection.prepare(`PRAGMA ${name}`)([])) as number;
  if (pragma("schema_version") !== 0 && pragma("application_id") !== APPLICATION_ID)
    throw new InputError(`${path}: is a database, but not a store of Auscult's`);
  const version = pragma("user_version");
  if (version <= MIGRATIONS.length) return version;
  throw new InputError(`${path}: has version ${version}, and this release reads up to ${MIGRATIONS.length}`);
}

/** `fresh` is saved if the key store has no key. Only a new store may give one. */
async function keyFrom(keys: KeyStore, fresh: Uint8Array | undefined, path: string): Promise<Uint8Array> {
  if (fresh && !(await keys.load())) await keys.save(fresh);
  const key = await keys.load();
  if (!key)
    throw new InputError(`${path}: is encrypted, and the key store has no key`, { code: "not-found" });
  if (key.length !== KEY_BYTES)
    throw new InputError(`${path}: its key has ${key.length} bytes, not ${KEY_BYTES}`);
  return key;
}

export class Database {
  readonly #connection: SqlConnection;
  readonly #cipher: Cipher;
  readonly #key: Uint8Array;
  readonly #statements = new Map<string, SqlStatement>();
  #isOpen = true;

  private constructor(
    readonly path: string,
    readonly platform: StatePlatform,
    connection: SqlConnection,
    key: Uint8Array,
  ) {
    this.#connection = connection;
    this.#key = key;
    this.#cipher = new Cipher(key, platform);
  }

  /** With no file, the database is in memory. */
  static async open(platform: StatePlatform, file?: string, keys = platform.keyStore): Promise<Database> {
    const path = file ?? ":memory:";
    let connection: SqlConnection | undefined;
    try {
      connection = await platform.open(file);
      connection.exec("PRAGMA busy_timeout = 10000");
      const fresh = versionOf(connection, path) === 0 ? platform.randomBytes(KEY_BYTES) : undefined;
      const key = file === undefined && fresh ? fresh : await keyFrom(keys, fresh, path);
      const database = new Database(path, platform, connection, key);
      database.#prepare();
      return database;
    } catch (error) {
      await connection?.close();
      throw fileError(path, error);
    }
  }

  run(sql: string, ...values: SqlValue[]): void {
    this.all(sql, ...values);
  }

  all<Row>(sql: string, ...values: SqlValue[]): Row[] {
    try {
      return this.#statement(sql)(values) as Row[];
    } catch (error) {
      throw fileError(this.path, error);
    }
  }

  one<Value>(sql: string, ...values: SqlValue[]): Value | undefined {
    return firstOf(this.all<object>(sql, ...values));
  }

  /** A secret for another purpose, which says nothing of the store's key. */
  derive(purpose: string, bytes: number): Uint8Array {
    return hkdf(sha256, this.#key, undefined, primitives.toUtf8(purpose), bytes);
  }

  randomId(): string {
    return uuidOf(bytesToHex(this.platform.randomBytes(16)), 4);
  }

  seal(value: unknown, place: string): Uint8Array {
    return this.#cipher.seal(value, place);
  }

  unseal<Value>(sealed: Uint8Array, place: string): Value {
    const value = this.#cipher.open(sealed, place);
    if (value === undefined)
      throw new InputError(`${this.path}: is damaged: the value at ${place} has been changed`, {
        code: "bad-data",
      });
    return value as Value;
  }

  transaction<Result>(work: () => Result): Result {
    if (!this.#isOpen) throw new InputError(`${this.path}: has been closed`, { code: "wrong-state" });
    this.run("BEGIN IMMEDIATE");
    try {
      const result = work();
      this.run("COMMIT");
      return result;
    } catch (error) {
      this.#rollBack();
      throw error;
    }
  }

  /** Resolves when the commits so far would outlast the process. Only a browser has to wait for that. */
  async saved(): Promise<void> {
    await this.#connection.saved?.().catch((error) => Promise.reject(fileError(this.path, error)));
  }

  /** Empties the write-ahead log, which still holds the earlier contents of deleted pages. */
  scrub({ shrink }: { shrink: boolean }): void {
    if (shrink) this.run("VACUUM");
    const isBusy = this.one("PRAGMA wal_checkpoint(TRUNCATE)");
    if (isBusy)
      throw new InputError(
        `${this.path}: another program is reading it, so deleted data remains in its log`,
        { code: "wrong-state" },
      );
  }

  async close(): Promise<void> {
    this.#isOpen = false;
    try {
      await this.#connection.close();
    } catch (error) {
      throw fileError(this.path, error);
    }
  }

  #prepare(): void {
    const connection = this.#connection;
    for (const pragma of PRAGMAS) connection.exec(`PRAGMA ${pragma}`);
    this.transaction(() => {
      const version = versionOf(connection, this.path);
      if (version > 0 && !this.#cipher.open(this.one("SELECT value FROM proof") as Uint8Array, KEY_CHECK))
        throw new InputError(`${this.path}: was encrypted with another key`, { code: "mismatch" });
      if (version === MIGRATIONS.length) return;
      for (const step of MIGRATIONS.slice(version)) connection.exec(step);
      if (version === 0) this.run("INSERT INTO proof VALUES (?)", this.seal(true, KEY_CHECK));
      connection.exec(
        `PRAGMA application_id = ${APPLICATION_ID}; PRAGMA user_version = ${MIGRATIONS.length}`,
      );
    });
  }

  #rollBack(): void {
    try {
      this.run("ROLLBACK");
    } catch {
      // After some errors, such as a full disk, SQLite has rolled back already.
    }
  }

  #statement(sql: string): SqlStatement {
    const known = this.#statements.get(sql);
    if (known) return known;
    const statement = this.#connection.prepare(sql);
    this.#statements.set(sql, statement);
    return statement;
  }
}
