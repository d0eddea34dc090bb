import { execFile } from "node:child_process";
import { basename } from "node:path";
import { endOnExit } from "../../host/children.js";
import { ToolError } from "../../host/errors.js";

/** Runs a program with no shell and gives its standard output. A failure carries what it printed. */
export function runTool(
  program: string,
  args: readonly string[],
  cwd?: string,
  env?: NodeJS.ProcessEnv,
): Promise<string> {
  return new Promise((resolve, reject) => {
    const child = execFile(program, args, { cwd, env, maxBuffer: 256 << 20 }, (error, stdout, stderr) => {
      if (error) reject(new ToolError(`${basename(program)} failed:\n${stderr.trim() || error.message}`));
      else resolve(stdout);
    });
    endOnExit(child);
  });
}
