/** Finds how two lists of events differ, and says so in a way that a person can act on. */
import type { PlainEvent } from "../../host/client/events.js";
import { formatEvent } from "../../host/client/format.js";

/** How far each field may be off. `time` also covers `begin` and `end`, unless they have their own. */
export type Tolerance = Readonly<Record<string, number>>;

/** An event that is missing has no `actual`, and one that is new has no `expected`. */
export interface EventDifference {
  readonly expected?: PlainEvent;
  readonly actual?: PlainEvent;
  /** For an event that has changed, the fields that are off. */
  readonly fields: readonly string[];
}

/** Events of one name this close together are shown as one that changed. */
const SAME_EVENT_SECONDS = 0.25;
const MOST_SHOWN = 20;
const ROUNDING = 1e-9;

function isOff(wanted: unknown, found: unknown, allowed: number | undefined): boolean {
  if (Array.isArray(wanted) && Array.isArray(found))
    return wanted.length !== found.length || wanted.some((item, at) => isOff(item, found[at], allowed));
  if (wanted instanceof Object && found instanceof Object)
    return isOff(Object.entries(wanted), Object.entries(found), allowed);
  if (typeof wanted !== "number" || typeof found !== "number" || allowed === undefined)
    return wanted !== found;
  return Math.abs(wanted - found) > allowed + ROUNDING;
}

/** Only the fields that `expected` has are compared, so a later build may add more. */
export function fieldsOff(
  expected: Readonly<Record<string, unknown>>,
  actual: PlainEvent,
  tolerance: Tolerance,
): string[] {
  return Object.keys(expected).filter((field) => {
    const allowed = tolerance[field] ?? (field === "begin" || field === "end" ? tolerance.time : undefined);
    return isOff(expected[field], actual[field], allowed);
  });
}

function compareOneName(
  expected: readonly PlainEvent[],
  actual: readonly PlainEvent[],
  tolerance: Tolerance,
): EventDifference[] {
  const found: EventDifference[] = [];
  const near = Math.max(SAME_EVENT_SECONDS, tolerance.time ?? 0) + ROUNDING;
  for (let e = 0, a = 0; e < expected.length || a < actual.length; ) {
    const [wanted, got] = [expected[e], actual[a]];
    if (wanted && got && Math.abs(wanted.time - got.time) <= near) {
      const fields = fieldsOff(wanted, got, tolerance);
      if (fields.length > 0) found.push({ expected: wanted, actual: got, fields });
      e++;
      a++;
    } else if (wanted && (!got || wanted.time < got.time)) {
      found.push({ expected: expected[e++] as PlainEvent, fields: [] });
    } else {
      found.push({ actual: actual[a++] as PlainEvent, fields: [] });
    }
  }
  return found;
}

export function compareEvents(
  expected: readonly PlainEvent[],
  actual: readonly PlainEvent[],
  tolerance: Tolerance = {},
): EventDifference[] {
  const names = new Set([...expected, ...actual].map(({ name }) => name));
  const timeOf = (difference: EventDifference): number =>
    (difference.expected ?? difference.actual)?.time ?? 0;
  return [...names]
    .flatMap((name) => {
      const named = (event: PlainEvent): boolean => event.name === name;
      return compareOneName(expected.filter(named), actual.filter(named), tolerance);
    })
    .sort((a, b) => timeOf(a) - timeOf(b));
}

export function firstLines(lines: readonly string[], mostShown: number): string {
  const more = lines.length - mostShown;
  return [...lines.slice(0, mostShown), ...(more > 0 ? [`  and ${more} more`] : [])].join("\n");
}

/** "-" marks an event that is missing, "+" a new one, and "~" one that has changed. */
export function formatDifferences(differences: readonly EventDifference[], mostShown = MOST_SHOWN): string {
  const lines = differences.map(({ expected, actual, fields }) => {
    if (expected === undefined || actual === undefined) {
      return expected ? `- ${formatEvent(expected)}` : `+ ${actual && formatEvent(actual)}`;
    }
    const changes = fields.map(
      (field) => `${field} ${JSON.stringify(expected[field])} → ${JSON.stringify(actual[field])}`,
    );
    return `~ ${formatEvent({ type: expected.type, name: expected.name, time: expected.time })}  ${changes.join(", ")}`;
  });
  return firstLines(lines, mostShown);
}

export interface Comparison {
  readonly timeline: readonly PlainEvent[];
  readonly differences: readonly EventDifference[];
  readonly seconds: number;
  readonly shortfall: string | null;
}

/** One line if the events are the recorded ones, and else only those that differ. */
export function replayReport(
  { timeline, differences, seconds, shortfall }: Comparison,
  mostShown?: number,
): string {
  const extent = shortfall ? `the first ${seconds} s only, since ${shortfall}` : `${seconds} s`;
  if (differences.length === 0) return `the same ${timeline.length} events in ${extent}.`;
  return `${differences.length} events differ in ${extent} (- recorded, + now, ~ changed):\n${formatDifferences(differences, mostShown)}`;
}
