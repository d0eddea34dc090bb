/** Capability tokens: JWTs that the app's maker signs, and that say how much an installation may see. */
import * as z from "zod";
import { AuscultError, InputError, messageOf } from "../../common/errors.js";
import { primitives } from "../platforms/primitives.js";

export const LEVELS = ["none", "core", "extended", "research"] as const;
export type CapabilityLevel = (typeof LEVELS)[number];

/** A public key: PEM text, a JWK or, in Node, a KeyObject. */
export type CapabilityKey = string | object;

/** Returns the bytes of a token's claims, or rejects if the signature is not the key's. */
type Verify = (token: string) => Promise<Uint8Array>;

/** Throws if the key cannot be used. */
export type SignatureCheck = (key: CapabilityKey) => Verify;

const AUDIENCE = "auscult-state";

const claimsSchema = z.object({
  aud: z.unknown().refine((aud) => [aud].flat().includes(AUDIENCE), `must be "${AUDIENCE}"`),
  exp: z.number("must be seconds since 1970"),
  nbf: z.number("must be seconds since 1970").optional(),
  level: z.enum(["core", "extended", "research"], 'must be "core", "extended" or "research"'),
  sub: z.unknown().optional(),
});

function verifierFor(key: CapabilityKey, signatureCheck: SignatureCheck): Verify {
  try {
    return signatureCheck(key);
  } catch (error) {
    throw new InputError(`capabilityKey: is not a public key: ${messageOf(error)}`);
  }
}

export class Capability {
  readonly #verify: Verify | undefined;
  readonly #subject: string;
  readonly #now: () => number;
  #granted: { readonly level: CapabilityLevel; readonly expires: number } | undefined;

  /** @internal */
  constructor(
    key: CapabilityKey | undefined,
    signatureCheck: SignatureCheck,
    subject: string,
    now: () => number,
  ) {
    this.#verify = key === undefined ? undefined : verifierFor(key, signatureCheck);
    this.#subject = subject;
    this.#now = now;
  }

  /** An app that has no `capabilityKey` is not limited. */
  get level(): CapabilityLevel {
    if (!this.#verify) return "research";
    return this.#granted && this.#now() < this.#granted.expires ? this.#granted.level : "none";
  }

  /** If the token is refused, the earlier token stays in force. */
  async load(token: string): Promise<CapabilityLevel> {
    if (!this.#verify)
      throw new InputError("There is no capabilityKey to verify the token with.", { code: "wrong-state" });
    const refusal = (why: string): AccessError => new AccessError(`The capability token is refused: ${why}.`);
    const claims = await this.#verify(token)
      .then((bytes) => claimsSchema.safeParse(JSON.parse(primitives.fromUtf8(bytes))))
      .catch((error) => Promise.reject(refusal(messageOf(error))));
    if (!claims.success) {
      const { path = [], message } = claims.error.issues[0] ?? {};
      throw refusal(path.length > 0 ? `its "${path.join()}" ${message}` : "its claims are not an object");
    }
    const { exp, nbf = -Infinity, level, sub } = claims.data;
    if (this.#now() >= exp * 1000) throw refusal("it has expired");
    if (this.#now() < nbf * 1000) throw refusal("it is not valid yet");
    if ((sub ?? this.#subject) !== this.#subject) throw refusal("it is for another subject");
    this.#granted = { level, expires: exp * 1000 };
    return level;
  }
}

/** The person has not given the consent that a call needs, or the app's capability is too low. */
export class AccessError extends AuscultError {
  override name = "AccessError";

  constructor(message: string, options?: ErrorOptions) {
    super(message, { ...options, code: "access-denied" });
  }
}
