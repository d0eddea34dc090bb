import { createPublicKey, type JsonWebKey, KeyObject } from "node:crypto";
import { compactVerify } from "jose";
import type { SignatureCheck } from "../../access/capability.js";

/** Takes every kind of key and algorithm that Node and jose know. */
export const nodeSignatureCheck: SignatureCheck = (given) => {
  const isKeyObject = given instanceof KeyObject;
  const key =
    isKeyObject && given.type === "public"
      ? given
      : createPublicKey(
          typeof given === "string" || isKeyObject ? given : { key: given as JsonWebKey, format: "jwk" },
        );
  return async (token) => (await compactVerify(token, key)).payload;
};
