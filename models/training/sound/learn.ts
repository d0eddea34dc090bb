/** `--kind sound`: makes scenes from the recordings, and has a small network learn from the filter bank's answers to them. */
import { writeTflite } from "../../../codegen/model/import/tflite/write.js";
import { at, range } from "../../../codegen/model/view.js";
import { InputError } from "../../../host/common/errors.js";
import { AUDIO_RATE } from "../../../host/files/samples.js";
import { during, percent } from "../../../host/system/progress.js";
import type { LabelledFile } from "../classifier/data-set.js";
import type { Draft, Job, Learned } from "../classifier/learner.js";
import { AUDIO, filesIn } from "../clips.js";
import { Random, runningSums } from "../network/random.js";
import { type Example, examplesIn, SOUND_FEATURES } from "./examples.js";
import { FilterBank, RUN_SECONDS } from "./filter-bank.js";
import { learnHead } from "./head.js";
import { LASTING_SECONDS, type Recording, readRecordings, usualSeconds } from "./recordings.js";
import { excerptSeconds, SceneMaker, type Source } from "./scenes.js";

const UPDATES = 1500;
const FEWEST_UPDATES = 200;
const SCENES_OF_A_LABEL = 120;
const FEWEST_SCENES = 600;
const MOST_SCENES = 3000;
const SCENES_AT_ONCE = 200;
/** The seconds that a model remembers, unless the user says. Sounds that are nearer than that give one event. */
const MEMORY = { min: 0.64, max: 2.56 };
const LONGEST_MEMORY = 10;

function rememberedRuns({ request }: Job, longestSound: number): number {
  const { window = Math.max(MEMORY.min, Math.min(MEMORY.max, 1.5 * longestSound)) } = request;
  if (window > LONGEST_MEMORY) throw new InputError(`--window is ${LONGEST_MEMORY} s at most for a sound.`);
  return Math.max(2, Math.round(window / RUN_SECONDS));
}

/** Each label gets as many scenes as the next, and each of its recordings has its turn. */
function labelSources(
  recordings: readonly Recording[],
  label: string,
  count: number,
  random: Random,
): Source[] {
  const groups = recordings
    .map((recording) =>
      recording.marks.flatMap((mark) => (mark.label === label ? { ...mark, recording } : [])),
    )
    .filter((own) => own.length > 0);
  const first = Math.floor(random.share() * groups.length);
  return range(count).map((number) => random.pick(at(groups, (first + number) % groups.length)));
}

/** From the files that are to give no event, and from those with spans. More such audio gets more scenes. */
function otherSources(
  recordings: readonly Recording[],
  fewest: number,
  memory: number,
  effort: number,
  random: Random,
): Source[] {
  const sources = recordings
    .filter(({ file }) => file.label === undefined)
    .map((recording) => ({ recording, start: 0, end: recording.audio.length / AUDIO_RATE }));
  if (sources.length === 0) return [];
  const sums = runningSums(sources.map(({ end }) => Math.max(1, end / excerptSeconds(memory))));
  const count = Math.max(fewest, effort * Math.min(MOST_SCENES, 4 * at(sums, sums.length - 1)));
  return range(Math.round(count)).map(() => at(sources, random.weighted(sums)));
}

function sourcesOf(
  { set, effort }: Job,
  recordings: readonly Recording[],
  memory: number,
  random: Random,
): Source[] {
  const { labels } = set;
  const total = effort * Math.max(FEWEST_SCENES, Math.min(MOST_SCENES, SCENES_OF_A_LABEL * labels.length));
  const each = Math.max(8, Math.round(total / labels.length));
  return [
    ...labels.flatMap((label) => labelSources(recordings, label, each, random)),
    ...otherSources(recordings, total / 2, memory, effort, random),
  ];
}

/** The user's backgrounds, and the files for training that are to give no event. */
async function backgroundsOf(
  { noise, training }: Job,
  recordings: readonly Recording[],
): Promise<Int16Array[]> {
  const paths = (await Promise.all(noise.map((path) => filesIn(path, AUDIO, "audio files")))).flat();
  const given = await readRecordings(
    paths.map((path) => ({ path, person: undefined, label: undefined, spans: [] })),
  );
  const forTraining = new Set(training);
  const unknown = recordings.filter(({ file, marks }) => forTraining.has(file) && marks.length === 0);
  return [...given, ...unknown].map(({ audio }) => audio);
}

function manifestFor(labels: readonly (string | null)[], memory: number): Draft {
  const seconds = (value: number): number => Number(value.toFixed(2));
  return {
    ...SOUND_FEATURES,
    window: RUN_SECONDS,
    hop: RUN_SECONDS,
    labels: [...labels],
    pooled: true,
    delay: seconds(memory / 2),
    smoothing: 3 * RUN_SECONDS,
    pause: 2 * RUN_SECONDS,
    wait: seconds(2 * memory),
    split: seconds(memory),
  };
}

export async function learnSound(job: Job): Promise<Learned> {
  const { set, effort, progress } = job;
  progress(`Reading ${set.files.length} files`);
  const recordings = await readRecordings(set.files);
  const longestSound = Math.max(...set.labels.map((label) => usualSeconds(recordings, label)));
  const bank = new FilterBank(rememberedRuns(job, longestSound));
  const { memory } = bank;
  const random = new Random(1);
  const noises = await backgroundsOf(job, recordings);
  const maker = new SceneMaker({ memory, hasLastingSounds: longestSound >= LASTING_SECONDS, noises }, random);
  const sources = sourcesOf(job, recordings, memory, random);

  progress(`Making ${sources.length} scenes for a model that hears ${memory.toFixed(1)} s at a time`);
  const heard: Example[][] = [];
  const hear = async (): Promise<void> => {
    while (heard.length < sources.length) {
      const scenes = sources
        .slice(heard.length, heard.length + SCENES_AT_ONCE)
        .map((source) => maker.scene(source));
      heard.push(...(await examplesIn(scenes, bank, random)));
    }
  };
  await during("Making scenes", hear, () => percent(heard.length, sources.length));

  const outputs = [null, ...set.labels];
  const learn = async (files: readonly LabelledFile[]): Promise<Uint8Array> => {
    progress(`Training on ${files.length} files`);
    const chosen = new Set(files);
    const examples = heard.filter((_, scene) => chosen.has(at(sources, scene).recording.file)).flat();
    if (examples.every(({ label }) => label === null))
      throw new InputError(`${set.folder}: no label is ever heard alone, so there is nothing to learn from.`);
    const head = await learnHead(examples, outputs, Math.max(FEWEST_UPDATES, UPDATES * effort));
    return writeTflite(bank.model(head));
  };
  const hasOthers = set.files.some(({ label }) => label === undefined);
  const warning =
    "It had no examples of other sounds, so it gives one of its labels to any clear sound. Add some in a folder named unknown.";
  if (!hasOthers) progress(warning);
  return {
    model: await learn(job.training),
    manifest: manifestFor(outputs, memory),
    about: [
      `Fixed filters measure the last ${memory.toFixed(1)} s of sound, and two dense layers name it.`,
      `It learnt from ${sources.length} scenes, made from the files with other speeds, levels, microphones, rooms and noise.`,
      ...(hasOthers ? [] : [warning]),
    ],
    final: (): Promise<Uint8Array> => learn(set.files),
  };
}
