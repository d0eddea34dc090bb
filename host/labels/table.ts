/** Reads labels as people keep them: a table with a row for each span, or the text that Audacity exports. */
import { dirname, parse, resolve } from "node:path";
import { InputError } from "../common/errors.js";
import { smallFile } from "../files/bytes.js";
import { decodeText } from "../files/json.js";
import { type DecimalMark, isMissing, isValue, parseNumber, parseTimestamp } from "../files/pulse/cells.js";
import { findDecimalMark } from "../files/pulse/layout.js";
import { type Row, splitLines, tidyCell } from "../files/pulse/lines.js";
import { type Column, findHeader, type Header } from "./columns.js";
import {
  type Labels,
  MAX_LABEL_LENGTH,
  MAX_LABELS_BYTES,
  MAX_SECONDS,
  type Span,
  sortedSpans,
  tidyText,
  UNNAMED,
} from "./labels.js";
import { spanSchema } from "./schema.js";

/** What a table says of one file. */
export interface FileLabels extends Labels {
  /** As the table names the file. Empty if the table has no column of names. */
  readonly name: string;
  /** The label of the whole file, from a row that has no times. */
  readonly label?: string | undefined;
  /** The other cells of the file's first row, by their column's title in lower case. */
  readonly other: Readonly<Record<string, string>>;
}

type GrowingLabels = FileLabels & { readonly spans: Span[] };

/** What is wrong with one line. */
class LineProblem extends Error {}

const UNITS: readonly (readonly [RegExp, seconds: number])[] = [
  [/^(|s|secs?|seconds?)$/, 1],
  [/^(ms|msec|millis|milliseconds?)$/, 1e-3],
  [/^(min|minutes?)$/, 60],
];
/** Text that a spreadsheet would run as a formula, unless an apostrophe goes before it. */
export const FORMULA = /^'*[=+\-@＝＋－＠]/;

/** Quotes around a label are its own, unless a space before them hid them from the parser. */
const tidyLabelCell = (cell: string): string => (cell.startsWith(" ") ? tidyCell(cell) : cell.trim());

const quoted = (cell: string): string => JSON.stringify(cell.slice(0, 40));

function atLine<Result>(path: string, line: number, read: () => Result): Result {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof LineProblem)) throw error;
    throw new InputError(`${path}: line ${line + 1}: ${error.message}`, { code: "bad-data" });
  }
}

function secondsOf(cell: string, mark: DecimalMark, unit = 1): number {
  const seconds = parseTimestamp(cell) ?? (parseNumber(cell, mark) ?? Number.NaN) * unit;
  if (seconds >= 0 && seconds <= MAX_SECONDS) return seconds;
  throw new LineProblem(
    `${quoted(cell)} is not a time from the start of a recording, such as 12.5 or 1:02.5`,
  );
}

function textOf(cell: string): string {
  const text = tidyText(cell);
  if (text.length <= MAX_LABEL_LENGTH) return text;
  throw new LineProblem(`${quoted(text)}… has more than ${MAX_LABEL_LENGTH} characters`);
}

function spanOf(start: number, end: number, label: string): Span {
  if (label === "") throw new LineProblem("the span has no label");
  const { data } = spanSchema.safeParse({ start, end, label });
  if (!data) throw new LineProblem(`a span cannot start at ${start} s and end at ${end} s`);
  return data;
}

/** Audacity writes quotes in a label as they are. A spreadsheet puts quotes around a time, or doubles a label's own. */
const audacityCells = (line: string): Row =>
  /^"|\t".*"".*"$/.test(line) ? (splitLines([line], "\t")[0] ?? []) : line.split("\t");

function isAudacity(line: string): boolean {
  const [start = "", end = ""] = audacityCells(line);
  return isValue(start.trim()) && isValue(end.trim());
}

function audacitySpans(path: string, lines: readonly string[]): Span[] {
  return lines.flatMap((text, line) => {
    // A line that starts with a backslash holds the frequencies of the label before it.
    if (text.trim() === "" || text.startsWith("\\")) return [];
    const [start = "", end = "", ...words] = audacityCells(text);
    const time = (cell: string): number => secondsOf(cell.trim().replace(",", "."), ".");
    return atLine(path, line, () => spanOf(time(start), time(end), textOf(words.join(" ")) || UNNAMED));
  });
}

function unitOf({ title, unit }: Column): number {
  const [, seconds] = UNITS.find(([names]) => names.test(unit)) ?? [];
  if (seconds) return seconds;
  throw new LineProblem(
    `the column ${quoted(title)} must be in seconds (s), milliseconds (ms) or minutes (min)`,
  );
}

/** Returns a function that gives a row's start and end, or undefined for a row with no times. */
function timesReader(
  { columns, separator }: Header,
  rows: Row[],
): (row: Row) => [number, number] | undefined {
  const { start, end, duration } = columns;
  if (!start && !end) return () => undefined;
  const until = end ?? duration;
  if (!start || !until || !columns.label)
    throw new LineProblem("a table of spans needs the columns start_s, end_s and label");
  const cellsOf = (row: Row): [string, string] => [row[start.index] ?? "", row[until.index] ?? ""];
  const mark = findDecimalMark(rows.map(cellsOf), separator);
  const units = [unitOf(start), unitOf(until)];
  return (row) => {
    const cells = cellsOf(row);
    if (cells.every(isMissing)) return undefined;
    const [first, second] = cells.map((cell, at) => secondsOf(cell, mark, units[at])) as [number, number];
    return [first, end ? second : first + second];
  };
}

function agreed(what: string, earlier: string | undefined, text: string): string | undefined {
  if (earlier && text && earlier !== text)
    throw new LineProblem(
      `the file's ${what} is ${quoted(text)} here, and ${quoted(earlier)} on an earlier line`,
    );
  return earlier ?? (text || undefined);
}

function tableLabels(path: string, lines: readonly string[], header: Header): FileLabels[] {
  const { titles, columns } = header;
  const rows = splitLines(lines, header.separator, tidyLabelCell);
  const timesOf = atLine(path, header.line, () => timesReader(header, rows.slice(header.line + 1)));
  const known = Object.values(columns).map(({ index }) => index);
  const files = new Map<string, GrowingLabels>();

  function take(row: Row): void {
    const cell = (column: Column | undefined): string => {
      const text = (column && row[column.index]) ?? "";
      return text.startsWith("'") && FORMULA.test(text) ? text.slice(1) : text;
    };
    if (row.slice(titles.length).some(Boolean))
      throw new LineProblem(
        `it has more cells than the header. Put quotes around text that has the separator`,
      );
    const [name, label, times] = [cell(columns.name), textOf(cell(columns.label)), timesOf(row)];
    if (columns.name && name === "") throw new LineProblem(`its ${quoted(columns.name.title)} is empty`);
    const other = titles.flatMap((title, at) =>
      known.includes(at) ? [] : [[title.toLowerCase(), row[at] ?? ""]],
    );
    const file: GrowingLabels = files.get(name) ?? { name, spans: [], other: Object.fromEntries(other) };
    if (times) file.spans.push(spanOf(...times, label));
    files.set(name, {
      ...file,
      subject: agreed("subject", file.subject, textOf(cell(columns.subject))),
      label: agreed("label", file.label, times ? "" : label),
    });
  }

  for (const [line, row] of rows.entries()) {
    const isComment = row[0]?.startsWith("#") && !row.slice(1).some(Boolean);
    const isData = line > header.line && row.some(Boolean) && !isComment && row.join() !== titles.join();
    if (isData) atLine(path, line, () => take(row));
  }
  return [...files.values()].map((file) => ({ ...file, spans: sortedSpans(file.spans) }));
}

/** `path` is only for messages. Audacity's labels name no file, so they give one entry with an empty name. */
export function parseLabelTable(path: string, bytes: Uint8Array): FileLabels[] {
  const lines = decodeText(path, bytes).split(/\r\n?|\n/);
  const first = lines.find((line) => line.trim() !== "");
  if (first === undefined || isAudacity(first))
    return [{ name: "", spans: sortedSpans(audacitySpans(path, lines)), other: {} }];
  const header = findHeader(lines);
  if (header) return tableLabels(path, lines, header);
  throw new InputError(
    `${path}: it is neither Audacity's labels nor a table with a header such as name,subject,start_s,end_s,label`,
    { code: "bad-data" },
  );
}

export async function readLabelTable(path: string): Promise<FileLabels[]> {
  return parseLabelTable(path, await smallFile(path, MAX_LABELS_BYTES, "a table of labels"));
}

const partsOf = (path: string): string[] =>
  path
    .normalize()
    .replace(/^\.?[\\/]/, "")
    .split(/[\\/]/);

/** For each file that has one, the entry whose name is the longest end of its path, with or without its extension. */
export function labelsFor(table: readonly FileLabels[], files: readonly string[]): Map<string, FileLabels> {
  const byName = new Map(table.map((entry) => [partsOf(entry.name).join("/"), entry]));
  return new Map(
    files.flatMap((file) => {
      const ends = partsOf(resolve(file)).map((_, at, parts) => parts.slice(at).join("/"));
      const names = ends.flatMap((end) => [end, end.slice(0, end.length - parse(file).ext.length)]);
      const entry = names.map((name) => byName.get(name)).find(Boolean);
      return entry ? [[file, entry] as const] : [];
    }),
  );
}

/** Refuses an entry that suits files in two folders, since its spans can be right for only one. */
export function checkOneFileEach(source: string, entries: ReadonlyMap<string, FileLabels>): void {
  const files = new Map<FileLabels, string>();
  for (const [file, entry] of entries) {
    const other = files.get(entry) ?? file;
    if (dirname(other) !== dirname(file))
      throw new InputError(
        `${source}: "${entry.name}" could be ${other} or ${file}. Put its folder before the name.`,
      );
    files.set(entry, file);
  }
}
