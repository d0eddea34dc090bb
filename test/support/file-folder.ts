import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

let folder: string | undefined;

/** A folder that the tests of one file share. It is removed after the last of them. */
export const fileFolder = () => (folder ??= mkdtempSync(join(tmpdir(), "auscult-files-")));

export function removeFileFolder() {
  if (folder) rmSync(folder, { recursive: true });
  folder = undefined;
}
