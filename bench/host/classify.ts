/** How fast `classify` and `eval` get through many short files, with a small model. */
import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { packagePath } from "../../host/system/paths.js";

const MAIN = packagePath("dist", "cli", "main.js");
const MODEL = packagePath("test", "samples", "classifier-1");

/** The processor's time, in user and system mode. */
function secondsFor(...args: string[]): string {
  const timed = 'TIMEFORMAT="%U %S"; { time "$@" >/dev/null 2>&1; } 2>&1';
  const times = execFileSync("bash", ["-c", timed, "bash", process.execPath, MAIN, ...args], {
    encoding: "utf8",
  });
  const [user = 0, system = 0] = times.replaceAll(",", ".").split(" ").map(Number);
  return `${(user + system).toFixed(1)} s`;
}

export async function benchClassify(datasets: string): Promise<void> {
  const folder = join(datasets, "more", "falls");
  const files = readdirSync(folder).flatMap((name) => (name === "labels.csv" ? [] : join(folder, name)));
  // The first run fills the cache.
  secondsFor("classify", MODEL, files[0] as string);
  console.log(`classify, one file: ${secondsFor("classify", MODEL, files[0] as string)}`);
  console.log(`classify, ${files.length} files: ${secondsFor("classify", MODEL, ...files)}`);
  console.log(`eval, the same files at 11 thresholds: ${secondsFor("eval", MODEL, folder)}`);
}
