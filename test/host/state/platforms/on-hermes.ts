/** Plays the scenes through `expoPlatform`. Expo's native modules need a phone, so SQLite here is sql.js. */
import { expoPlatform } from "auscult/state";
import { type Given, playScenes } from "./scenes.js";

/** sql.js is an old release, which has no classes. It gets what it lacks as arguments, so that the state still finds none of it. */
function loadSqlJs(source: string) {
  const module = { exports: undefined };
  const console = { log() {}, warn() {} };
  const names = ["module", "exports", "console", "crypto"];
  new Function(...names, source)(module, {}, console, { getRandomValues });
  return module.exports();
}

function getRandomValues(bytes: Uint8Array) {
  for (let at = 0; at < bytes.length; at++) bytes[at] = 256 * Math.random();
  return bytes;
}

export default async function main(_: unknown, given: Given, sqlJs: string) {
  const { Database } = await loadSqlJs(sqlJs);
  const files = new Map([["released", Uint8Array.from(given.sample)]]);
  const secrets = new Map<string, string>();

  function openDatabaseSync(name: string) {
    const database = new Database(files.get(name));
    // Without shared memory, a write-ahead log needs this.
    database.exec("PRAGMA locking_mode = EXCLUSIVE");
    return {
      execSync: (sql: string) => database.exec(sql),
      prepareSync(sql: string) {
        const statement = database.prepare(sql);
        function executeSync(values: unknown[]) {
          const rows = [];
          for (statement.bind(values); statement.step(); ) rows.push(statement.getAsObject());
          return { getAllSync: () => rows };
        }
        return { executeSync, finalizeSync: () => statement.free() };
      },
      closeSync() {
        if (name !== ":memory:") files.set(name, database.export());
        database.close();
      },
    };
  }

  const platform = expoPlatform({
    SQLite: { openDatabaseSync },
    SecureStore: {
      AFTER_FIRST_UNLOCK: 0,
      getItem: (name) => secrets.get(name) ?? null,
      setItem: (name, value) => void secrets.set(name, value),
    },
    Crypto: { getRandomValues },
  });
  const report = await playScenes((path) => ({ path, platform }), given);
  return { report, written: Array.from(files.get("released")) };
}
