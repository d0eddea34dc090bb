import { mkdir, readFile } from "node:fs/promises";
import { homedir } from "node:os";
import { dirname, join } from "node:path";
import { fileError } from "../../../common/errors.js";
import { writeOutput } from "../../../system/output.js";
import { keyFromText, keyToText } from "../key-text.js";
import type { KeyStore } from "../platform.js";

const hasCode = (error: unknown, code: string): boolean => (error as { code?: string }).code === code;

export function defaultKeyPath(): string {
  return join(process.env.XDG_CONFIG_HOME || join(homedir(), ".config"), "auscult", "state.key");
}

/** Keeps the key as hex in a file that only its owner can read. */
export function fileKeyStore(path: string = defaultKeyPath()): KeyStore {
  return {
    async load(): Promise<Uint8Array | undefined> {
      const text = await readFile(path, "utf8").catch((error) => {
        if (!hasCode(error, "ENOENT")) throw fileError(path, error);
      });
      return text === undefined ? undefined : keyFromText(text, path);
    },
    async save(key: Uint8Array): Promise<void> {
      try {
        await mkdir(dirname(path), { recursive: true, mode: 0o700 });
        writeOutput(path, `${keyToText(key)}\n`, { isPrivate: true });
      } catch (error) {
        // A key that another process has just saved stays, and `load` gives it to both.
        if (!hasCode(error, "exists")) throw fileError(path, error);
      }
    },
  };
}
