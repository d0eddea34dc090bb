/** What React Native has in place of ../platform.ts. Bluetooth is a library there, so the app passes a transport. */
import { InputError } from "../../common/errors.js";
import type { Platform } from "../platform.js";

async function needsFiles(): Promise<never> {
  throw new InputError("Recordings are files, so they are made and replayed in Node, not on a phone.");
}

export const platform: Platform = {
  addresses: "ws://HOST:PORT/?token=T, or a transport from auscult/host/bluetooth",
  reach: async () => undefined,
  replay: needsFiles,
  record: needsFiles,
  readFile: (path) => Promise.reject(new InputError(`${path}: a phone cannot open a path. Give its bytes.`)),
};
