import { createCipheriv, createDecipheriv, createSecretKey, hash } from "node:crypto";
import { deflateRawSync, inflateRawSync } from "node:zlib";
import { type Gcm, type Primitives, primitives, TAG_BYTES } from "../primitives.js";

const NODE: Primitives = {
  sha256: (text) => hash("sha256", text),
  gcm(bytes: Uint8Array): Gcm {
    const key = createSecretKey(bytes);
    return {
      encrypt(nonce, associated, plain): ReturnType<Gcm["encrypt"]> {
        const cipher = createCipheriv("aes-256-gcm", key, nonce).setAAD(associated);
        const body = cipher.update(plain);
        cipher.final();
        return { tag: cipher.getAuthTag(), body };
      },
      decrypt(nonce, associated, tag, body): Uint8Array {
        const decipher = createDecipheriv("aes-256-gcm", key, nonce, { authTagLength: TAG_BYTES });
        const plain = decipher.setAAD(associated).setAuthTag(tag).update(body);
        decipher.final();
        return plain;
      },
    };
  },
  // By default zlib clears 256 KB for each value, and that memory hurries the garbage collector.
  deflate: (bytes) => deflateRawSync(bytes, { level: 1, chunkSize: 4000, windowBits: 13, memLevel: 5 }),
  inflate: (bytes) => inflateRawSync(bytes),
  // A small Buffer comes from a pool, and a Uint8Array does not.
  join: (parts) => Buffer.concat(parts),
  toUtf8: (text) => Buffer.from(text),
  fromUtf8: ({ buffer, byteOffset, length }) => Buffer.from(buffer, byteOffset, length).toString(),
};

export function useNodePrimitives(): void {
  Object.assign(primitives, NODE);
}
