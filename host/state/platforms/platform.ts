/** What the state needs from the system that it runs on. Nothing outside platforms/ knows which one that is. */

export type SqlValue = string | number | Uint8Array | null;

/** Runs a statement to its end, and returns its rows by the names of their columns. */
export type SqlStatement = (values: SqlValue[]) => object[];

/** A connection to SQLite 3.35 or later. */
export interface SqlConnection {
  /** Runs statements that take no values. */
  exec(sql: string): void;
  prepare(sql: string): SqlStatement;
  /** For a platform that writes after the commit: resolves when all commits so far have been written. */
  saved?(): Promise<void>;
  close(): void | Promise<void>;
}

/** Holds a store's key of 32 bytes: in a keychain, for instance. */
export interface KeyStore {
  load(): Promise<Uint8Array | undefined>;
  /** Called once, with a random key, if a new store finds none. */
  save(key: Uint8Array): Promise<void>;
}

export interface StatePlatform {
  /** Creates the database if there is none. With no path, the database is in memory. */
  open(path: string | undefined): Promise<SqlConnection>;
  /** The key store of an app that gives none. */
  readonly keyStore: KeyStore;
  /** The bytes become keys and nonces, so they must come from a cryptographic generator. */
  randomBytes(count: number): Uint8Array;
}
