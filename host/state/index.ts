/** `auscult/state` in Node: what a wellness app shows and stores. SQLite is loaded by `openState`, not before. */
import { importAppleHealth } from "./apple-health/import.js";
import { openOn } from "./open.js";
import type { StateOptions } from "./options.js";
import { nodePlatform } from "./platforms/node/platform.js";
import { useNodePrimitives } from "./platforms/node/primitives.js";
import { nodeSignatureCheck } from "./platforms/node/signature.js";
import type { StateRuntime } from "./runtime.js";

export * from "./exports.js";
export { fileKeyStore } from "./platforms/node/key-file.js";

useNodePrimitives();

export function openState(options: StateOptions = {}): Promise<StateRuntime> {
  return openOn(
    { defaultPlatform: nodePlatform, signatureCheck: nodeSignatureCheck, importAppleHealth },
    options,
  );
}
