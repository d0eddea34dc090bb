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
    const secondsFor = (...args: string[]): number => {
      const began = performance.now();
      const { status, stderr } = spawnSync(process.execPath, [
        packagePath("dist/cli/main.js"),
        "replay",
        ...args,
      ]);
      if (status !== 0) throw new Error(String(stderr));
      return (performance.now() - began) / 1000;
    };
    // The first replay builds the firmware.
    secondsFor(record);
    for (let copy = 1; copy < RECORDINGS; copy++) copyFileSync(record, join(folder, `${copy}.mcap`));
    for (const jobs of new Set([1, availableParallelism()]))
      console.log(
        `${RECORDINGS} recordings of ${SECONDS} s, --jobs ${jobs}: ${secondsFor(folder, "--jobs", String(jobs)).toFixed(1)} s; load average ${loadavg()[0]?.toFixed(1)}`,
      );
  });
}
