/** How long `auscult replay` takes for a folder, in one process and on all cores. */
import { spawnSync } from "node:child_process";
import { copyFileSync } from "node:fs";
import { availableParallelism, loadavg } from "node:os";
import { join } from "node:path";
import { withScratch } from "../../host/system/cleanup.js";
import { packagePath } from "../../host/system/paths.js";
import { simulate } from "../../sim/run/simulate.js";

const RECORDINGS = 50;
const SECONDS = 10;
const wristband = (...path: string[]): string => packagePath("examples", "wristband", ...path);

export function benchReplay(): Promise<void> {
  return withScratch(async (folder) => {
    const record = join(folder, "0.mcap");
    const inputs = { audio: wristband("demo", "speech.flac"), ppg: wristband("demo", "pulse.csv") };
    await simulate(wristband("device.ts"), { ...inputs, seconds: SECONDS, record });
    const timeOf = (...args: string[]): string => {
      const command = [process.execPath, packagePath("dist/cli/main.js"), "replay", ...args];
      // The shell's `time` also counts the workers and the firmware's processes.
      const { status, stderr } = spawnSync("bash", ["-c", 'time "$@"', "bash", ...command], {
        encoding: "utf8",
        env: { ...process.env, LC_ALL: "C", TIMEFORMAT: "%R %U %S" },
      });
      if (status !== 0) throw new Error(stderr);
      const [clock = 0, user = 0, system = 0] = stderr.trim().split(/\s/).slice(-3).map(Number);
      return `${(user + system).toFixed(1)} s of CPU time, ${clock.toFixed(1)} s by the clock`;
    };
    // The first replay builds the firmware.
    timeOf(record);
    for (let copy = 1; copy < RECORDINGS; copy++) copyFileSync(record, join(folder, `${copy}.mcap`));
    for (const jobs of new Set([1, availableParallelism()]))
      console.log(
        `${RECORDINGS} recordings of ${SECONDS} s, --jobs ${jobs}: ${timeOf(folder, "--jobs", String(jobs))}; load average ${loadavg()[0]?.toFixed(1)}`,
      );
  });
}
