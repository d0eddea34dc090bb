import { readdir, stat } from "node:fs/promises";
import { join } from "node:path";
import { fileError, InputError } from "../common/errors.js";

/** The recording itself, or every .mcap file in and below a folder. */
export async function findRecordings(path: string): Promise<string[]> {
  try {
    if (!(await stat(path)).isDirectory()) return [path];
    const names = (await readdir(path, { recursive: true })).filter((name) => /\.mcap$/i.test(name));
    if (names.length === 0) throw new InputError(`${path}: the folder holds no .mcap file`);
    return names.sort().map((name) => join(path, name));
  } catch (error) {
    throw fileError(path, error);
  }
}
