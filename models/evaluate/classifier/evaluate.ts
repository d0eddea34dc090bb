/** `auscult eval` for a classifier. The model runs once on each file, and the device's decision once for each threshold. */
import { InputError } from "../../../host/common/errors.js";
import { groupBy } from "../../../host/common/lists.js";
import { type LabelledFile, readDataSet } from "../../training/classifier/data-set.js";
import { plainly } from "../../training/clips.js";
import { type Point, shareOf, thresholdsWith, withRates } from "../point.js";
import { decider } from "./decide.js";
import { judge, type Mistake, type Verdict } from "./judge.js";
import { scoresOf } from "./scores.js";
import type { Frames } from "./signals.js";
import { listens, openSubject, paceOf } from "./subject.js";

export interface ClassifierRequest {
  readonly negatives?: readonly string[] | undefined;
  /** The threshold that is judged. By default the model's own. */
  readonly threshold?: number | string | undefined;
  readonly id?: string | undefined;
}

export interface ClassifierPoint extends Point {
  readonly recall: number | null;
  /** Examples that gave their label, in more than one event. */
  readonly repeated: number;
  /** For states: the share of the labelled time that has the right label. */
  readonly timeRight: number | null;
  /** The files that are to give no event, and how many of them gave one. */
  readonly otherFiles: number;
  readonly otherFilesWithAlarm: number;
}

export interface ClassifierEvaluation {
  readonly isState: boolean;
  /** By threshold. The other members are for the judged one. */
  readonly points: readonly ClassifierPoint[];
  /** `counts` has a row for each label that was expected, and a column for each answer. null is no event. */
  readonly confusion: { readonly labels: readonly (string | null)[]; readonly counts: readonly number[][] };
  /** By file, the worst first. */
  readonly mistakes: readonly (readonly Mistake[])[];
  /** Sentences about the files that were passed over, and the labels that the model does not have. */
  readonly notes: readonly string[];
}

function withOnly(named: (label: string) => string | undefined, file: LabelledFile): LabelledFile {
  const spans = file.spans.flatMap((span) => {
    const label = named(span.label);
    return label === undefined ? [] : { ...span, label };
  });
  return { ...file, label: file.label === undefined ? undefined : named(file.label), spans };
}

/** A file is worse with more mistakes, and then with surer ones. */
function worstFirst(mistakes: readonly Mistake[]): Mistake[][] {
  const sureness = (all: readonly Mistake[]): number =>
    Math.max(
      0,
      ...all.flatMap(({ expected, found }) =>
        found.map(({ label, score }) => (label === expected ? 0 : score)),
      ),
    );
  return [...groupBy(mistakes, ({ file }) => file).values()]
    .map((all) => all.sort((a, b) => a.begin - b.begin))
    .sort((a, b) => b.length - a.length || sureness(b) - sureness(a));
}

function figuresOf(
  verdict: Verdict,
  isState: boolean,
): Omit<ClassifierPoint, "threshold" | "name" | "judged"> {
  const { examples, right, wrong, repeated, falseAlarms, otherFiles, otherFilesWithAlarm } = verdict;
  const hours = verdict.otherSeconds / 3600;
  return {
    ...withRates({ clips: examples, misses: examples - right, wrong, hours, falseAccepts: falseAlarms }),
    recall: shareOf(right, examples),
    repeated,
    timeRight: isState ? shareOf(verdict.secondsRight, verdict.seconds) : null,
    otherFiles,
    otherFilesWithAlarm,
  };
}

export async function evaluateClassifier(
  model: string,
  folder: string,
  { negatives, threshold, id }: ClassifierRequest,
): Promise<ClassifierEvaluation> {
  if (typeof threshold === "string")
    throw new InputError(`${model}: a classifier has no operating points, so --threshold must be a number`);
  const subject = await openSubject(model, id);
  const { decision } = subject;
  const set = await readDataSet(folder, { kind: listens(subject) ? "sound" : "motion", negatives });
  const labels = [...new Set(decision.labels)].filter((label): label is string => Boolean(label));
  const named = (given: string): string | undefined =>
    labels.find((label) => label === given) ?? labels.find((label) => plainly(label) === plainly(given));
  const files = set.files.map((file) => withOnly(named, file));

  const scores = await scoresOf(
    subject,
    files.map(({ path }) => path),
  );
  const decide = await decider({ ...decision, ...paceOf((scores[0] as Frames).format) });
  const verdictAt = (tried: number): Verdict => {
    const trials = files.map((file, at) => {
      const { values, start, seconds } = scores[at] as Frames;
      return { file, seconds, found: decide(values, start, tried, seconds) };
    });
    return judge(trials, decision.mode);
  };

  const judged = threshold ?? decision.threshold;
  const verdict = verdictAt(judged);
  const isState = decision.mode === "states";
  const all = [...labels, null];
  return {
    isState,
    points: thresholdsWith([judged]).map((tried) => ({
      threshold: tried,
      name: null,
      judged: tried === judged,
      ...figuresOf(tried === judged ? verdict : verdictAt(tried), isState),
    })),
    confusion: {
      labels: all,
      counts: all.map((expected) => all.map((answer) => verdict.confusion.get(expected)?.get(answer) ?? 0)),
    },
    mistakes: worstFirst(verdict.mistakes),
    notes: [
      ...set.notes,
      ...set.labels.flatMap((label) =>
        named(label) ? [] : `"${label}" is no label of the model, so it is to give no event.`,
      ),
    ],
  };
}
