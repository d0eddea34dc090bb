/** The state in Node: better-sqlite3, and a key file. */
import { randomFillSync } from "node:crypto";
import { existsSync } from "node:fs";
import { access, chmod, constants, copyFile, mkdir, open, realpath } from "node:fs/promises";
import { dirname, join } from "node:path";
import { fileError } from "../../../common/errors.js";
import { newScratch, removeScratch } from "../../../system/cleanup.js";
import type { SqlConnection, SqlStatement, StatePlatform } from "../platform.js";
import { fileKeyStore } from "./key-file.js";
import { loadSqlite } from "./sqlite.js";

const IN_MEMORY = ":memory:";

/** Even to read, SQLite makes files beside the store. So one that cannot be written is copied, still encrypted. */
async function copyIfReadOnly(given: string): Promise<string | undefined> {
  const path = await realpath(given);
  const checks = await Promise.allSettled([path, dirname(path)].map((each) => access(each, constants.W_OK)));
  if (checks.every(({ status }) => status === "fulfilled")) return undefined;
  const copy = join(newScratch(), "store");
  // After a crash, the latest changes are only in the write-ahead log.
  for (const ending of ["", "-wal"].filter((each) => existsSync(path + each))) {
    await copyFile(path + ending, copy + ending).catch((error) =>
      Promise.reject(error.code === "EACCES" ? error : fileError(dirname(copy), error)),
    );
    await chmod(copy + ending, 0o600);
  }
  return copy;
}

async function createPrivately(path: string): Promise<void> {
  await mkdir(dirname(path), { recursive: true, mode: 0o700 });
  // Only a new file is opened here: closing an old one would drop SQLite's locks on it in this process.
  const created = await open(path, "wx", 0o600).catch((error) => {
    if (error.code !== "EEXIST") throw error;
  });
  await created?.close();
}

async function connect(path: string, copy: string | undefined): Promise<SqlConnection> {
  const Connection = await loadSqlite();
  if (path !== IN_MEMORY) await createPrivately(copy ?? path);
  const connection = new Connection(copy ?? path);
  return {
    exec: (sql) => void connection.exec(sql),
    prepare(sql: string): SqlStatement {
      const statement = connection.prepare<unknown[], object>(sql);
      if (statement.reader) return (values) => statement.all(...values);
      return (values) => {
        statement.run(...values);
        return [];
      };
    },
    close(): void {
      connection.close();
      if (copy) removeScratch(dirname(copy));
    },
  };
}

/** With `onlyReads`, a store that cannot be written is opened as a temporary copy. */
export function nodePlatform({ onlyReads }: { onlyReads?: boolean | undefined } = {}): StatePlatform {
  return {
    open: async (path) =>
      connect(path ?? IN_MEMORY, path !== undefined && onlyReads ? await copyIfReadOnly(path) : undefined),
    keyStore: fileKeyStore(),
    randomBytes: (count) => randomFillSync(Buffer.allocUnsafe(count)),
  };
}
