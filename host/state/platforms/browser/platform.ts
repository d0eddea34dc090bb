/** The state in a browser. The app passes SQLite in, since each bundler loads WebAssembly in its own way. */
import { fileError, InputError } from "../../../common/errors.js";
import type { KeyStore, SqlConnection, StatePlatform } from "../platform.js";
import { primitives } from "../primitives.js";
import { BrowserFile } from "./file.js";
import { StoredBlocks } from "./indexed-db.js";
import { connect, type WasmSqlite } from "./sqlite.js";

export interface BrowserPlatform extends StatePlatform {
  /** Puts a closed store's file, from any platform, under a path that has no store yet. */
  importFile(path: string, bytes: Uint8Array): Promise<void>;
  /** The file of a closed store, which any platform can open. */
  exportFile(path: string): Promise<Uint8Array>;
}

const MAGIC = "SQLite format 3\0";
/** The two bytes of SQLite's header that say 2 for a write-ahead log, and 1 for a journal. */
const JOURNAL = { offset: 18, bytes: Uint8Array.of(1, 1) };

async function withKey<Result>(work: (stored: StoredBlocks) => Promise<Result>): Promise<Result> {
  const stored = await StoredBlocks.open("auscult-state-key");
  return work(stored).finally(() => stored.close());
}

const keyStore: KeyStore = {
  load: () => withKey(async (stored) => (await stored.read())[0]),
  // A key that another tab has just saved stays, and `load` gives it to both.
  save: (key) => withKey((stored) => stored.writeIfEmpty(key)),
};

async function withFile<Result>(path: string, work: (file: BrowserFile) => Result): Promise<Result> {
  try {
    const file = await BrowserFile.open(path);
    try {
      return work(file);
    } finally {
      await file.close();
    }
  } catch (error) {
    throw fileError(path, error);
  }
}

/** Takes what `await sqlite3InitModule()` of @sqlite.org/sqlite-wasm gives. */
export function browserPlatform(sqlite3: object): BrowserPlatform {
  const sqlite = Object(sqlite3) as WasmSqlite;
  if (!sqlite.oo1 || !sqlite.vfs)
    throw new InputError(
      "browserPlatform: needs `await sqlite3InitModule()` of @sqlite.org/sqlite-wasm 3.50 or later",
    );
  return {
    async open(path: string | undefined): Promise<SqlConnection> {
      const file = path === undefined ? undefined : await BrowserFile.open(path);
      try {
        return connect(sqlite, file);
      } catch (error) {
        await file?.close();
        throw error;
      }
    },
    keyStore,
    randomBytes: (count) => crypto.getRandomValues(new Uint8Array(count)),
    importFile: (path, bytes) =>
      withFile(path, (file) => {
        if (file.size > 0) throw new InputError(`${path}: holds a store already`, { code: "exists" });
        if (!(bytes instanceof Uint8Array) || primitives.fromUtf8(bytes.subarray(0, MAGIC.length)) !== MAGIC)
          throw new InputError(`${path}: needs a Uint8Array that holds an SQLite database`);
        file.write(bytes, 0);
        file.write(JOURNAL.bytes, JOURNAL.offset);
      }),
    exportFile: (path) =>
      withFile(path, (file) => {
        if (file.size === 0) throw new InputError(`${path}: there is no such store`, { code: "not-found" });
        const bytes = new Uint8Array(file.size);
        file.read(bytes, 0);
        return bytes;
      }),
  };
}
