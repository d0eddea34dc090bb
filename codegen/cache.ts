/** Entries of the cache appear by renaming, so processes may run side by side, and a killed one leaves no half entry. */

import { existsSync, mkdirSync, renameSync } from "node:fs";
import { dirname } from "node:path";
import { cachePath } from "../host/cache.js";
import { type AuscultError, fileError } from "../host/errors.js";
import { newScratch } from "../host/scratch.js";

export function cacheError(error: unknown): AuscultError {
  return fileError(`the cache ${cachePath()} (AUSCULT_CACHE moves it)`, error);
}

/** An empty folder to prepare entries in. Give it to `removeScratch` afterwards. */
export function newDraft(): string {
  try {
    mkdirSync(cachePath("work"), { recursive: true });
  } catch (error) {
    throw cacheError(error);
  }
  return newScratch(cachePath("work", "draft-"));
}

/** Moves a draft, or a part of one, to its place. A folder that another process put there first stays. */
export function publish(prepared: string, entry: string): void {
  try {
    mkdirSync(dirname(entry), { recursive: true });
    renameSync(prepared, entry);
  } catch (error) {
    if (!existsSync(entry)) throw cacheError(error);
  }
}
