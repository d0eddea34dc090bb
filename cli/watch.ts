/** `run --watch`: runs now and after each change, until Ctrl-C. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { type FSWatcher, fstatSync, readdirSync, statSync, watch as watchFolder } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { AuscultError, fileError } from "../host/common/errors.js";
import { endOnExit } from "../host/system/cleanup.js";
import { interrupted } from "./exit.js";

const SOURCE = /\.([cm]?[jt]s|json|tflite|onnx|onnx\.data|task|[ch])$/;
/** Node itself loads files of these kinds, and only once in a process. */
const LOADED_ONCE = /\.([cm]?js|json)$/;
const NOT_SOURCE_FOLDER = /^(\..*|node_modules|generated|build|dist)$/;
/** A description may be stored in a home folder, with everything else below it. */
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

/** As in `run --watch --json > events.json`. */
function isOwnOutput(path: string): boolean {
  const file = statSync(path, { throwIfNoEntry: false, bigint: true });
  return [1, 2]
    .map((fd) => fstatSync(fd, { bigint: true }))
    .some(({ dev, ino }) => dev === file?.dev && ino === file.ino);
}

/** Folders are watched, since saving a file often replaces it. Unreferenced, so that a refusal ends the process. */
function watchSources(files: readonly string[], home: string, onChange: (path: string) => void): FSWatcher[] {
  const withSources = sourceFolders(home);
  const needed = files.map(dirname);
  return [...new Set([...needed, ...withSources])].flatMap((folder) => {
    const listener = (_: string, name: string | null): void => {
      const path = join(folder, name ?? "");
      const matters = files.includes(path) || (withSources.includes(folder) && SOURCE.test(path));
      if (matters && !isOwnOutput(path)) onChange(path);
    };
    try {
      return [
        watchFolder(folder, listener)
          .on("error", () => onChange(folder))
          .unref(),
      ];
    } catch (error) {
      if (needed.includes(folder)) throw fileError(folder, error);
      return [];
    }
  });
}

/** With --force, since each run replaces the recording of the run before it. */
async function runInNewProcess(): Promise<void> {
  const args = process.argv.slice(1).map((argument) => (argument === "--watch" ? "--force" : argument));
  await once(endOnExit(spawn(process.execPath, args, { stdio: "inherit" })), "exit");
}

/** A mistake is printed, and the watch goes on. */
export async function watch(
  device: string,
  inputs: readonly (string | undefined)[],
  run: () => Promise<void>,
): Promise<never> {
  const files = [device, ...inputs].flatMap((path) => (path === undefined ? [] : [resolve(path)]));
  let watchers: FSWatcher[] = [];
  let isStale = false;
  void interrupted().then(() => process.exit(0));
  for (;;) {
    let wake: () => void = () => {};
    const changed = new Promise<void>((resolve) => {
      wake = resolve;
    });
    // Anew each time, to take in new folders.
    const earlier = watchers;
    watchers = watchSources(files, dirname(resolve(device)), (path) => {
      isStale ||= LOADED_ONCE.test(path);
      wake();
    }).map((watcher) => watcher.ref());
    for (const watcher of earlier) watcher.close();
    await (isStale ? runInNewProcess() : run()).catch((error: unknown) => {
      if (!(error instanceof AuscultError)) throw error;
      console.error(error.message);
    });
    console.error("Waiting for a change.");
    await changed;
    await sleep(SETTLE_MS);
  }
}
