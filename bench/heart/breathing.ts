/** The accuracy of the rate of breathing, and its cost on a Cortex-M4. */

import { join } from "node:path";
import type { Outputs } from "../../codegen/device/define.js";
import { heart, ppg } from "../../codegen/index.js";
import { openPulseFile } from "../../host/files/pulse.js";
import { profileJob } from "../../sim/model/profile.js";
import { ModelMachine } from "../../sim/model/renode.js";
import { scoreBreathing } from "../../test/support/heart/breathing.js";
import { heartInputs } from "../../test/support/heart/heart-job.js";
import { taskModel } from "../../test/support/task-model.js";

const CLOSE_BREATHS = 2;

/** What `heart` costs with its breathing, less what it costs without. */
async function printCost(machine: ModelMachine, datasets: string): Promise<void> {
  const recording = await openPulseFile(join(datasets, "more", "bidmc", "bidmc-01.csv"));
  const inputs = await heartInputs({ format: { rate: 100, channels: 1 }, hasMotion: false }, recording);
  const costOf = async (output: "rate" | "breathing"): Promise<{ instructions: number; flash: number }> => {
    const pipeline = (): Outputs => {
      const pulse = heart(ppg());
      return { rate: pulse.rate, [output]: pulse[output] };
    };
    return profileJob(machine, { model: await taskModel({ pipeline, ticks: 100, outputBytes: 4 }), inputs });
  };
  const [without, whole] = [await costOf("rate"), await costOf("breathing")];
  console.log(
    `Cortex-M4: ${whole.instructions - without.instructions} instructions a second, ${whole.flash - without.flash} bytes of flash`,
  );
}

export async function benchBreathing(datasets: string): Promise<void> {
  const { error, coverage, misses } = await scoreBreathing(datasets);
  console.log(`BIDMC: error ${error.toFixed(2)} breaths a minute, coverage ${coverage.toFixed(3)}`);
  for (const [from, to] of [
    [0, 0.85],
    [0.85, 0.95],
    [0.95, 1.01],
  ] as const) {
    const band = misses.filter(({ confidence }) => confidence >= from && confidence < to);
    const close = band.filter((miss) => miss.error <= CLOSE_BREATHS).length / band.length;
    console.log(
      `Confidence ${from} to ${Math.min(1, to)}: ${band.length} rates, ${close.toFixed(3)} within ${CLOSE_BREATHS} a minute`,
    );
  }
  await ModelMachine.with((machine) => printCost(machine, datasets));
}
