import { type FSWatcher, readdirSync, watch as watchFolder } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { AuscultError, fileError } from "../host/errors.js";
import { interrupted } from "./exit.js";

const SOURCE = /\.([cm]?[jt]s|json|tflite|task|[ch])$/;
const NOT_SOURCE_FOLDER = /^(\..*|node_modules|generated|build|dist)$/;
/** A description may lie in a home folder, with everything else below it. */
const MAX_FOLDERS = 200;
/** An editor saves in several steps. */
const SETTLE_MS = 50;

/** The folder and those below it, nearest first. */
function sourceFolders(home: string): string[] {
  const folders = [home];
  for (const folder of folders) {
    try {
      for (const entry of readdirSync(folder, { withFileTypes: true }))
        if (entry.isDirectory() && !NOT_SOURCE_FOLDER.test(entry.name) && folders.length < MAX_FOLDERS)
          folders.push(join(folder, entry.name));
    } catch {
      // What cannot be read holds no source of this device.
    }
  }
  return folders;
}

/** Resolves at the next change. Folders are watched, since saving a file often replaces it. */
function nextChange(files: readonly string[], home: string): Promise<void> {
  const withSources = sourceFolders(home);
  const needed = files.map(dirname);
  const watchers: FSWatcher[] = [];
  let onChange: () => void = () => {};
  const changed = new Promise<void>((resolve) => {
    onChange = resolve;
  });
  for (const folder of new Set([...needed, ...withSources])) {
    const listener = (_: string, name: string | null): void => {
      if (name && (files.includes(join(folder, name)) || (withSources.includes(folder) && SOURCE.test(name))))
        onChange();
    };
    try {
      watchers.push(watchFolder(folder, listener).on("error", onChange));
    } catch (error) {
      if (!needed.includes(folder)) continue;
      for (const watcher of watchers) watcher.close();
      throw fileError(folder, error);
    }
  }
  return changed.then(() => {
    for (const watcher of watchers) watcher.close();
  });
}

/** Runs now and after each change, until Ctrl-C. A mistake is printed, and the watch goes on. */
export async function watch(
  device: string,
  inputs: readonly (string | undefined)[],
  run: () => Promise<void>,
): Promise<never> {
  const files = [device, ...inputs].flatMap((path) => (path === undefined ? [] : [resolve(path)]));
  void interrupted().then(() => process.exit(0));
  for (;;) {
    const changed = nextChange(files, dirname(resolve(device)));
    await run().catch((error: unknown) => {
      if (!(error instanceof AuscultError)) throw error;
      console.error(error.message);
    });
    console.error("Waiting for a change.");
    await changed;
    await sleep(SETTLE_MS);
  }
}
