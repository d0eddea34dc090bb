/** The accuracy of heart rate and beats, and their cost on a Cortex-M4. */

import { join } from "node:path";
import { openPulseFile } from "../../host/files/pulse.js";
import { profileJob } from "../../sim/model/profile.js";
import { ModelMachine } from "../../sim/model/renode.js";
import { heartInputs, heartModel, heartRamBytes } from "../../test/support/heart/heart-job.js";
import { type Miss, scoreHeart } from "../../test/support/heart/score.js";
import { printRow } from "./row.js";

const SETS = [
  ...["bidmc", "spc-run", "spc-arm", "wrist-exercise"].map((set) => `ppg/${set}`),
  ...["bami-1", "bami-2", "galaxy"].map((set) => `more/${set}`),
];

async function printCosts(machine: ModelMachine, datasets: string): Promise<void> {
  const running = await openPulseFile(join(datasets, "ppg", "spc-run", "run-01.csv"));
  printRow("Heart, 100 Hz, Cortex-M4", ["Instr./s", "Flash", "RAM + stack"]);
  for (const [name, channels, hasMotion] of [
    ["1 channel", 1, false],
    ["1 channel, motion", 1, true],
    ["3 channels, motion", 3, true],
  ] as const) {
    const setup = { format: { rate: 100, channels }, hasMotion };
    const model = await heartModel(setup);
    const cost = await profileJob(machine, { model, inputs: await heartInputs(setup, running) });
    const ram = (await heartRamBytes(machine, setup)) + cost.stack;
    printRow(
      name,
      [cost.instructions, cost.flash, ram].map((value) => value.toLocaleString("en-US")),
    );
  }
}

function printConfidence(misses: readonly Miss[]): void {
  printRow("Confidence", ["Rates", "Error, bpm", "Within 5 bpm"]);
  for (const [from, to] of [
    [0.5, 0.75],
    [0.75, 0.9],
    [0.9, 1.01],
  ] as const) {
    const errors = misses.flatMap(({ confidence, bpm }) =>
      confidence >= from && confidence < to ? bpm : [],
    );
    printRow(`${from} to ${Math.min(1, to)}`, [
      String(errors.length),
      (errors.reduce((sum, bpm) => sum + bpm, 0) / errors.length).toFixed(2),
      (errors.filter((bpm) => bpm <= 5).length / errors.length).toFixed(3),
    ]);
  }
}

export async function benchHeart(datasets: string): Promise<void> {
  printRow("Heart rate", ["Error, bpm", "Coverage", "Over 10 off", "Beat F1"]);
  const misses: Miss[] = [];
  for (const set of SETS) {
    const score = await scoreHeart(datasets, set);
    misses.push(...score.misses);
    printRow(set, [
      score.hr_mae.toFixed(2),
      score.hr_coverage.toFixed(3),
      score.hr_wrong.toFixed(3),
      score.beat_f1?.toFixed(3),
    ]);
  }
  console.log();
  printConfidence(misses);
  console.log();
  await ModelMachine.with((machine) => printCosts(machine, datasets));
}
