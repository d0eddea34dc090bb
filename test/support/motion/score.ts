/** Scores the steps and the activity that `motion` reports against labelled recordings. */
import { readdir, readFile } from "node:fs/promises";
import { join } from "node:path";
import type { CompiledModel } from "../../../codegen/model/index.js";
import { openPulseFile } from "../../../host/files/pulse.js";
import { runNatively } from "../../../sim/model/job.js";
import { allBytes, MOTION } from "../heart/heart-job.js";
import { type MotionResult, motionJob, motionResult } from "./motion-job.js";

const FOLDERS = {
  "steps-pebble": "more",
  "steps-bangle": "more",
  "up-and-go": "more",
  activity: "ppg",
  "wrist-exercise": "ppg",
} as const;

export type MotionSet = keyof typeof FOLDERS;
export const MOTION_SETS = Object.keys(FOLDERS) as MotionSet[];

/** The first two events come before an activity can be known. */
const SETTLING_EVENTS = 2;

const ACTIVITIES: Readonly<Record<string, string>> = {
  still: "still",
  walk: "walking",
  run: "running",
  cycle: "cycling",
  bike: "cycling",
};

export interface Recording {
  readonly set: MotionSet;
  readonly name: string;
  /** Or the day, where the wearers are not named. */
  readonly person: string;
  readonly activity: string | undefined;
  readonly steps: number | undefined;
  readonly frames: Buffer;
}

async function labelsOf(set: MotionSet, folder: string): Promise<Omit<Recording, "set" | "frames">[]> {
  if (set.startsWith("steps-")) {
    const rows = (await readFile(join(folder, "labels.csv"), "utf8")).trim().split("\n").slice(1);
    return rows.map((row) => {
      const [name = "", person = "", label = "", steps] = row.split(",");
      return { name, person, activity: ACTIVITIES[label], steps: Number(steps) };
    });
  }
  const names = (await readdir(folder)).sort().flatMap((file) => /^(\w+-[^.]+)\.csv$/.exec(file)?.[1] ?? []);
  return names.map((name) => {
    const [person = "", ...words] = name.split("-");
    return { name, person, activity: words.map((word) => ACTIVITIES[word]).find(Boolean), steps: undefined };
  });
}

export async function load(datasets: string, set: MotionSet): Promise<Recording[]> {
  const folder = join(datasets, FOLDERS[set], set);
  const recordings: Recording[] = [];
  for (const label of await labelsOf(set, folder)) {
    const file = await openPulseFile(join(folder, `${label.name}.csv`));
    recordings.push({ set, ...label, frames: await allBytes(file.accel(MOTION)) });
  }
  return recordings;
}

export interface Trial {
  readonly truth: Recording;
  readonly found: MotionResult;
}

export async function run(model: CompiledModel, recordings: readonly Recording[]): Promise<Trial[]> {
  const results = await runNatively(recordings.map(({ frames }) => motionJob(model, frames)));
  return results.map(({ outputs }, at) => ({
    truth: recordings[at] as Recording,
    found: motionResult(outputs),
  }));
}

const sum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);
const mean = (values: readonly (number | boolean)[]): number => sum(values.map(Number)) / values.length;

/** The first three figures are as the data sets' own scorer defines them. */
export function stepFigures(
  trials: readonly Trial[],
): Record<"error" | "falsePerMinute" | "walkAsRun" | "otherAsCycling", number> {
  const onFoot = trials.filter(({ truth }) => truth.activity !== undefined);
  const walks = trials.filter(({ truth }) => truth.activity === "walking");
  const others = trials.filter(({ truth }) => truth.activity === undefined);
  const stepless = trials.filter(({ truth }) => truth.steps === 0).map(({ found }) => found);
  return {
    error: mean(onFoot.map(({ truth, found }) => Math.abs(found.steps / Number(truth.steps) - 1))),
    falsePerMinute: sum(stepless.map(({ steps }) => steps)) / sum(stepless.map(({ minutes }) => minutes)),
    walkAsRun: mean(walks.map(({ found }) => mean(found.activities.map((each) => each === "running")))),
    otherAsCycling: mean(others.flatMap(({ found }) => found.activities.map((each) => each === "cycling"))),
  };
}

export function shareRight(trials: readonly Trial[]): number {
  return mean(
    trials.flatMap(({ truth, found }) =>
      found.activities.slice(SETTLING_EVENTS).map((each) => each === truth.activity),
    ),
  );
}

export function shareWithSteps(trials: readonly Trial[]): number {
  return mean(trials.map(({ found }) => found.steps > 0));
}

/** Two "runs" of wrist-exercise have a brisk walk's cadence and bounce, and no flight. */
export function isBriskWalk({ truth }: Trial): boolean {
  return ["s3-run", "s8-run"].includes(truth.name);
}
