/** The key with which one installation of an app signs its requests: ECDSA on P-256, with SHA-256. */
import { p256 } from "@noble/curves/nist.js";
import { bytesToHex } from "@noble/hashes/utils.js";
import { InputError } from "../../common/errors.js";
import { P256_PREFIX } from "../platforms/key-text.js";
import { primitives, sha256 } from "../platforms/primitives.js";

/** A key whose private half never leaves its key store, such as the Secure Enclave or Android's Keystore. */
export interface DeviceKey {
  /** As SubjectPublicKeyInfo in DER, or as the 65 bytes of the point. */
  publicKey(): Promise<Uint8Array | ArrayBuffer>;
  /** Hashes the message and signs it. The signature is DER, or the 64 bytes of r and s. */
  sign(message: Uint8Array): Promise<Uint8Array | ArrayBuffer>;
}

/** A seed that is half as long again as the key gives a key with no bias. */
export const SEED_BYTES = 48;
const POINT_DIGITS = 2 * 65;
const SIGNATURE_BYTES = 64;

export const keyOfSeed = (seed: Uint8Array): DeviceKey => ({
  async publicKey(): Promise<Uint8Array> {
    return p256.getPublicKey(p256.utils.randomSecretKey(seed), false);
  },
  async sign(message: Uint8Array): Promise<Uint8Array> {
    return p256.sign(message, p256.utils.randomSecretKey(seed));
  },
});

export class Signer {
  #publicKey: string | undefined;

  constructor(private readonly key: DeviceKey) {}

  /** SubjectPublicKeyInfo in DER, in hex. */
  async publicKey(): Promise<string> {
    if (this.#publicKey) return this.#publicKey;
    const given = bytesToHex(new Uint8Array(await this.key.publicKey()));
    const point = given.startsWith(P256_PREFIX) ? given.slice(P256_PREFIX.length) : given;
    if (point.length !== POINT_DIGITS || !point.startsWith("04"))
      throw new InputError(
        "cloud.deviceKey: its public key must be of P-256, in DER or as an uncompressed point",
      );
    this.#publicKey = P256_PREFIX + point;
    return this.#publicKey;
  }

  async headers(text: string): Promise<Record<string, string>> {
    const id = sha256(await this.publicKey());
    const signature = new Uint8Array(await this.key.sign(primitives.toUtf8(text)));
    const plain =
      signature.length === SIGNATURE_BYTES
        ? signature
        : p256.Signature.fromBytes(signature, "der").toBytes("compact");
    return { "Auscult-Key": id, "Auscult-Signature": bytesToHex(plain) };
  }
}
