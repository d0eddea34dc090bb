/** How a model does at one threshold. Voice models and classifiers share the figures, the limits and the plot. */

export interface Point {
  readonly threshold: number;
  /** Of an operating point. */
  readonly name: string | null;
  readonly judged: boolean;
  /** For a classifier, its examples. */
  readonly clips: number;
  /** Clips that did not give their own phrase or label. */
  readonly misses: number;
  readonly missRate: number | null;
  /** Clips that gave another phrase, or theirs twice; examples that got another label. */
  readonly wrong: number;
  readonly hours: number;
  readonly falseAccepts: number;
  readonly falseAcceptsPerHour: number | null;
  /** With 95% confidence, the true rate is no higher. */
  readonly falseAcceptsPerHourAtMost: number | null;
}

const SWEEP = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99];

/** The usual thresholds and these, in order. */
export function thresholdsWith(more: readonly number[]): number[] {
  return [...new Set([...SWEEP, ...more])].sort((a, b) => a - b);
}

export const shareOf = (part: number, whole: number): number | null => (whole > 0 ? part / whole : null);

/** The highest mean under which so few events still have a chance of 5%: Byar's approximation. */
function poissonBound(count: number): number {
  const next = count + 1;
  return next * (1 - 1 / (9 * next) + 1.645 / (3 * Math.sqrt(next))) ** 3;
}

type Counts = Pick<Point, "clips" | "misses" | "wrong" | "hours" | "falseAccepts">;

export function withRates({
  clips,
  misses,
  wrong,
  hours,
  falseAccepts,
}: Counts): Omit<Point, "threshold" | "name" | "judged"> {
  return {
    clips,
    misses,
    missRate: shareOf(misses, clips),
    wrong,
    hours,
    falseAccepts,
    falseAcceptsPerHour: shareOf(falseAccepts, hours),
    falseAcceptsPerHourAtMost: shareOf(poissonBound(falseAccepts), hours),
  };
}
