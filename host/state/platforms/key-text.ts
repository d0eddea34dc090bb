/** A store's key as text, for key stores that hold text. */
import { bytesToHex, hexToBytes } from "@noble/hashes/utils.js";
import { InputError } from "../../common/errors.js";

export const keyToText = (key: Uint8Array): string => bytesToHex(key);

export function keyFromText(text: string, place: string): Uint8Array {
  if (!/^[0-9a-f]{64}$/i.test(text.trim())) throw new InputError(`${place}: is not a key of 64 hex digits`);
  return hexToBytes(text.trim());
}

/** In hex, the DER that comes before the point in a public key of P-256. */
export const P256_PREFIX = "3059301306072a8648ce3d020106082a8648ce3d030107034200";
