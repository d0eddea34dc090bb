/** Runs other programs: compilers, their tools, west and debuggers. */

import { execFile, spawn } from "node:child_process";
import { tmpdir } from "node:os";
import { basename } from "node:path";
import { createInterface } from "node:readline";
import { ToolError } from "../../host/common/errors.js";
import { cachePath } from "../../host/system/cache.js";
import { endOnExit } from "../../host/system/cleanup.js";
import { requireTool } from "./tools.js";

export type PrintLine = (line: string) => void;

const KEPT_LINES = 40;
const NO_SPACE = /No space left on device|Dis[ck] quota exceeded|File size limit exceeded|File too large/i;

/** The error holds what the program printed. A full disk prints pages of errors, so then it holds only the cause. */
function failure(program: string, printed: string): ToolError {
  const [cause] = NO_SPACE.exec(printed) ?? [];
  if (cause === undefined) return new ToolError(`${basename(program)} failed:\n${printed}`);
  const places = `the cache ${cachePath()} (AUSCULT_CACHE moves it) or in ${tmpdir()}`;
  return new ToolError(`${basename(program)} ran out of space in ${places}: ${cause}.`, { code: "no-space" });
}

/** Runs a program with no shell and returns its standard output. */
export function runTool(
  program: string,
  args: readonly string[],
  cwd?: string,
  env?: NodeJS.ProcessEnv,
): Promise<string> {
  return new Promise((resolve, reject) => {
    const child = execFile(program, args, { cwd, env, maxBuffer: 256 << 20 }, (error, stdout, stderr) => {
      if (error) reject(failure(program, stderr.trim() || error.message));
      else resolve(stdout);
    });
    endOnExit(child);
  });
}

/** Runs a program that comes with the Arm compiler. It is in the compiler's folder, with no version in its name. */
export function runArmTool(
  name: "objcopy" | "objdump" | "addr2line" | "nm" | "size",
  args: readonly string[],
): Promise<string> {
  return runTool(requireTool("arm-gcc").path.replace(/gcc[^/]*$/, name), args);
}

/** For tools that run for minutes: each line goes to `print`, and a failure carries the last ones. */
export function runWithOutput(
  program: string,
  args: readonly string[],
  { folder, env }: { readonly folder: string; readonly env: NodeJS.ProcessEnv },
  print: PrintLine,
): Promise<void> {
  const child = endOnExit(spawn(program, args, { cwd: folder, env, stdio: ["ignore", "pipe", "pipe"] }));
  let last: string[] = [];
  for (const stream of [child.stdout, child.stderr]) {
    createInterface({ input: stream }).on("line", (line) => {
      // Ninja's other jobs go on after one has failed, and would push its error out.
      if (!/^\[\d+\/\d+\]/.test(line)) last = [...last.slice(1 - KEPT_LINES), line];
      print(line);
    });
  }
  return new Promise((done, reject) => {
    const fail = (text: string): void =>
      reject(new ToolError(`${basename(program)} ${args[0]} failed:\n${text}`));
    child.on("error", ({ message }) => fail(message));
    child.on("close", (status) => (status === 0 ? done() : fail(last.join("\n"))));
  });
}
