/** Hashing, encryption and compression. They must be synchronous, which WebCrypto is not, and Hermes has none. */
import { gcm } from "@noble/ciphers/aes.js";
import { hmac } from "@noble/hashes/hmac.js";
import { sha256 as hash } from "@noble/hashes/sha2.js";
import { bytesToHex } from "@noble/hashes/utils.js";
import { deflateSync, inflateSync } from "fflate/browser";
import { decodeUtf8, encodeUtf8 } from "../../common/bytes.js";

/** AES-256-GCM under one key. */
export interface Gcm {
  encrypt(
    nonce: Uint8Array,
    associated: Uint8Array,
    plain: Uint8Array,
  ): { tag: Uint8Array; body: Uint8Array };
  /** Throws if the tag does not match. */
  decrypt(nonce: Uint8Array, associated: Uint8Array, tag: Uint8Array, body: Uint8Array): Uint8Array;
}

export interface Primitives {
  /** In hex. */
  sha256(text: string): string;
  gcm(key: Uint8Array): Gcm;
  /** Raw DEFLATE, with no header. */
  deflate(bytes: Uint8Array): Uint8Array;
  inflate(bytes: Uint8Array): Uint8Array;
  join(parts: readonly Uint8Array[]): Uint8Array;
  toUtf8(text: string): Uint8Array;
  fromUtf8(bytes: Uint8Array): string;
}

export const TAG_BYTES = 16;

export function joinBytes(parts: readonly Uint8Array[]): Uint8Array {
  const whole = new Uint8Array(parts.reduce((total, { length }) => total + length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

/** In plain JavaScript. Node's entry point puts in Node's own, which are quicker and read the same bytes. */
export const primitives: Primitives = {
  sha256: (text) => bytesToHex(hash(encodeUtf8(text))),
  gcm: (key) => ({
    encrypt(nonce, associated, plain): ReturnType<Gcm["encrypt"]> {
      const sealed = gcm(key, nonce, associated).encrypt(plain);
      return { tag: sealed.subarray(-TAG_BYTES), body: sealed.subarray(0, -TAG_BYTES) };
    },
    decrypt: (nonce, associated, tag, body) => gcm(key, nonce, associated).decrypt(joinBytes([body, tag])),
  }),
  deflate: (bytes) => deflateSync(bytes, { level: 1 }),
  inflate: (bytes) => inflateSync(bytes),
  join: joinBytes,
  toUtf8: encodeUtf8,
  fromUtf8: decodeUtf8,
};

/** In hex. */
export const sha256 = (text: string): string => primitives.sha256(text);

/** In hex. */
export const hmacSha256 = (secret: string, text: string): string =>
  bytesToHex(hmac(hash, primitives.toUtf8(secret), primitives.toUtf8(text)));

/** A UUID of the given version, from at least 32 hex digits. */
export const uuidOf = (hex: string, version: 4 | 8): string =>
  `${hex.slice(0, 8)}-${hex.slice(8, 12)}-${version}${hex.slice(13, 16)}-8${hex.slice(17, 20)}-${hex.slice(20, 32)}`;
