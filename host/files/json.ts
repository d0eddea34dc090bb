/** Small JSON files that people write: manifests, boards, grammars. */
import { readFileSync, statSync } from "node:fs";
import { fileError, InputError, messageOf } from "../errors.js";

export const MAX_JSON_BYTES = 1 << 20;

/** UTF-8, or the UTF-16 that Windows PowerShell writes. */
export function decodeText(bytes: Buffer, fatal = false): string {
  const mark = bytes.toString("hex", 0, 2);
  const encoding = mark === "fffe" ? "utf-16le" : mark === "feff" ? "utf-16be" : "utf-8";
  return new TextDecoder(encoding, { fatal }).decode(bytes);
}

function checkSize(path: string, bytes: number): void {
  if (bytes > MAX_JSON_BYTES) throw new InputError(`${path}: such a file may have 1 MiB at most`);
}

export function parseJson(path: string, bytes: Buffer): unknown {
  checkSize(path, bytes.length);
  try {
    return JSON.parse(decodeText(bytes, true));
  } catch (error) {
    if (error instanceof TypeError) throw new InputError(`${path}: is not UTF-8. Save it in that encoding.`);
    throw new InputError(`${path}: is not valid JSON (${messageOf(error).replace(/[\s\p{Cc}]+/gu, " ")})`);
  }
}

export function readJson(path: string): unknown {
  try {
    checkSize(path, statSync(path).size);
    return parseJson(path, readFileSync(path));
  } catch (error) {
    throw fileError(path, error);
  }
}
