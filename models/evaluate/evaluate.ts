/** `auscult eval`: misses against false accepts on a user's own clips, by the firmware's own code. */

import { basename, resolve } from "node:path";
import type { Graph } from "../../codegen/device/graph.js";
import { planTask } from "../../codegen/task/capture.js";
import { phrasesOf } from "../../codegen/task/source.js";
import { checkSetting } from "../../host/client/settings.js";
import { InputError } from "../../host/common/errors.js";
import { AUDIO_RATE } from "../../host/files/samples.js";
import { forEachWithProgress } from "../../host/system/progress.js";
import { play } from "../../sim/run/files.js";
import { Session } from "../../sim/session/session.js";
import { plainly, readClips } from "../training/clips.js";
import { type Point, thresholdsWith, withRates } from "./point.js";
import { spottingDevice, spottingSettings, withSilence } from "./spotting.js";

export interface EvaluationRequest {
  readonly negatives?: readonly string[] | undefined;
  /** The threshold that is judged: a score or an operating point. By default the model's own. */
  readonly threshold?: number | string | undefined;
}

export interface Evaluation {
  /** By threshold. */
  readonly points: readonly Point[];
  /** What went wrong at the judged threshold. */
  readonly mistakes: readonly {
    readonly file: string;
    readonly expected: string | null;
    readonly heard: readonly string[];
  }[];
  /** Folders that are named after no phrase of the model, and so count as other speech. */
  readonly strangers: readonly string[];
}

async function listFiles(
  phrases: readonly string[],
  folder: string,
  negatives: readonly string[] | undefined,
): Promise<{ files: [string, string | null][]; strangers: string[] }> {
  const { labelled, others, noise } = await readClips(folder, { negatives, phrases });
  const named = (label: string): string | undefined =>
    phrases.find((phrase) => plainly(phrase) === plainly(label));
  const ofLoose = named(basename(resolve(folder))) ?? (phrases.length === 1 ? phrases[0] : undefined);
  const [loose] = labelled.get("") ?? [];
  if (loose && ofLoose === undefined)
    throw new InputError(
      `${loose}: it has no label. Put it in a folder that is named after its phrase, or in "unknown".`,
    );
  const files: [string, string | null][] = [...labelled].flatMap(([label, paths]) =>
    paths.map((path): [string, string | null] => [path, (label === "" ? ofLoose : named(label)) ?? null]),
  );
  return {
    files: [...files, ...[...others, ...noise].map((path): [string, null] => [path, null])],
    strangers: [...labelled.keys()].filter((label) => label !== "" && named(label) === undefined),
  };
}

class Trial {
  heard: string[] = [];
  readonly counts = { misses: 0, wrong: 0, falseAccepts: 0 };
  readonly session: Session;

  constructor(original: Session, graph: Graph, threshold: number | string | undefined) {
    this.session = original.dup();
    for (const [name, value] of Object.entries(spottingSettings(graph, threshold)))
      this.session.set(name, value);
    this.session.on("*", ({ type, text }) => void (type === "phrase" && this.heard.push(String(text))));
  }

  /** Counts what the last file gave. True if that was right. */
  judge(expected: string | null): boolean {
    const found = expected !== null && this.heard.includes(expected);
    const extra = this.heard.length - Number(found);
    this.counts.misses += Number(expected !== null && !found);
    this.counts.wrong += Number(expected !== null && extra > 0);
    this.counts.falseAccepts += expected === null ? extra : 0;
    return extra === 0 && (found || expected === null);
  }
}

export async function evaluate(
  model: string,
  folder: string,
  request: EvaluationRequest,
): Promise<Evaluation> {
  const task = await planTask(spottingDevice(model));
  const { graph } = task;
  const session = await Session.compile(task);
  const [thresholdName] = Object.keys(spottingSettings(graph, 0));
  const setting = session.description.settings.find(({ name }) => name === thresholdName);
  if (setting === undefined) throw new InputError(`${model}: this task spots no phrases`);
  const { files, strangers } = await listFiles(phrasesOf(graph), folder, request.negatives);

  const named = Object.entries(setting.named ?? {});
  const judged =
    request.threshold === undefined
      ? Number(setting.initial)
      : Number(checkSetting(setting, request.threshold));
  const thresholds = thresholdsWith([...named.map(([, value]) => value), judged]);
  const nameOf = (threshold: number): string | undefined =>
    named.find(([, value]) => value === threshold)?.[0];
  // Each spotter of a task has its own value for a name.
  const trials = thresholds.map(
    (value) => new Trial(session, graph, value === judged ? request.threshold : (nameOf(value) ?? value)),
  );
  const sessions = trials.map((trial) => trial.session);
  const mistakes: Evaluation["mistakes"][number][] = [];
  let negativeSamples = 0;
  await forEachWithProgress("Listening to file", files, async ([file, expected]) => {
    for (const trial of trials) trial.heard = [];
    const onBlock = ({ length }: Int16Array): void => {
      if (expected === null) negativeSamples += length;
    };
    await play(sessions, { audio: withSilence(file, onBlock) });
    for (const [at, trial] of trials.entries())
      if (!trial.judge(expected) && thresholds[at] === judged)
        mistakes.push({ file, expected, heard: trial.heard });
  });

  const clips = files.filter(([, expected]) => expected !== null).length;
  const hours = negativeSamples / AUDIO_RATE / 3600;
  const points = thresholds.map(
    (threshold, at): Point => ({
      threshold,
      name: nameOf(threshold) ?? null,
      judged: threshold === judged,
      ...withRates({ ...(trials[at] as Trial).counts, clips, hours }),
    }),
  );
  return { points, mistakes, strangers };
}
