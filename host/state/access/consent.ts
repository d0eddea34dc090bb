import * as z from "zod";
import { check } from "../../common/check.js";
import { type Time, timeSchema } from "../input/samples.js";
import { type AccessPolicy, CONSENT_TYPES, type ConsentState, type ConsentType } from "./policy.js";

type Types = ConsentType | readonly ConsentType[];

const checkTypes = (types: Types): ConsentType[] =>
  [types].flat().map((type) => check(z.enum(CONSENT_TYPES), type, "consent"));

/** A change holds as soon as the call returns. Its promise resolves when attached devices have been told too. */
export class Consent {
  readonly #policy: AccessPolicy;

  /** @internal */
  constructor(policy: AccessPolicy) {
    this.#policy = policy;
  }

  async grant(types: Types, { expires }: { expires?: Time } = {}): Promise<void> {
    this.#policy.grant(checkTypes(types), check(timeSchema.optional(), expires, "expires") ?? null);
    return this.#policy.notify();
  }

  /** With no type, revokes all consent. Stored data stays until it is deleted. */
  async revoke(types: Types = CONSENT_TYPES): Promise<void> {
    this.#policy.revoke(checkTypes(types));
    return this.#policy.notify();
  }

  has(type: ConsentType): boolean {
    return checkTypes(type).every((each) => this.#policy.allows(each));
  }

  current(): Record<ConsentType, ConsentState> {
    const entries = CONSENT_TYPES.map((type) => [type, this.#policy.stateOf(type)]);
    return Object.fromEntries(entries) as Record<ConsentType, ConsentState>;
  }
}
