/** How well `motion` counts steps and names activities, and its cost on a Cortex-M4. */
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { z } from "zod";
import { pythonWith } from "../../codegen/toolchain/python.js";
import { runTool } from "../../codegen/toolchain/run.js";
import { withScratch } from "../../host/system/cleanup.js";
import { packagePath } from "../../host/system/paths.js";
import { profileJob } from "../../sim/model/profile.js";
import { ModelMachine } from "../../sim/model/renode.js";
import { CALLS_PER_SECOND, motionJob, motionModel, ramModel } from "../../test/support/motion/motion-job.js";
import {
  isBriskWalk,
  load,
  MOTION_SETS,
  type MotionSet,
  type Recording,
  run,
  shareRight,
  shareWithSteps,
  stepFigures,
  type Trial,
} from "../../test/support/motion/score.js";

const WEIGHTS = "aus_motion_weights.c";
/** No network is trained on this set, so each is scored on all of it. */
const UNTRAINED: MotionSet = "steps-bangle";

async function loadAll(datasets: string): Promise<Recording[]> {
  const recordings: Recording[] = [];
  for (const set of MOTION_SETS) recordings.push(...(await load(datasets, set)));
  return recordings;
}

const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;

function printRow(name: string, cells: readonly string[]): void {
  console.log(name.padEnd(36) + cells.map((cell) => cell.padStart(17)).join(""));
}

function printFigures(trials: readonly Trial[]): void {
  const of = (set: MotionSet): Trial[] => trials.filter(({ truth }) => truth.set === set);
  printRow("Steps", ["Error", "False a minute", "Walk as run", "Other as cycling"]);
  for (const set of ["steps-pebble", "steps-bangle"] as const) {
    const { error, falsePerMinute, walkAsRun, otherAsCycling } = stepFigures(of(set));
    printRow(set, [percent(error), falsePerMinute.toFixed(2), percent(walkAsRun), percent(otherAsCycling)]);
  }
  printRow("Short walks with steps, up-and-go", [percent(shareWithSteps(of("up-and-go")))]);
  printRow("Activity", ["Windows right"]);
  for (const [name, chosen] of [
    ["activity", of("activity")],
    ["wrist-exercise", of("wrist-exercise")],
    ["wrist-exercise, less two brisk walks", of("wrist-exercise").filter((each) => !isBriskWalk(each))],
  ] as const)
    printRow(name, [shareRight(chosen).toFixed(3)]);
}

async function printCosts(recordings: readonly Recording[]): Promise<void> {
  const model = await ramModel();
  printRow("At 52 Hz on a Cortex-M4", ["Instr./s", "Flash", "RAM + stack"]);
  await ModelMachine.with(async (machine) => {
    for (const { name, frames } of recordings.filter(({ name }) => /^p1-(walk-out|still-sit)/.test(name))) {
      const job = motionJob(model, frames);
      const { instructions, flash, stack } = await profileJob(machine, job);
      const [result] = await machine.run([job]);
      const ram = Buffer.from(result?.outputs ?? []).readUInt32LE() + stack;
      printRow(
        name,
        [CALLS_PER_SECOND * instructions, flash, ram].map((value) => value.toLocaleString("en-US")),
      );
    }
  });
}

export async function benchMotion(datasets: string): Promise<void> {
  const recordings = await loadAll(datasets);
  printFigures(await run(await motionModel(), recordings));
  await printCosts(recordings);
}

/** Trains the network three times, and scores each on the third of the people that it has not seen. */
export async function benchMotionLeftOut(datasets: string): Promise<void> {
  const [recordings, shipped] = [await loadAll(datasets), await motionModel()];
  const training = packagePath("models", "training");
  const python = await pythonWith(join(training, "requirements.txt"), (place) =>
    console.log(`Installing the Python packages for training in ${place}.`),
  );
  const trials: Trial[] = [];
  for (const fold of ["0", "1", "2"]) {
    await withScratch(async (folder) => {
      const out = join(folder, WEIGHTS);
      const script = ["-B", join(training, "shipped_gait.py"), datasets, "--leave-out", fold, "--out", out];
      const people = z.array(z.string()).parse(JSON.parse(await runTool(python, script)));
      const text = await readFile(out, "utf8");
      const files = shipped.files.map((file) => (file.path.endsWith(WEIGHTS) ? { ...file, text } : file));
      const unseen = recordings.filter(
        ({ set, person }) => set === UNTRAINED || people.includes(`${set}/${person}`),
      );
      trials.push(...(await run({ ...shipped, files }, unseen)));
    });
  }
  printFigures(trials);
}
