/** Works out from a text file's first lines how it is written and where its samples start. */
import {
  type DecimalMark,
  isMissing,
  isPlainNumber,
  isValue,
  listItems,
  parseNumber,
  parseTimestamp,
} from "./cells.js";
import { ONE_COLUMN, type Row, splitLines } from "./lines.js";
import { isKnownName, namesIntervals, plainNames } from "./names.js";
import type { PlainNumbers, PlainReader } from "./plain-numbers.js";
import { median, PulseProblem } from "./track.js";

export interface Layout {
  readonly decimalMark: DecimalMark;
  /** Each column's name, with its unit if a row of units gives one. */
  readonly header: Row | undefined;
  readonly width: number;
  /** The rows before the first row of samples. */
  readonly above: readonly Row[];
  /** The first rows of samples. */
  readonly rows: readonly Row[];
  /** A rate that the lines above the samples state. */
  readonly statedRate?: number | undefined;
  readonly statedUnit?: string;
}

/** What every format of text is read as. */
export interface Table {
  readonly layout: Layout;
  /** Reads the file afresh, from its top. A row is a line, where the format has lines. */
  read(): AsyncIterable<readonly Row[]> | Iterable<readonly Row[]>;
  /** As `read`, but faster where lines are plain numbers. */
  readMixed?(readPlain: PlainReader): AsyncIterable<readonly Row[] | PlainNumbers>;
}

/** How many lines that are not samples may follow the last line of samples. */
export const MAX_FOOTER_LINES = 20;

const SEPARATORS = ["\t", ";", "|", ",", " "];
/** How many lines show how a file is written. */
export const SAMPLED_LINES = 400;
const STATED_RATE =
  /(?:sampl\w*[ _-]?(?:rate|freq\w*)|\bfs\b|^\W*(?:rate|frequency))\D{0,12}(\d+(?:[.,]\d+)?)/i;
const COMMENT = /^\s*(#(?!n\/a)|\/\/)\s*/i;
const NO_UNIT = /^['[(]?(-*|nu|a\.?\s?u\.?|counts?|adc|lsb|no[ _]?units?|none|n\/a)['\])]?$/i;
const UNIT =
  /^['[(]?(.?s|[mnu]?sec\w*|(milli|micro)seconds?|m?g|m\/\(?s.*|[mµu]?v|°.*|(deg|rad)\w*\/s\w*|m?dps|deg(rees)? ?[cf]\w*|bpm|%|(hh:|yyyy).*|(un)?cal|raw)['\])]?$|^[[(].*[\])]$/i;

export const isBlank = (cells: Row): boolean =>
  COMMENT.test(cells[0] ?? "") || cells.every((cell) => /^[\s,;|"]*$/.test(cell));

const isData = (cell: string): boolean =>
  isValue(cell) || (/\d/.test(cell) && !cell.includes("/") && listItems(cell, ".").every(isValue));

const isNames = (cells: Row): boolean => cells.some((cell) => cell !== "") && !cells.some(isValue);

/** A file that was joined from several repeats its rows of names and units. */
export function repeatsHeader({ above }: Layout, cells: Row): boolean {
  return above.some((top) => top[0] === cells[0] && top.join() === cells.join() && isNames(top));
}

/** "530,25" on every line is one column if the header has one name, or some lines have no fraction. */
function isOneColumnOfDecimalCommas(lines: readonly string[]): boolean {
  const numbers = lines.filter((line) => /^\s*-?\d+(,\d+)?\s*$/.test(line));
  if (numbers.length < 0.9 * lines.length - 2) return false;
  const above = lines[lines.indexOf(numbers[0] ?? "") - 1];
  if (above !== undefined) return !above.includes(",");
  // These are intervals in seconds: as a column of its own, the first number would never get past 2.
  if (numbers.length > 10 && numbers.every((line) => /^\s*[012],/.test(line))) return true;
  return numbers.slice(0, -1).some((line) => !/,[1-9]|,0\s*$/.test(line));
}

export function findSeparator(allLines: readonly string[]): string {
  const lines = allLines.filter((line) => !isBlank([line])).slice(0, SAMPLED_LINES);
  if (isOneColumnOfDecimalCommas(lines)) return ONE_COLUMN;
  if (lines.slice(-3).every((line) => /^\s*(-?\d+(,\d+)? +)+-?\d+(,\d+)?\s*$/.test(line))) return " ";
  const used = SEPARATORS.filter((separator) => lines.some((line) => line.trim().includes(separator)));
  const tried = used.flatMap((separator) => {
    const rows = splitLines(lines, separator).filter((cells) => !isBlank(cells));
    const split = rows.filter((cells) => cells.length > 1 && cells.some(isValue)).length;
    const names = rows.slice(0, 20).find((cells) => isNames(cells) && namesIntervals(cells)) ?? [];
    return split > rows.length / 2 - 1
      ? { separator, splitsNames: separator !== " " && names.length > 1 }
      : [];
  });
  // A cell of several intervals has a separator of its own, which the header lacks.
  return (tried.find(({ splitsNames }) => splitsNames) ?? tried[0])?.separator ?? ONE_COLUMN;
}

export function findDecimalMark(rows: readonly Row[], separator: string): DecimalMark {
  const cells = rows.flat();
  const doubtful = cells.filter((cell) => !isPlainNumber(cell));
  const readable = (mark: DecimalMark): number =>
    doubtful.filter((cell) => parseNumber(cell, mark) !== undefined).length;
  const lead = readable(",") - readable(".");
  if (lead !== 0) return lead > 0 ? "," : ".";
  // Only cells like "1,234" and "1.234" are left. Beside "987" in one column, that mark groups thousands.
  const columns = (rows[0] ?? []).map((_, column) => rows.map((row) => row[column] ?? ""));
  const groups = (thousands: RegExp): boolean =>
    columns.some(
      (column) =>
        [/^-?\d{3}$/, thousands].every((form) => column.some((cell) => form.test(cell))) &&
        column.every((cell) => !/^-?(0|\d{3})[.,]/.test(cell)),
    );
  if (groups(/^-?\d\.\d{3}$/)) return ",";
  const hasCommas = cells.some((cell) => /^-?\d+,\d+$/.test(cell));
  return hasCommas && separator !== "," && !groups(/^-?\d,\d{3}$/) ? "," : ".";
}

/** An Empatica export starts with a row of Unix times and a row of rates, with no names. */
function asEmpatica(layout: Layout, all: readonly Row[]): Layout | undefined {
  const [times = [], rates = []] = layout.rows
    .slice(0, 2)
    .map((cells) => cells.slice(0, layout.width).map((cell) => parseNumber(cell, layout.decimalMark) ?? 0));
  const [time = 0, rate = 0] = [times[0], rates[0]];
  const uniform = times.every((other) => other === time) && rates.every((other) => other === rate);
  if (!uniform || time < 1e9 || rate <= 0 || rate > 1024) return undefined;
  const rest = {
    ...layout,
    header: undefined,
    above: all.slice(0, all.indexOf(layout.rows[1] as Row) + 1),
    rows: layout.rows.slice(2),
    statedRate: rate,
  };
  return layout.width === 3 ? { ...rest, header: ["x", "y", "z"], statedUnit: "g/64" } : rest;
}

function withoutEmptyEnd(cells: readonly string[]): readonly string[] {
  return cells.slice(0, cells.findLastIndex((cell) => cell !== "") + 1);
}

function findStart(all: readonly Row[]): number {
  const filled = all.filter((cells) => !isBlank(cells)).slice(0, SAMPLED_LINES);
  const usualValues = usualValueCount(filled);
  const isText = (cell: string): boolean => !isData(cell) && !isMissing(cell);
  const usualText = median(filled.map((cells) => cells.filter(isText).length));
  const hasLoneValues =
    filled.filter((cells) => cells.length === 1 && cells.every(isValue)).length > 2 + filled.length / 20;
  const start = all.findIndex((cells, at) => {
    if (isBlank(cells)) return false;
    const [values, text] = [cells.filter(isData).length, cells.filter(isText).length];
    // Mostly numbers: a row with a bad cell, which must be reported and not taken for a title.
    if (values >= 2 && values > 0.6 * cells.length && values >= usualValues - 1) return true;
    // A row of intervals is as long as it has intervals.
    const mayBeShort = cells.length > 1 ? namesIntervals(all[at - 1] ?? []) : text === 0 && hasLoneValues;
    return values > 0 && text <= usualText && (mayBeShort || cells.length - text >= usualValues);
  });
  if (start < 0) throw new PulseProblem("it holds no rows of numbers");
  return start;
}

function usualValueCount(rows: readonly Row[]): number {
  return median(rows.map((cells) => cells.filter(isData).length).filter((count) => count > 0));
}

function isUnits(cells: Row): boolean {
  const others = cells.filter((cell) => !UNIT.test(cell) && !NO_UNIT.test(cell));
  return others.length < cells.filter((cell) => cell !== "").length && !others.some(isKnownName);
}

/** The last row of names, joined with the rows of units under it. */
function findHeader(above: readonly Row[], width: number, usualValues: number): Row | undefined {
  const rows = above
    .filter((cells) => width > 1 || !(isBlank(cells) || STATED_RATE.test(cells.join(" "))))
    .map(([first = "", ...others]) => withoutEmptyEnd([first.replace(COMMENT, ""), ...others]))
    // A comment's mark is a cell of its own where spaces separate the cells.
    .map((cells) => (cells[0] === "" && cells.length > width ? cells.slice(1) : cells))
    .filter(isNames);
  const fits = (cells: Row): boolean => cells.length >= usualValues;
  const at = [
    rows.findLastIndex((cells) => fits(cells) && !isUnits(cells)),
    rows.findLastIndex(fits),
    rows.findLastIndex((cells) => cells.length > 1 && namesIntervals(cells)),
  ].find((index) => index >= 0);
  if (at === undefined) return undefined;
  const unitRows = rows.slice(at + 1).filter(isUnits);
  const names = plainNames(rows[at] as Row).map((name, column) => {
    const units = unitRows.map((cells) => cells[column] ?? "").filter((unit) => !NO_UNIT.test(unit));
    return name && [name, ...units].join(" ");
  });
  return plainNames(names);
}

/** `all` has a row for each of the first lines. */
export function findLayout(all: readonly Row[], separator: string): Layout {
  const start = findStart(all);
  const rows = all.slice(start).filter((cells) => !isBlank(cells));
  const sampled = rows.slice(0, SAMPLED_LINES);
  const width = sampled
    .filter((cells) => cells.some(isData))
    .reduce((most, cells) => Math.max(most, withoutEmptyEnd(cells).length), 0);
  const above = all.slice(0, start);
  const rate = above.map((cells) => STATED_RATE.exec(cells.join(separator))?.[1]).find(Boolean);
  const layout: Layout = {
    decimalMark: findDecimalMark(sampled, separator),
    header: findHeader(above, width, usualValueCount(sampled)),
    width,
    above,
    rows,
    statedRate: rate === undefined ? undefined : Number(rate.replace(",", ".")),
  };
  return asEmpatica(layout, all) ?? layout;
}

/** The layout of a format that names its columns itself. */
export function layoutOf(header: Row, all: readonly Row[]): Layout {
  const rows = all.filter((cells) => !isBlank(cells));
  return { decimalMark: ".", header: plainNames(header), width: header.length, above: [], rows };
}

/** Reads one column of a table, whether it holds numbers or times of day. */
export interface ColumnReader {
  readonly index: number;
  readonly isClock: boolean;
  parse(cell: string): number | undefined;
}

export function readerOf(layout: Layout, index: number): ColumnReader {
  const isClock = layout.rows.slice(0, 8).some((cells) => parseTimestamp(cells[index] ?? "") !== undefined);
  const parse = (cell: string): number | undefined =>
    isClock ? parseTimestamp(cell) : parseNumber(cell, layout.decimalMark);
  return { index, isClock, parse };
}

/** The column's values in the first rows, without the cells that cannot be read. */
export function valuesOf(layout: Layout, column: ColumnReader): number[] {
  return layout.rows.flatMap((cells) => column.parse(cells[column.index] ?? "") ?? []);
}
