/** Reads a model, or a file that holds its weights. */
import { readFileSync, statSync } from "node:fs";
import { fileError, InputError } from "../../../host/common/errors.js";
import { MAX_BYTES, MAX_BYTES_TEXT } from "../graph/limits.js";

/** Given the absolute path of a file that a model names, returns where that file is. */
export type Locate = (path: string) => string;

/** `label` starts a message. */
export function readModelFile(path: string, label = path): Uint8Array {
  try {
    const stats = statSync(path);
    if (!stats.isFile() && !stats.isDirectory()) throw new InputError(`${label}: is not a regular file`);
    if (stats.size > MAX_BYTES)
      throw new InputError(`${label}: is larger than ${MAX_BYTES_TEXT}, the limit for a model`);
    return readFileSync(path);
  } catch (error) {
    throw fileError(label, error);
  }
}
