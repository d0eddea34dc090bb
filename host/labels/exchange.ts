/** Takes a recording's labels from a table that was read, and writes labels for other tools. */
import { basename } from "node:path";
import { suggest } from "../common/check.js";
import { InputError } from "../common/errors.js";
import { csvLines } from "../sinks/csv.js";
import type { Labels } from "./labels.js";
import { type FileLabels, FORMULA, labelsFor } from "./table.js";

export const LABEL_FORMATS = ["table", "audacity"] as const;
export type LabelFormat = (typeof LABEL_FORMATS)[number];

export interface NamedLabels extends Labels {
  readonly name: string;
}

const SUGGESTED_NAMES = 8;

/** For the only recording of an import: a table about one file is about that recording, whatever name it gives. */
export function onlyEntryFor(source: string, table: readonly FileLabels[], recording: string): FileLabels {
  // A failed export leaves an empty file, which must not replace anything.
  if (table.every(({ spans, label, subject }) => spans.length === 0 && !label && !subject))
    throw new InputError(`${source}: it holds no labels`, { code: "bad-data" });
  const entry = table.length === 1 ? table[0] : labelsFor(table, [recording]).get(recording);
  if (entry) return entry;
  const names = table.slice(0, SUGGESTED_NAMES).map(({ name }) => name);
  const name = basename(recording).replace(/\.\w+$/, "");
  throw new InputError(`${source}: no row has the name "${name}". ${suggest(name, names)}`, {
    code: "not-found",
  });
}

/** The entry as labels of a recording that is `seconds` long. A label of the whole file becomes one span. */
export function fitted(source: string, entry: FileLabels, recording: string, seconds: number): Labels {
  const { subject, label, spans } = entry;
  const late = spans.find(({ start }) => start > seconds);
  if (late)
    throw new InputError(
      `${source}: "${late.label}" starts at ${late.start} s, but ${basename(recording)} ends at ${seconds} s`,
      { code: "mismatch" },
    );
  const whole = label === undefined ? [] : [{ start: 0, end: seconds, label }];
  return {
    subject,
    spans: [...whole, ...spans.map((span) => ({ ...span, end: Math.min(span.end, seconds) }))],
  };
}

/** `csvLines` guards a formula with an apostrophe. Text that has one there already needs another, to be read back. */
const guarded = (text: string): string => (text.startsWith("'") && FORMULA.test(text) ? `'${text}` : text);

/** A file with no spans has one row with no times, which keeps its subject. */
function tableText(files: readonly NamedLabels[]): string {
  const rows = files.flatMap(({ name, subject = "", spans }) => {
    const cells = spans.map(({ start, end, label }) => [start, end, guarded(label)]);
    return (cells.length > 0 ? cells : [["", "", ""]]).map((row) => [
      guarded(name),
      guarded(subject),
      ...row,
    ]);
  });
  return csvLines([["name", "subject", "start_s", "end_s", "label"], ...rows]);
}

const audacityText = ({ spans }: Labels): string =>
  spans.map(({ start, end, label }) => `${start.toFixed(6)}\t${end.toFixed(6)}\t${label}\n`).join("");

export function labelsText(files: readonly NamedLabels[], format: LabelFormat): string {
  if (format === "table") return tableText(files);
  if (files.length > 1)
    throw new InputError(`Audacity's labels are for one recording, and here are ${files.length}.`);
  return files.map(audacityText).join("");
}
