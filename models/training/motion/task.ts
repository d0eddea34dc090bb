/** Tells from the data what kind of task it is: occurrences or lasting states, and how long they are. */
import { sum } from "../../../host/common/lists.js";
import type { Mode } from "../classifier/learner.js";
import { activityAt, type Take } from "./takes.js";

export interface Task {
  readonly mode: Mode;
  /** One for each score. If there is a score for `unknown`, it is the first, and null. */
  readonly outputs: readonly (string | null)[];
  /**
   * The labels whose files are calm but for bursts of movement, which are then the occurrences. Each has the share of
   * a file's peak below which a movement is no occurrence.
   */
  readonly bursts: ReadonlyMap<string, number>;
  /** The lengths of window that are worth a try, in seconds. The shorter comes first. */
  readonly windows: readonly number[];
}

/** Movement above this share of a file's peak is part of a burst. */
const BURST_LEVEL = 0.4;
/** Where a label's files have one burst each, a second one is something else, such as getting up after a fall. */
const SINGLE_BURST_LEVEL = 0.85;
/** Files have one burst if the rest of them, beyond so many seconds from the peak, stays below this share of it. */
const RUNNER_UP = { seconds: 2, level: 0.6 };
/** A label comes in bursts if they fill less than this share of its files. */
const BURST_SHARE = 0.5;
/** A peak below this share of the other files' peaks is a twitch in a calm state. */
const TWITCH = 0.15;
/** Spans that fill this share of their recordings leave no time for `unknown`. */
const FULL_COVERAGE = 0.9;
const LASTING_SECONDS = 8;
const STEP_SECONDS = 0.05;
const [SHORTEST_WINDOW, LONGEST_WINDOW] = [1, 5];

function quantile(values: readonly number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.round(share * (values.length - 1))] as number;
}

function burstShare(take: Take): number {
  const steps = Math.ceil(take.frames.seconds / STEP_SECONDS);
  let moving = 0;
  for (let step = 0; step < steps; step++)
    moving += Number(activityAt(take, step * STEP_SECONDS) > BURST_LEVEL * take.peak);
  return moving / steps;
}

function runnerUp({ activity, peak, frames }: Take): number {
  const [top, apart] = [activity.indexOf(peak), RUNNER_UP.seconds * frames.format.rate];
  return activity.reduce(
    (most, each, at) => (Math.abs(at - top) > apart ? Math.max(most, each / peak) : most),
    0,
  );
}

const levelFor = (own: readonly Take[]): number =>
  quantile(own.map(runnerUp), 0.5) < RUNNER_UP.level ? SINGLE_BURST_LEVEL : BURST_LEVEL;

function comesInBursts(own: readonly Take[], all: readonly Take[]): boolean {
  const peaks = (takes: readonly Take[]): number[] => takes.map(({ peak }) => peak);
  return (
    own.length > 0 &&
    quantile(own.map(burstShare), 0.5) < BURST_SHARE &&
    quantile(peaks(own), 0.5) > TWITCH * quantile(peaks(all), 0.8)
  );
}

export function taskOf(takes: readonly Take[], labels: readonly string[], given: Mode | undefined): Task {
  const clipsOf = (label: string): Take[] => takes.filter(({ file }) => file.label === label);
  const bursts = new Map(
    labels
      .filter((label) => comesInBursts(clipsOf(label), takes))
      .map((label) => [label, levelFor(clipsOf(label))]),
  );
  const marked = takes.filter(({ file }) => file.spans.length > 0);
  const spans = marked.flatMap(({ file }) => file.spans);
  const lengths = spans.map(({ start, end }) => end - start);
  const coverage = sum(lengths) / sum(marked.map(({ frames }) => frames.seconds));
  const hasUnknown =
    coverage < FULL_COVERAGE || takes.some(({ file }) => file.label === undefined && file.spans.length === 0);
  const lasts =
    spans.length > 0
      ? coverage >= FULL_COVERAGE || quantile(lengths, 0.5) > LASTING_SECONDS
      : !hasUnknown && bursts.size < labels.length;
  const mode = given ?? (lasts && labels.length > 1 ? "states" : "occurrences");

  // A window should hold an example with some of what surrounds it, as far as the files have that.
  const wanted = labels.map((label) => {
    const own = spans
      .filter((span) => span.label === label)
      .map(({ start, end }) => 1 + 1.25 * (end - start));
    const clips = clipsOf(label).map((take) => {
      const { seconds } = take.frames;
      return bursts.has(label) ? Math.min(seconds, 1 + 1.25 * seconds * burstShare(take)) : seconds;
    });
    return own.length + clips.length > 0 ? quantile([...own, ...clips], 0.5) : SHORTEST_WINDOW;
  });
  const window = Math.max(SHORTEST_WINDOW, Math.min(LONGEST_WINDOW / 2, quantile(wanted, 0.5)));
  const outputs = hasUnknown || mode === "occurrences" ? [null, ...labels] : labels;
  return { mode, outputs, bursts, windows: [window, Math.min(2 * window, LONGEST_WINDOW)] };
}
