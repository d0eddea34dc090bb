/** `--kind motion`: tries a few small networks that fit the budget, and keeps the one that does best on people whom it has not seen. */
import { InputError } from "../../../host/common/errors.js";
import type { Frames } from "../../evaluate/classifier/signals.js";
import { chooseDecision } from "../classifier/choose.js";
import type { LabelledFile } from "../classifier/data-set.js";
import { costOf, onDevice } from "../classifier/draft.js";
import type { Draft, Job, Learned } from "../classifier/learner.js";
import { loadProduct } from "../network/matrix.js";
import { type Design, shapeOf } from "../network/shape.js";
import { type FeatureSource, featureSource } from "./features.js";
import { type Course, Student } from "./student.js";
import { frameCount, scalingOf, type Take, takeOf, withoutHoles } from "./takes.js";
import { taskOf } from "./task.js";

const UPDATES = 1500;
const USUAL_BUDGET = { maxRam: 24, maxInstructions: 4 };
/** Half of the longest window that is tried, and some more for a change of speed. */
const PADDING_SECONDS = 3;
/** A window's length in runs of the model. A state's start is wanted more exactly. The later ones save instructions. */
const RUNS_OF_A_WINDOW = { occurrences: [10, 5], states: [20, 10, 5] };

interface Setting {
  readonly job: Job;
  readonly source: FeatureSource;
  readonly course: Course;
  readonly takes: readonly Take[];
}

interface Candidate {
  readonly student: Student;
  readonly manifest: Draft;
  readonly name: string;
}

function checkTake({ file, frames }: Take): void {
  if (frameCount(frames) === 0) throw new InputError(`${file.path}: it is too short to give any features`);
  const late = file.spans.find(({ start }) => start > frames.seconds);
  if (late)
    throw new InputError(
      `${file.path}: its span "${late.label}" starts at ${late.start} s, but it has only ${frames.seconds.toFixed(2)} s`,
    );
}

async function settingOf(job: Job): Promise<Setting> {
  const { set, request, progress } = job;
  const paths = set.files.map(({ path }) => path);
  progress(`Computing the features of ${paths.length} files`);
  const source = await featureSource(paths, request);
  const reach = Math.max(PADDING_SECONDS, 0.6 * (request.window ?? 0));
  const all = (await source.frames(paths, { before: reach, after: reach })).map(withoutHoles);
  const { channels } = source.describe(all[0] as Frames);
  const scaling = scalingOf(all, channels.vectors);
  const takes = all.map((frames, at) => takeOf(set.files[at] as LabelledFile, frames, scaling));
  takes.forEach(checkTake);
  const task = taskOf(takes, set.labels, request.mode);
  return { job, source, takes, course: { task, channels, scaling, addProduct: await loadProduct() } };
}

function manifestFor({ source, course, takes }: Setting, { shape }: Student, runs: number): Draft {
  const { frames } = takes[0] as Take;
  const { inputs, features } = source.describe(frames);
  const seconds = (count: number): number => Number((count / frames.format.rate).toPrecision(6));
  const { outputs, mode } = course.task;
  return {
    inputs: [...inputs],
    features: features && [...features],
    window: seconds(shape.windowFrames),
    hop: seconds(Math.max(1, Math.round(shape.windowFrames / runs))),
    labels: [...outputs],
    mode,
    ...(mode === "states" ? { smoothing: 0.4, shortest: 0.4 } : { smoothing: 0.75 }),
  };
}

/** The largest form of the design that is within the budget. */
async function withinBudget(setting: Setting, design: Omit<Design, "width">): Promise<Candidate | undefined> {
  const { job, course, takes, source } = setting;
  const { maxRam = USUAL_BUDGET.maxRam, maxInstructions = USUAL_BUDGET.maxInstructions } = job.request;
  const { channels } = (takes[0] as Take).frames.format;
  for (const width of [32, 16] as const) {
    const student = new Student(shapeOf({ ...design, width }, channels, course.task.outputs.length), course);
    const model = student.file(takes);
    for (const runs of RUNS_OF_A_WINDOW[course.task.mode]) {
      const manifest = manifestFor(setting, student, runs);
      const cost = await costOf(await onDevice({ model, manifest, own: source.own }, job.scratch));
      if (cost.ramBytes > maxRam * 1024) break;
      const name = `${student.shape.layers.length} layers of ${width} channels over ${manifest.window.toFixed(1)} s${design.isPooled ? ", pooled" : ""}`;
      if (cost.instructionsPerSecond <= maxInstructions * 1e6) return { student, manifest, name };
    }
  }
  return undefined;
}

async function candidatesFor(setting: Setting): Promise<Candidate[]> {
  const { job, course, takes } = setting;
  const { rate } = (takes[0] as Take).frames.format;
  const windows = job.request.window === undefined ? course.task.windows : [job.request.window];
  const poolings = course.task.mode === "occurrences" ? [true, false] : [false, true];
  const designs = poolings.flatMap((isPooled) =>
    windows.map((window) => ({ frames: Math.max(1, Math.round(window * rate)), isPooled })),
  );
  const wanted = job.validation.length === 0 || job.effort < 1 ? 1 : job.effort > 1 ? designs.length : 3;
  const candidates: Candidate[] = [];
  for (const design of designs) {
    const candidate = candidates.length < wanted && (await withinBudget(setting, design));
    if (candidate) candidates.push(candidate);
  }
  if (candidates.length > 0) return candidates;
  throw new InputError(
    `${job.set.folder}: no network fits the budget. Raise --max-ram or --max-instructions, or take a shorter --window.`,
  );
}

export async function learnMotion(job: Job): Promise<Learned> {
  const setting = await settingOf(job);
  const { takes, source } = setting;
  const held = new Set(job.validation);
  const training = takes.filter(({ file }) => !held.has(file));
  const validation = takes.filter(({ file }) => held.has(file));
  const candidates = await candidatesFor(setting);
  const costs: number[] = [];
  for (const { student, manifest, name } of candidates) {
    job.progress(`Training a network for ${manifest.mode}: ${name}`);
    await student.learn(training, UPDATES * job.effort);
    if (candidates.length === 1) break;
    const hop = (manifest.window * student.shape.stride) / student.shape.windowFrames;
    const scores = validation.map((take) => student.scores(take));
    costs.push((await chooseDecision({ ...manifest, hop }, [], job.validation, scores)).cost);
  }
  const { student, manifest, name } = candidates[Math.max(0, costs.indexOf(Math.min(...costs)))] as Candidate;
  return {
    model: student.file(training),
    manifest,
    own: source.own,
    about: [
      `The network has ${name}.${candidates.length > 1 ? ` It was the best of ${candidates.length}.` : ""}`,
      `Its examples were made faster, slower, stronger and weaker${setting.course.channels.vectors.length > 0 ? ", and the sensor was turned" : ""}.`,
    ],
    async final(): Promise<Uint8Array> {
      job.progress("Training it further on all files");
      await student.learn(takes, UPDATES * job.effort);
      return student.file(takes);
    },
  };
}
