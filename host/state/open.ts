/** Checks the options, opens the store and puts the runtime together. */

import { check } from "../common/check.js";
import { InputError } from "../common/errors.js";
import { Capability, type SignatureCheck } from "./access/capability.js";
import type { Importer } from "./apple-health/import.js";
import { UploadQueue } from "./cloud/queue.js";
import { hashSubject } from "./hsi/produce.js";
import { type CheckedOptions, type StateOptions, stateOptions } from "./options.js";
import type { StatePlatform } from "./platforms/platform.js";
import { StateRuntime } from "./runtime.js";
import { Database } from "./store/database.js";
import { EncryptedStore } from "./store/encrypted-store.js";
import { ownerOf, Setting } from "./store/store.js";

/** What differs between Node's entry point and the portable one. */
export interface Entry {
  defaultPlatform(options: Pick<StateOptions, "onlyReads">): StatePlatform;
  readonly signatureCheck: SignatureCheck;
  readonly importAppleHealth: Importer;
}

/** A store belongs to the first subject that opens it. Until then its subject is random, and never uploaded. */
function claim(store: EncryptedStore, { subject, subjectSecret, cloud }: CheckedOptions): string {
  const [owner, anonymous] = [ownerOf(store), new Setting(store, "stand-in", "")];
  if (subject === undefined) {
    if (cloud)
      throw new InputError("openState.subject: is needed with `cloud`, to name the person's account");
    if (!owner.value) anonymous.value ||= hashSubject(store.database.randomId(), "");
    return owner.value || anonymous.value;
  }
  const hash = hashSubject(subject, subjectSecret);
  owner.value ||= hash;
  if (owner.value === hash) return hash;
  throw new InputError(
    `${store.database.path}: belongs to another subject. Each needs a file of their own.`,
    { code: "mismatch" },
  );
}

export async function openOn(entry: Entry, given: StateOptions): Promise<StateRuntime> {
  const options = check(stateOptions, given, "openState");
  const { platform = entry.defaultPlatform(options), now = (): number => Date.now() } = options;
  const database = await Database.open(platform, options.path, options.keyStore);
  try {
    const store = new EncryptedStore(database);
    const subject = store.transaction(() => claim(store, options));
    const capability = new Capability(options.capabilityKey, entry.signatureCheck, subject, now);
    const parts = { store, queue: new UploadQueue(database), subject, now };
    return new StateRuntime(parts, capability, options, entry.importAppleHealth);
  } catch (error) {
    await database.close();
    throw error;
  }
}
