import type { PlainEvent } from "../../host/client/events.js";
import { formatEvent } from "../../host/client/format.js";
import { suggest } from "../../host/common/check.js";
import { InputError } from "../../host/common/errors.js";
import { type Comparison, fieldsOff, firstLines, replayReport, type Tolerance } from "../replay/compare.js";
import type { PowerResult } from "../run/power.js";
import type { RunFigures } from "../run/simulate.js";

export type ExpectedEvent = Readonly<Record<string, unknown>>;

/** Upper limits. Instructions are those of the whole firmware, for each second of input. */
export interface Budget {
  readonly instructionsPerSecond?: number;
  readonly flashBytes?: number;
  readonly ramBytes?: number;
  readonly stackBytes?: number;
  /** These three are for the result of `simulatePower`. */
  readonly milliamps?: number;
  readonly wakeupsPerSecond?: number;
  readonly logBytesPerSecond?: number;
}

interface Verdict {
  readonly pass: boolean;
  message(): string;
}

/** One change often fails a whole suite of recordings, so each failure is brief. */
const MOST_SHOWN = 5;
/** So many events in a row may be missing or new, before the later ones are reported as changed. */
const LOOK_AHEAD = 100;

function requireEvents(received: unknown): readonly PlainEvent[] {
  if (Array.isArray(received)) return received;
  throw new InputError("This matcher needs a list of events, such as `timeline` or `events.phrase`.");
}

const listing = (events: readonly PlainEvent[]): string =>
  `Received ${events.length}:\n${firstLines(events.map(formatEvent), MOST_SHOWN)}`;

/** An event that is missing or new is one problem, and does not put all later events off. */
function problemsIn(
  events: readonly PlainEvent[],
  expected: readonly ExpectedEvent[],
  tolerance: Tolerance,
): string[] {
  const fits = (wanted: ExpectedEvent, event: PlainEvent): boolean =>
    fieldsOff(wanted, event, tolerance).length === 0;
  const problems: string[] = [];
  for (let e = 0, a = 0; e < expected.length || a < events.length; ) {
    const [wanted, event] = [expected[e], events[a]];
    const surplus = events.length - a - (expected.length - e);
    const ahead = <Item>(list: readonly Item[], at: number, count: number): Item[] =>
      list.slice(at + 1, at + 1 + Math.max(0, Math.min(count, LOOK_AHEAD)));
    const isOff = !wanted || !event || !fits(wanted, event);
    if (!wanted || (isOff && ahead(events, a, surplus).some((later) => fits(wanted, later))))
      problems.push(`not expected: ${formatEvent(events[a++] as PlainEvent).trim()}`);
    else if (!event || (isOff && ahead(expected, e, -surplus).some((later) => fits(later, event))))
      problems.push(`event ${e++} is missing: ${JSON.stringify(wanted)}`);
    else {
      const changes = fieldsOff(wanted, event, tolerance).map(
        (field) => `${field} is ${JSON.stringify(event[field])}, not ${JSON.stringify(wanted[field])}`,
      );
      if (isOff) problems.push(`event ${e}: ${changes.join("; ")}`);
      e++;
      a++;
    }
  }
  return problems;
}

function toMatchEvents(
  received: unknown,
  expected: readonly ExpectedEvent[],
  tolerance: Tolerance = {},
): Verdict {
  const events = requireEvents(received);
  const problems = problemsIn(events, expected, tolerance);
  if (problems.length === 0) return { pass: true, message: () => "The events match, and should not." };
  const counts = events.length === expected.length ? "" : `, and ${events.length} came`;
  return {
    pass: false,
    message: () => `${expected.length} events were expected${counts}:\n${firstLines(problems, MOST_SHOWN)}`,
  };
}

function toContainEvent(received: unknown, expected: ExpectedEvent, tolerance: Tolerance = {}): Verdict {
  const events = requireEvents(received);
  const found = events.filter((event) => fieldsOff(expected, event, tolerance).length === 0);
  const pass = found.length > 0;
  const summary = `${pass ? "No" : "An"} event should have ${JSON.stringify(expected)}.`;
  const distance = (event: PlainEvent): number => fieldsOff(expected, event, tolerance).length;
  const nearestFirst = (): PlainEvent[] => events.toSorted((a, b) => distance(a) - distance(b));
  return { pass, message: () => `${summary}\n${listing(pass ? found : nearestFirst())}` };
}

function toMatchRecording(received: unknown): Verdict {
  const result: Comparison = Object(received);
  if (!Array.isArray(result.differences))
    throw new InputError("This matcher needs the result of `await replay(path)`.");
  return { pass: result.differences.length === 0, message: () => replayReport(result, MOST_SHOWN) };
}

function spentBy(result: Partial<RunFigures & PowerResult>): Record<string, number | null | undefined> {
  const { milliamps, wakeupsPerSecond, instructionsPerSecond, logBytesPerSecond } = result;
  if (milliamps !== undefined)
    return { milliamps, wakeupsPerSecond, instructionsPerSecond, logBytesPerSecond };
  const { instructions, seconds = 0, flashBytes, ramBytes, health } = result;
  if (typeof instructions !== "number") {
    throw new InputError(
      'Budgets are for what `simulate` gives with on: "renode". Nothing is counted natively, but by `simulatePower`.',
    );
  }
  return {
    instructionsPerSecond: Math.round(instructions / seconds),
    flashBytes,
    ramBytes,
    stackBytes: health?.stackPeakBytes,
  };
}

function toBeWithinBudget(received: unknown, budget: Budget): Verdict {
  const result: Partial<RunFigures & PowerResult> = received ?? {};
  const spent = spentBy(result);
  const rows = Object.entries(budget).map(([name, limit]) => {
    if (!Object.hasOwn(spent, name))
      throw new InputError(`There is no budget "${name}". ${suggest(name, Object.keys(spent))}`);
    const within = (spent[name] ?? Number.NaN) <= limit;
    return {
      within,
      text: `${name}: ${spent[name]} is ${within ? "within" : "over"} the budget of ${limit}`,
    };
  });
  if (rows.length === 0) throw new InputError(`The budget sets no limit. ${suggest("", Object.keys(spent))}`);
  const parts = Object.entries(result.parts ?? {}).map(([name, milliamps]) => `  ${name}: ${milliamps} mA`);
  const lines = [...rows.map(({ text }) => text), ...parts];
  return { pass: rows.every(({ within }) => within), message: () => lines.join("\n") };
}

export const matchers = { toMatchEvents, toContainEvent, toMatchRecording, toBeWithinBudget };

function isEvent(value: unknown): value is PlainEvent {
  const { type, name, time } = (value ?? {}) as Partial<PlainEvent>;
  return typeof type === "string" && typeof name === "string" && typeof time === "number";
}

/** Snapshots show one event a line, with every digit, so that a diff names the events that changed. */
export const eventSerializer = {
  test: isEvent,
  serialize({ type: _, name, time, ...fields }: PlainEvent): string {
    const pairs = Object.entries(fields).map(([field, value]) => ` ${field}=${JSON.stringify(value)}`);
    return `${time} s ${name}${pairs.join("")}`;
  },
};
