/** The beat detector: beats and variability against the ECG, the test for irregular rhythms, and its cost. */
import { mkdir, mkdtemp, readdir, readFile, rm, symlink, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import type { Outputs } from "../../codegen/device/define.js";
import { beatDetector, ppg, pulseEstimator, pulseFrontEnd, sampleCount } from "../../codegen/index.js";
import { runTool } from "../../codegen/toolchain/run.js";
import { beatsWithin, HRV_WINDOW_SECONDS, hrvOf } from "../../host/heart/rr.js";
import { profileJob } from "../../sim/model/profile.js";
import { ModelMachine } from "../../sim/model/renode.js";
import { pulseFile } from "../../sim/run/pulse.js";
import { heartInputs } from "../../test/support/heart/heart-job.js";
import { syntheticPulse } from "../../test/support/synthetic-pulse.js";
import { taskModel } from "../../test/support/task-model.js";
import { printRow } from "./row.js";

/** For each whole minute of a file of beat times, whether its rhythm is irregular. */
async function irregularMinutes(path: string): Promise<boolean[]> {
  const times = (await readFile(path, "utf8")).trim().split("\n").slice(1).map(Number);
  const beats = times.map((time, at) => ({
    time,
    interval: 1000 * (time - (times[at - 1] ?? time)) || null,
  }));
  return Array.from({ length: Math.round((times.at(-1) ?? 0) / HRV_WINDOW_SECONDS) }, (_, at) => {
    const minute = beatsWithin(beats, (at + 1) * HRV_WINDOW_SECONDS, HRV_WINDOW_SECONDS);
    return hrvOf(minute).reason === "irregular";
  });
}

/** Recordings are grouped by their ECG, since the scorer counts a withheld RMSSD as 50 ms. */
async function printAccuracy(datasets: string, set: string, work: string): Promise<void> {
  const folder = resolve(datasets, set);
  const names = (await readdir(folder)).flatMap((file) => /^(.*)\.beats\.csv$/.exec(file)?.[1] ?? []);
  for (const group of ["estimates", "regular", "irregular"])
    await mkdir(join(work, group), { recursive: true });
  for (const name of names) {
    const lines: string[] = [];
    await pulseFile(join(folder, `${name}.csv`), {}, (event) => void lines.push(JSON.stringify(event)));
    await writeFile(join(work, "estimates", `${name}.jsonl`), lines.join("\n"));
    const minutes = await irregularMinutes(join(folder, `${name}.beats.csv`));
    const group = 2 * minutes.filter(Boolean).length > minutes.length ? "irregular" : "regular";
    for (const file of [`${name}.beats.csv`, `${name}.hr.csv`])
      await symlink(join(folder, file), join(work, group, file));
  }
  for (const [group, reference] of [
    ["regular", join(work, "regular")],
    ["irregular", join(work, "irregular")],
    ["all", folder],
  ] as const) {
    const args = [join(datasets, "ppg", "score.py"), "--json", join(work, "estimates"), reference];
    const score: Record<string, number> = JSON.parse(await runTool("python3", args));
    const digits = { recordings: 0, hr_mae: 2, beat_f1: 4, rmssd_mae: 1, rmssd_coverage: 3 };
    printRow(
      `${set}, ${group}`,
      Object.entries(digits).map(([figure, count]) => score[figure]?.toFixed(count) ?? "-"),
    );
  }
}

async function printHealthy(datasets: string): Promise<void> {
  const folder = join(datasets, "ppg", "stress");
  const minutes: boolean[] = [];
  for (const file of await readdir(folder))
    if (file !== "labels.csv") minutes.push(...(await irregularMinutes(join(folder, file))));
  console.log(
    `Healthy minutes of ECG called irregular: ${minutes.filter(Boolean).length} of ${minutes.length}`,
  );
}

/** What the detector adds to the two stages before it. A still wrist is its costly case. */
async function printCost(machine: ModelMachine, bpm: number): Promise<void> {
  const setup = { format: { rate: 100, channels: 1 }, hasMotion: false };
  const inputs = await heartInputs(setup, syntheticPulse({ seconds: 120, bpm }));
  const costs = [];
  for (const hasDetector of [false, true]) {
    const pipeline = (): Outputs => {
      const front = pulseFrontEnd(ppg());
      const estimate = pulseEstimator(front);
      const { rate, beats, hrv, quality } = beatDetector(front, estimate);
      return { estimate: sampleCount(estimate), ...(hasDetector && { rate, beats, hrv, quality }) };
    };
    const model = await taskModel({ pipeline, ticks: 100, outputBytes: 8 });
    costs.push(await profileJob(machine, { model, inputs }));
  }
  const [without, whole] = costs;
  printRow(
    `${bpm} bpm`,
    (["instructions", "flash"] as const).map((key) =>
      ((whole?.[key] ?? 0) - (without?.[key] ?? 0)).toLocaleString("en-US"),
    ),
  );
}

export async function benchBeats(datasets: string): Promise<void> {
  printRow("Beats", ["Recordings", "Error, bpm", "Beat F1", "RMSSD, ms", "With RMSSD"]);
  const work = await mkdtemp(join(tmpdir(), "auscult-beats-"));
  try {
    for (const set of ["ppg/bidmc", "more/bidmc"]) await printAccuracy(datasets, set, join(work, set));
  } finally {
    await rm(work, { recursive: true, force: true });
  }
  await printHealthy(datasets);
  console.log();
  printRow("Beat detector, Cortex-M4", ["Instr./s", "Flash"]);
  await ModelMachine.with(async (machine) => {
    for (const bpm of [70, 180]) await printCost(machine, bpm);
  });
}
