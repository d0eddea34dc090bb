/** Compares what a classifier found with what files are labelled with. `eval` and the trainers count in this one way. */
import { sum } from "../../../host/common/lists.js";
import type { Span } from "../../../host/labels/labels.js";
import type { LabelledFile } from "../../training/classifier/data-set.js";
import type { Found } from "./found.js";

/** An event counts for an occurrence that it is so near to, since marks by hand are not exact. */
const NEAR_SECONDS = 1;

export interface Trial {
  readonly file: Pick<LabelledFile, "path" | "label" | "spans">;
  readonly seconds: number;
  readonly found: readonly Found[];
}

/** An example that went wrong, or a false alarm. */
export interface Mistake {
  readonly file: string;
  readonly begin: number;
  readonly end: number;
  readonly expected: string | null;
  readonly found: readonly Found[];
}

/** An example is a span, or a whole file that has a label. Its answer is the label that covers most of it. */
export interface Verdict {
  readonly examples: number;
  /** The examples with the right answer. */
  readonly right: number;
  /** Of those, the occurrences that gave more than one event. */
  readonly repeated: number;
  /** The examples with another label as their answer. The others gave no event. */
  readonly wrong: number;
  /** The examples' time, and how much of it the right label covers. */
  readonly seconds: number;
  readonly secondsRight: number;
  /** The events outside every example, and the time there. */
  readonly falseAlarms: number;
  readonly otherSeconds: number;
  /** The files with no example, and those of them that gave an event. */
  readonly otherFiles: number;
  readonly otherFilesWithAlarm: number;
  /** Counts by what was expected, and then by the answer. The row null has each false alarm, and the quiet files. */
  readonly confusion: ReadonlyMap<string | null, ReadonlyMap<string | null, number>>;
  readonly mistakes: readonly Mistake[];
}

/** Negative where they are apart. */
const overlap = (event: Found, span: Span): number =>
  Math.min(event.end, span.end) - Math.max(event.begin, span.start);

const covered = (events: readonly Found[], label: string, span: Span): number =>
  sum(events.map((event) => (event.label === label ? Math.max(0, overlap(event, span)) : 0)));

function answerOf(events: readonly Found[], span: Span): string | null {
  const time = ({ label }: Found): number => covered(events, label, span);
  return events.toSorted((a, b) => time(b) - time(a) || b.score - a.score)[0]?.label ?? null;
}

/** A state counts for each example that it reaches into. An occurrence counts for one, of its own label if it can. */
function examplesFor(event: Found, examples: readonly Span[], isState: boolean): Span[] {
  if (isState) return examples.filter((span) => overlap(event, span) > 0);
  const fits = (span: Span): number => Number(span.label === event.label);
  return examples
    .filter((span) => overlap(event, span) >= -NEAR_SECONDS)
    .sort((a, b) => fits(b) - fits(a) || overlap(event, b) - overlap(event, a))
    .slice(0, 1);
}

/** The time that spans cover together. They are sorted by their starts. */
function timeOf(spans: readonly Span[], seconds: number): number {
  let [total, reached] = [0, 0];
  for (const { start, end } of spans) {
    total += Math.max(0, Math.min(end, seconds) - Math.max(start, reached));
    reached = Math.max(reached, end);
  }
  return total;
}

export function judge(trials: readonly Trial[], mode: "occurrences" | "states" = "occurrences"): Verdict {
  const counts = { examples: 0, right: 0, repeated: 0, wrong: 0, seconds: 0, secondsRight: 0 };
  const others = { falseAlarms: 0, otherSeconds: 0, otherFiles: 0, otherFilesWithAlarm: 0 };
  const confusion = new Map<string | null, Map<string | null, number>>();
  const mistakes: Mistake[] = [];
  const count = (expected: string | null, answer: string | null): void => {
    const row = confusion.get(expected) ?? new Map<string | null, number>();
    confusion.set(expected, row.set(answer, (row.get(answer) ?? 0) + 1));
  };
  const isState = mode === "states";
  for (const { file, seconds, found } of trials) {
    const examples = file.label === undefined ? file.spans : [{ label: file.label, start: 0, end: seconds }];
    const matches = new Map(examples.map((span): [Span, Found[]] => [span, []]));
    for (const event of found) {
      const spans = examplesFor(event, examples, isState);
      for (const span of spans) matches.get(span)?.push(event);
      if (spans.length > 0) continue;
      others.falseAlarms++;
      count(null, event.label);
      mistakes.push({ file: file.path, begin: event.begin, end: event.end, expected: null, found: [event] });
    }
    for (const [span, events] of matches) {
      const answer = answerOf(events, span);
      const [isRight, isRepeated] = [answer === span.label, !isState && events.length > 1];
      count(span.label, answer);
      counts.examples++;
      counts.right += Number(isRight);
      counts.repeated += Number(isRight && isRepeated);
      counts.wrong += Number(!isRight && answer !== null);
      counts.seconds += timeOf([span], seconds);
      counts.secondsRight += covered(events, span.label, span);
      if (!isRight || isRepeated)
        mistakes.push({
          file: file.path,
          begin: span.start,
          end: span.end,
          expected: span.label,
          found: events,
        });
    }
    others.otherSeconds += seconds - timeOf(examples, seconds);
    if (examples.length > 0) continue;
    others.otherFiles++;
    if (found.length > 0) others.otherFilesWithAlarm++;
    else count(null, null);
  }
  return { ...counts, ...others, confusion, mistakes };
}
