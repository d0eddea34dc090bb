/** `auscult/state` in React Native and in browsers. Nothing that it imports may need Node. */
import { InputError } from "../common/errors.js";
import { type Entry, openOn } from "./open.js";
import type { StateOptions } from "./options.js";
import { portableSignatureCheck } from "./platforms/signature.js";
import type { StateRuntime } from "./runtime.js";

export * from "./exports.js";

const PORTABLE: Entry = {
  defaultPlatform(): never {
    throw new InputError(
      "openState.platform: is needed outside Node. Give expoPlatform() or browserPlatform().",
    );
  },
  signatureCheck: portableSignatureCheck,
  async importAppleHealth(path: string): Promise<never> {
    throw new InputError(`${path}: only Node can read an export's file`, { code: "wrong-state" });
  },
};

export function openState(options: StateOptions = {}): Promise<StateRuntime> {
  return openOn(PORTABLE, options);
}
