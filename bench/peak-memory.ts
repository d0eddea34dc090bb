import { spawn } from "node:child_process";
import { once } from "node:events";
import type { Readable } from "node:stream";
import { text } from "node:stream/consumers";

const REPORT_PEAK =
  "data:text/javascript,process.on('exit',()=>console.error(process.resourceUsage().maxRSS))";

/** Runs Node with these arguments, and describes its time and its peak memory. */
export async function measureNode(
  args: readonly string[],
  read: (output: Readable) => Promise<unknown> = text,
): Promise<string> {
  const began = performance.now();
  const child = spawn(process.execPath, ["--import", REPORT_PEAK, ...args]);
  const [[status], errors] = await Promise.all([
    once(child, "close"),
    text(child.stderr),
    read(child.stdout),
  ]);
  if (status !== 0) throw new Error(errors);
  const seconds = (performance.now() - began) / 1000;
  const kilobytes = Number(errors.trim().split("\n").at(-1));
  return `${seconds.toFixed(1)} s, ${Math.round(kilobytes / 1024)} MB at most`;
}
