/** A store's key as text, for key stores that hold text. */
import { bytesToHex, hexToBytes } from "@noble/hashes/utils.js";
import { InputError } from "../../common/errors.js";

export const keyToText = (key: Uint8Array): string => bytesToHex(key);

export function keyFromText(text: string, place: string): Uint8Array {
  if (!/^[0-9a-f]{64}$/i.test(text.trim())) throw new InputError(`${place}: is not a key of 64 hex digits`);
  return hexToBytes(text.trim());
}
