/** The state on a phone. The app passes Expo's modules in, so an app without them still bundles. */
import { InputError } from "../../common/errors.js";
import { keyFromText, keyToText } from "./key-text.js";
import type { KeyStore, SqlConnection, SqlStatement, SqlValue, StatePlatform } from "./platform.js";

interface ExpoStatement {
  executeSync(values: SqlValue[]): { getAllSync(): unknown[] };
  finalizeSync(): void;
}

interface ExpoDatabase {
  execSync(sql: string): void;
  prepareSync(sql: string): ExpoStatement;
  closeSync(): void;
}

/** What is used of expo-sqlite, expo-secure-store and expo-crypto. */
export interface ExpoModules {
  readonly SQLite: {
    openDatabaseSync(name: string, options: { useNewConnection: boolean }, directory?: string): ExpoDatabase;
  };
  readonly SecureStore: {
    readonly AFTER_FIRST_UNLOCK: number;
    getItem(name: string, options: { keychainAccessible: number }): string | null;
    setItem(name: string, value: string, options: { keychainAccessible: number }): void;
  };
  readonly Crypto: { getRandomValues(bytes: Uint8Array): unknown };
}

const KEY_NAME = "auscult.state.key";

function secureKeyStore(store: ExpoModules["SecureStore"]): KeyStore {
  // A night is synced while the phone is locked.
  const options = { keychainAccessible: store.AFTER_FIRST_UNLOCK };
  return {
    async load(): Promise<Uint8Array | undefined> {
      const text = store.getItem(KEY_NAME, options);
      return text === null ? undefined : keyFromText(text, `${KEY_NAME} in the secure store`);
    },
    async save(key: Uint8Array): Promise<void> {
      // A key that another new store has just saved stays, and `load` gives it to both.
      if (store.getItem(KEY_NAME, options) === null) store.setItem(KEY_NAME, keyToText(key), options);
    },
  };
}

function connectionTo(database: ExpoDatabase): SqlConnection {
  const statements: ExpoStatement[] = [];
  return {
    exec: (sql) => database.execSync(sql),
    prepare(sql: string): SqlStatement {
      const statement = database.prepareSync(sql);
      statements.push(statement);
      return (values) => statement.executeSync(values).getAllSync() as object[];
    },
    close(): void {
      for (const statement of statements) {
        try {
          statement.finalizeSync();
        } catch {
          // SQLite frees the statement, and repeats its last error, which has been thrown once already.
        }
      }
      database.closeSync();
    },
  };
}

/** A `path` is a file's name in expo-sqlite's own folder, or else a whole path or `file://` address. */
export function expoPlatform(modules: ExpoModules): StatePlatform {
  const { SQLite, SecureStore, Crypto } = Object(modules) as ExpoModules;
  if (!SQLite?.openDatabaseSync || !SecureStore?.getItem || !Crypto?.getRandomValues)
    throw new InputError(
      "expoPlatform: needs { SQLite, SecureStore, Crypto }, the modules expo-sqlite, expo-secure-store and expo-crypto",
    );
  return {
    async open(path = ":memory:"): Promise<SqlConnection> {
      const [, directory, name = path] = /^((?:\/|file:).*)\/([^/]+)$/.exec(path) ?? [];
      // Expo would otherwise hand one connection, with its transactions, to all who open the file.
      return connectionTo(SQLite.openDatabaseSync(name, { useNewConnection: true }, directory));
    },
    keyStore: secureKeyStore(SecureStore),
    randomBytes(count: number): Uint8Array {
      // getRandomBytes is not used, because it falls back to Math.random under a debugger.
      const bytes = new Uint8Array(count);
      Crypto.getRandomValues(bytes);
      return bytes;
    },
  };
}
