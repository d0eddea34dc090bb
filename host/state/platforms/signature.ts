/** Checks a JWT's signature where there is no WebCrypto. It knows Ed25519 and P-256 keys. */

import { ed25519 } from "@noble/curves/ed25519.js";
import { p256 } from "@noble/curves/nist.js";
import { bytesToHex } from "@noble/hashes/utils.js";
import { decodeBase64 } from "../../common/bytes.js";
import type { CapabilityKey, SignatureCheck } from "../access/capability.js";
import { P256_PREFIX } from "./key-text.js";
import { joinBytes, primitives } from "./primitives.js";

interface Curve {
  readonly algorithms: readonly string[];
  /** In hex, the DER that comes before the key in a PEM file. */
  readonly prefix: string;
  isKey(key: Uint8Array): boolean;
  verify(signature: Uint8Array, message: Uint8Array, key: Uint8Array): boolean;
}

const ED25519: Curve = {
  algorithms: ["EdDSA", "Ed25519"],
  prefix: "302a300506032b6570032100",
  isKey: (key) => ed25519.utils.isValidPublicKey(key),
  verify: (signature, message, key) => ed25519.verify(signature, message, key, { zip215: false }),
};

const P256: Curve = {
  algorithms: ["ES256"],
  prefix: P256_PREFIX,
  isKey: (key) => p256.utils.isValidPublicKey(key),
  // JWS allows both values of s.
  verify: (signature, message, key) => p256.verify(signature, message, key, { lowS: false }),
};

const UNCOMPRESSED_POINT = Uint8Array.of(4);

/** Reads both alphabets of base 64. Other text gives no bytes, which are no key and no signature. */
const fromBase64 = (text: string): Uint8Array =>
  decodeBase64(text.replace(/-/g, "+").replace(/_/g, "/")) ?? new Uint8Array(0);

function readKey(given: CapabilityKey): [Curve, Uint8Array] | undefined {
  if (typeof given === "string") {
    const der = fromBase64(given.replace(/-----(BEGIN|END) PUBLIC KEY-----|\s/g, ""));
    const curve = [ED25519, P256].find(({ prefix }) => bytesToHex(der).startsWith(prefix));
    return curve && [curve, der.subarray(curve.prefix.length / 2)];
  }
  const { crv, x = "", y = "" } = Object(given);
  if (crv === "Ed25519") return [ED25519, fromBase64(x)];
  return crv === "P-256" ? [P256, joinBytes([UNCOMPRESSED_POINT, fromBase64(x), fromBase64(y)])] : undefined;
}

export const portableSignatureCheck: SignatureCheck = (given) => {
  const [curve, key] = readKey(given) ?? [];
  if (!curve || !key || !curve.isKey(key)) throw new Error("outside Node, it must be of Ed25519 or P-256");
  return async (token) => {
    const [, header, claims = "", signature = ""] = /^([\w-]+)\.([\w-]+)\.([\w-]+)$/.exec(token) ?? [];
    if (header === undefined) throw new Error("it is not a signed JWT");
    const { alg, crit } = JSON.parse(primitives.fromUtf8(fromBase64(header)));
    if (!curve.algorithms.includes(alg) || crit !== undefined)
      throw new Error(`its header must name ${curve.algorithms[0]}, and no extension`);
    if (!curve.verify(fromBase64(signature), primitives.toUtf8(`${header}.${claims}`), key))
      throw new Error("signature verification failed");
    return fromBase64(claims);
  };
};
