/** The personal phrases of a device or a session. */
import { InputError } from "../errors.js";
import { PROTOCOL } from "../protocol/constants.js";
import { suggest } from "../suggest.js";
import { describeRecord, type Enrollment, nameBytes, type Records, withUser } from "./enrollment-record.js";

export interface EnrollmentRequest {
  readonly user: string;
  readonly phrase: string;
  /** How often the user says it: 3, the default, or 4. */
  readonly takes?: number | undefined;
}

export interface EnrollmentStore {
  readonly slots: number;
  /** With `headOnly`, it may leave out what follows the record's head. */
  read(slot: number, headOnly?: boolean): Promise<Uint8Array>;
  write(slot: number, record: Uint8Array): Promise<void>;
  /** No takes cancel. */
  request(request: Required<EnrollmentRequest>): Promise<void>;
}

export async function readAll(store: EnrollmentStore): Promise<Records> {
  const records: Uint8Array[] = [];
  for (let slot = 0; slot < store.slots; slot++) records.push(await store.read(slot));
  return records;
}

export async function writeAll(store: EnrollmentStore, records: Records): Promise<void> {
  for (let slot = 0; slot < store.slots; slot++) await store.write(slot, records[slot] ?? new Uint8Array());
}

type Held = Enrollment & { readonly slot: number };

export class Enrollments {
  /** @internal */
  constructor(/** @internal */ readonly store: EnrollmentStore) {}

  async list(): Promise<Enrollment[]> {
    return (await this.#held()).map(({ slot: _, ...enrollment }) => enrollment);
  }

  /**
   * Starts listening for the takes; `enrollment` events tell how that goes. The same user and phrase
   * replace an enrollment, once the new one is done.
   */
  async enroll({ user, phrase, takes = PROTOCOL.minTakes }: EnrollmentRequest): Promise<void> {
    nameBytes("user", user);
    nameBytes("phrase", phrase);
    if (takes !== PROTOCOL.minTakes && takes !== PROTOCOL.maxTakes)
      throw new InputError(
        `An enrollment has ${PROTOCOL.minTakes} or ${PROTOCOL.maxTakes} takes, not ${takes}.`,
      );
    const others = (await this.#held()).filter((held) => held.user !== user || held.phrase !== phrase);
    if (others.length === this.store.slots)
      throw new InputError(
        `There is room for ${others.length} enrollments, and all is taken. Delete one first.`,
      );
    await this.store.request({ user, phrase, takes });
  }

  /** Gives up the enrollment that is under way, if any. */
  cancel(): Promise<void> {
    return this.store.request({ user: "", phrase: "", takes: 0 });
  }

  async rename(user: string, name: string): Promise<void> {
    nameBytes("user", name);
    const held = await this.#held();
    const own = ofUser(held, user);
    const clash = held.find((one) => one.user === name && own.some(({ phrase }) => phrase === one.phrase));
    if (clash && name !== user) throw new InputError(`"${name}" has already enrolled "${clash.phrase}".`);
    for (const { slot } of own) await this.store.write(slot, withUser(await this.store.read(slot), name));
  }

  /** One of the user's phrases, or all of them. */
  async delete(user: string, phrase?: string): Promise<void> {
    const own = ofUser(await this.#held(), user);
    const chosen = own.filter((one) => one.phrase === (phrase ?? one.phrase));
    if (chosen.length === 0) {
      const phrases = own.map((one) => one.phrase);
      throw new InputError(`"${user}" has not enrolled "${phrase}". ${suggest(String(phrase), phrases)}`);
    }
    for (const { slot } of chosen) await this.store.write(slot, new Uint8Array());
  }

  async #held(): Promise<Held[]> {
    const held: Held[] = [];
    for (let slot = 0; slot < this.store.slots; slot++) {
      const head = await this.store.read(slot, true);
      if (head.length > 0) held.push({ ...describeRecord(head), slot });
    }
    return held;
  }
}

function ofUser(held: readonly Held[], user: string): Held[] {
  const own = held.filter((one) => one.user === user);
  if (own.length > 0) return own;
  throw new InputError(
    `There is no user "${user}". ${suggest(user, [...new Set(held.map((one) => one.user))])}`,
  );
}
