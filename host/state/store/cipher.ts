/** A stored value is a nonce, a tag, and the AES-256-GCM of its JSON, which is deflated if it is long. */
import type { StatePlatform } from "../platforms/platform.js";
import { type Gcm, primitives, TAG_BYTES } from "../platforms/primitives.js";

const NONCE_BYTES = 12;
const HEAD_BYTES = NONCE_BYTES + TAG_BYTES;
/** Asking the platform for random bytes costs as much for one nonce as for this many. */
const NONCES_AT_ONCE = 80;
/** No JSON begins with this byte. */
const DEFLATED = Uint8Array.of(0);
const SHORTEST_DEFLATED = 1024;

export class Cipher {
  readonly #gcm: Gcm;
  #nonces: Uint8Array = new Uint8Array(0);

  constructor(
    key: Uint8Array,
    private readonly platform: StatePlatform,
  ) {
    this.#gcm = primitives.gcm(key);
  }

  /** `place` is authenticated with the value, so that a value cannot be moved to another row. */
  seal(value: unknown, place: string): Uint8Array {
    const json = primitives.toUtf8(JSON.stringify(value));
    const plain =
      json.length < SHORTEST_DEFLATED ? json : primitives.join([DEFLATED, primitives.deflate(json)]);
    const nonce = this.#nextNonce();
    const { tag, body } = this.#gcm.encrypt(nonce, primitives.toUtf8(place), plain);
    return primitives.join([nonce, tag, body]);
  }

  /** Returns undefined if the key or the place is wrong, or if a byte has changed. */
  open(sealed: Uint8Array, place: string): unknown {
    let plain: Uint8Array;
    try {
      const [nonce, tag] = [sealed.subarray(0, NONCE_BYTES), sealed.subarray(NONCE_BYTES, HEAD_BYTES)];
      plain = this.#gcm.decrypt(nonce, primitives.toUtf8(place), tag, sealed.subarray(HEAD_BYTES));
    } catch {
      return undefined;
    }
    const json = plain[0] === DEFLATED[0] ? primitives.inflate(plain.subarray(1)) : plain;
    return JSON.parse(primitives.fromUtf8(json));
  }

  #nextNonce(): Uint8Array {
    if (this.#nonces.length === 0) this.#nonces = this.platform.randomBytes(NONCES_AT_ONCE * NONCE_BYTES);
    const nonce = this.#nonces.subarray(0, NONCE_BYTES);
    this.#nonces = this.#nonces.subarray(NONCE_BYTES);
    return nonce;
  }
}
