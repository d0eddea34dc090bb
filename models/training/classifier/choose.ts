/** Chooses how scores become events, by what the device's own decision code makes of the files for validation. */
import type { Decision, Pace } from "../../../codegen/components/classify/decision.js";
import { decider, type Found } from "../../evaluate/classifier/decide.js";
import { judge, type Verdict } from "../../evaluate/classifier/judge.js";
import type { Frames } from "../../evaluate/classifier/signals.js";
import { type LabelledFile, labelsIn } from "./data-set.js";
import type { Split } from "./split.js";

export type Scores = Pick<Frames, "values" | "start" | "seconds">;

interface Result {
  readonly file: LabelledFile;
  readonly found: readonly Found[];
}

export interface Trial {
  readonly threshold: number;
  readonly verdict: Verdict;
  /** The shares of what was missed and of what was false, added up. */
  readonly mistakes: number;
}

export interface Choice {
  /** What it was chosen on. */
  readonly split: Omit<Split, "training">;
  readonly changes: Partial<Decision>;
  readonly best: Trial;
  /** With these changes, at every threshold. */
  readonly trials: readonly Trial[];
  /** The lower, the better. */
  readonly cost: number;
}

const THRESHOLDS = [0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9];
/** A few files are weak evidence, so a choice must win by this much for each step away from the usual. */
const doubtOf = ({ examples }: Verdict): number => Math.max(0.002, 0.1 / Math.max(1, examples));

/** A false alarm in so many seconds is as bad as one in every file of a set of clips. */
const CLIP_SECONDS = 10;

function mistakesOf(verdict: Verdict, results: readonly Result[], { mode }: Decision): number {
  const { examples, right, repeated, seconds, secondsRight, falseAlarms, otherFiles, otherSeconds } = verdict;
  const others = Math.max(examples, otherFiles, otherSeconds / CLIP_SECONDS, 1);
  if (mode !== "states") return 1 - (right - repeated) / Math.max(1, examples) + falseAlarms / others;
  // A state that flickers may be right for most of the time, and still gives too many events.
  const extra = results.reduce(
    (sum, { file, found }) => sum + Math.max(0, found.length - labelsIn(file).length),
    0,
  );
  return 1 - secondsRight / Math.max(1, seconds) + extra / others / 2;
}

export async function chooseDecision(
  usual: Decision & Pace & { readonly threshold?: number | undefined },
  alternatives: readonly Partial<Decision>[],
  split: Choice["split"],
  scores: readonly Scores[],
): Promise<Choice> {
  const choices: Choice[] = [];
  for (const [position, changes] of [{}, ...alternatives].entries()) {
    const decide = await decider({ ...usual, ...changes });
    const trials = THRESHOLDS.map((threshold): Trial => {
      const results = scores.map(({ values, start, seconds }, at) => ({
        file: split.validation[at] as LabelledFile,
        found: decide(values, start, threshold, seconds),
        seconds,
      }));
      const verdict = judge(results, usual.mode);
      return { threshold, verdict, mistakes: mistakesOf(verdict, results, usual) };
    });
    for (const [at, best] of trials.entries()) {
      // A threshold whose neighbours do well too is likelier to suit other people.
      const [below = best, above = best] = [trials[at - 1], trials[at + 1]];
      const steps = Math.sign(position) + 10 * Math.abs(best.threshold - (usual.threshold ?? 0.5));
      const cost = (below.mistakes + 2 * best.mistakes + above.mistakes) / 4 + doubtOf(best.verdict) * steps;
      choices.push({ split, changes, best, trials, cost });
    }
  }
  return choices.reduce((best, each) => (each.cost < best.cost ? each : best));
}
