/**
 * `--kind motion`: tries a few designs that fit the budget. For each, three networks learn from two thirds of the
 * people, and are scored on the others. The best design's networks then learn from everyone, and vote.
 */
import { InputError } from "../../../host/common/errors.js";
import type { Frames } from "../../evaluate/classifier/signals.js";
import { type Choice, chooseDecision, type Scores } from "../classifier/choose.js";
import type { LabelledFile } from "../classifier/data-set.js";
import { costOf, onDevice } from "../classifier/draft.js";
import type { Draft, Job, Learned } from "../classifier/learner.js";
import { foldsOf, type Split } from "../classifier/split.js";
import { loadProduct } from "../network/matrix.js";
import { type Design, type Shape, shapeOf } from "../network/shape.js";
import { committeeFile } from "./committee.js";
import { type FeatureSource, featureSource } from "./features.js";
import { type Course, Student } from "./student.js";
import { frameCount, scalingOf, type Take, takeOf, withoutHoles } from "./takes.js";
import { taskOf } from "./task.js";

const FOLDS = 3;
const UPDATES = { trying: 1000, final: 2000, fewest: 120 };
const USUAL_BUDGET = { maxRam: 24, maxInstructions: 4 };
/** Half of the longest window that is tried, and some more for a change of speed. */
const PADDING_SECONDS = 3.5;
const KINDS = [
  { width: 16, isPooled: false },
  { width: 32, isPooled: true },
  { width: 32, isPooled: false },
  { width: 16, isPooled: true },
] as const;
/** A later design is slower or larger, so it must make so many fewer mistakes. */
const MARGIN = 0.005;

interface Setting {
  readonly job: Job;
  readonly source: FeatureSource;
  readonly course: Course;
  readonly takes: readonly Take[];
  readonly folds: readonly Split[];
}

interface Candidate {
  /** One for each fold. */
  readonly students: readonly Student[];
  /** How many of the students the budget has room for. */
  readonly voters: number;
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
  const { channels, inputs } = source.describe(all[0] as Frames);
  progress(
    `The model will need ${inputs.map(({ content }) => content).join(" and ")}, on the device and in files`,
  );
  const scaling = scalingOf(all, channels.vectors);
  const takes = all.map((frames, at) => takeOf(set.files[at] as LabelledFile, frames, scaling));
  takes.forEach(checkTake);
  const task = taskOf(takes, set.labels, request.mode);
  const course = { task, channels, scaling, addProduct: await loadProduct() };
  return { job, source, takes, course, folds: foldsOf(set.files, FOLDS) };
}

function manifestFor({ source, course, takes }: Setting, { windowFrames, stride }: Shape): Draft {
  const { frames } = takes[0] as Take;
  const { inputs, features } = source.describe(frames);
  const seconds = (count: number): number => Number((count / frames.format.rate).toPrecision(6));
  const { outputs, mode } = course.task;
  return {
    inputs: [...inputs],
    features: features && [...features],
    window: seconds(windowFrames),
    hop: seconds(stride),
    labels: [...outputs],
    mode,
    smoothing: seconds(3 * stride),
    ...(mode === "states"
      ? { threshold: 0.4, shortest: seconds(3 * stride) }
      : {
          threshold: 0.6,
          pooled: true,
          pause: seconds(windowFrames / 4),
          wait: seconds(windowFrames / 3),
          split: seconds(windowFrames / 3),
        }),
  };
}

/** Each leaves more between two events. */
function decisionsFor({ mode, window, hop }: Draft): NonNullable<Learned["decisions"]> {
  const share = (part: number): number => Number((part * window).toPrecision(3));
  if (mode === "occurrences") return [{ pause: share(0.5) }, { pause: share(0.75) }, { smoothing: hop }];
  return [0.4, 0.7, 1.2].map((part) => ({ smoothing: share(part), shortest: share(part) }));
}

async function withinBudget(setting: Setting, design: Design): Promise<Candidate | undefined> {
  const { job, course, takes, source, folds } = setting;
  const { maxRam = USUAL_BUDGET.maxRam, maxInstructions = USUAL_BUDGET.maxInstructions } = job.request;
  const shape = shapeOf(design, (takes[0] as Take).frames.format.channels, course.task.outputs.length);
  const students = folds.map((_, seed) => new Student(shape, course, seed));
  const manifest = manifestFor(setting, shape);
  const name = `${shape.layers.length} layers of ${design.width} channels over ${manifest.window.toFixed(1)} s`;
  for (let voters = students.length; voters > 0; voters--) {
    const model = committeeFile(students.slice(0, voters), takes, course.scaling);
    const cost = await costOf(await onDevice({ model, manifest, own: source.own }, job.scratch));
    if (cost.ramBytes <= maxRam * 1024 && cost.instructionsPerSecond <= maxInstructions * 1e6)
      return { students, voters, manifest, name: design.isPooled ? `${name}, pooled` : name };
  }
  return undefined;
}

async function candidatesFor(setting: Setting, wanted: number): Promise<Candidate[]> {
  const { job, course, takes } = setting;
  const { rate } = (takes[0] as Take).frames.format;
  const windows = job.request.window === undefined ? course.task.windows : [job.request.window];
  const designs = KINDS.flatMap((kind) =>
    windows.map((window) => ({ ...kind, frames: Math.max(1, Math.round(window * rate)) })),
  );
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

const updatesFor = ({ effort }: Job, usual: number): number =>
  Math.max(UPDATES.fewest, Math.round(effort * usual));

/** Trains each student on its fold. Returns the scores of the files that it was not shown, fold after fold. */
async function crossValidate({ job, takes, folds }: Setting, { students }: Candidate): Promise<Scores[]> {
  const byFile = new Map(takes.map((take) => [take.file, take]));
  const takesOf = (files: readonly LabelledFile[]): Take[] => files.map((file) => byFile.get(file) as Take);
  const scores: Scores[][] = [];
  for (const [at, { training, validation }] of folds.entries()) {
    const student = students[at] as Student;
    await student.learn(takesOf(training), updatesFor(job, UPDATES.trying));
    scores.push(takesOf(validation).map((take) => student.scores(take)));
  }
  return scores.flat();
}

async function bestCandidate(setting: Setting): Promise<Candidate & { choice?: Choice; tried: number }> {
  const { job, folds } = setting;
  const split = {
    validation: folds.flatMap(({ validation }) => validation),
    byPerson: folds.some(({ byPerson }) => byPerson),
  };
  const canCompare = split.validation.length > 0 && job.effort > 0.1;
  const candidates = await candidatesFor(
    setting,
    !canCompare ? 1 : job.effort < 1 ? 2 : job.effort > 1 ? 8 : 4,
  );
  let best = { ...(candidates[0] as Candidate), tried: candidates.length } as Candidate & {
    choice?: Choice;
    tried: number;
  };
  if (split.validation.length === 0) return best;
  for (const candidate of candidates) {
    const { manifest, name } = candidate;
    job.progress(`Trying ${name}`);
    const choice = await chooseDecision(
      manifest,
      decisionsFor(manifest),
      split,
      await crossValidate(setting, candidate),
    );
    if (choice.cost + MARGIN < (best.choice?.cost ?? Infinity)) best = { ...best, ...candidate, choice };
  }
  return best;
}

export async function learnMotion(job: Job): Promise<Learned> {
  const setting = await settingOf(job);
  const { takes, source, course } = setting;
  job.progress(`Learning the labels as ${course.task.mode}`);
  const { students, voters, manifest, name, choice, tried } = await bestCandidate(setting);
  const committee = students.slice(0, voters);
  job.progress(`Training on all files: ${name}`);
  for (const student of committee) await student.learn(takes, updatesFor(job, UPDATES.final));
  const turned = course.channels.vectors.length > 0 ? ", and the sensor was turned" : "";
  return {
    model: committeeFile(committee, takes, course.scaling),
    manifest,
    choice,
    own: source.own,
    about: [
      `${voters > 1 ? `Its scores are the mean of ${voters} networks, each of` : "Its network has"} ${name}.`,
      ...(tried > 1 ? [`That was the best of ${tried} designs.`] : []),
      `The examples were made faster, slower, stronger and weaker${turned}.`,
    ],
  };
}
