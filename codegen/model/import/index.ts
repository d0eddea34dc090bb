/** Reads a model's file with the importer for its format. */
import { readFileSync, statSync } from "node:fs";
import { fileError, InputError } from "../../../host/common/errors.js";
import { MAX_BYTES, MAX_BYTES_TEXT } from "../graph/limits.js";
import type { Model } from "../graph/model.js";
import { isTflite, parseTflite } from "./tflite/read.js";

interface Importer {
  recognises(bytes: Uint8Array, path: string): boolean;
  /** Throws an `InputError` that names `path` if the file is damaged. */
  parse(bytes: Uint8Array, path: string): Model;
}

const IMPORTERS: readonly Importer[] = [{ recognises: isTflite, parse: parseTflite }];

/** `path` only names the model. */
export function parseModel(bytes: Uint8Array, path: string): Model {
  if (bytes.length === 0) throw new InputError(`${path}: the file is empty`);
  const importer = IMPORTERS.find(({ recognises }) => recognises(bytes, path));
  if (importer) return importer.parse(bytes, path);
  const isPointer = Buffer.from(bytes.subarray(0, 24))
    .toString("latin1")
    .startsWith("version https://git-lfs");
  const hint = isPointer ? "; it is a Git LFS pointer, so run `git lfs pull`" : "";
  throw new InputError(`${path}: not a TensorFlow Lite model (it lacks the TFL3 mark)${hint}`);
}

export function readModel(path: string): Model {
  let bytes: Uint8Array;
  try {
    const stats = statSync(path);
    if (!stats.isFile() && !stats.isDirectory()) throw new InputError(`${path}: is not a regular file`);
    if (stats.size > MAX_BYTES)
      throw new InputError(`${path}: is larger than ${MAX_BYTES_TEXT}, the limit for a model`);
    bytes = readFileSync(path);
  } catch (error) {
    throw fileError(path, error);
  }
  return parseModel(bytes, path);
}
