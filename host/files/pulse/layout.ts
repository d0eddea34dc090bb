/** Works out from a text file's first lines how it is written and where its samples start. */
import { type Dialect, isMissing, parseNumber, parseTimestamp, splitCells } from "./cells.js";
import { median, PulseProblem } from "./track.js";

export interface Layout extends Dialect {
  readonly header: readonly string[] | undefined;
  readonly width: number;
  /** The index of the first line of samples. */
  readonly start: number;
  /** The cells of the first rows of samples. */
  readonly rows: readonly (readonly string[])[];
  /** A rate that the lines above the samples state. */
  readonly statedRate: number | undefined;
  readonly statedUnit?: string;
}

/** How many lines that are not samples may follow the last that is. */
export const MAX_FOOTER_LINES = 20;

const SEPARATORS = ["\t", ";", "|", ",", " "];
const ONE_COLUMN = "\n";
const SAMPLED_LINES = 400;
const STATED_RATE =
  /(?:sampl\w*[ _-]?(?:rate|freq\w*)|\bfs\b|^\W*(?:rate|frequency))\D{0,12}(\d+(?:[.,]\d+)?)/i;

export const isBlank = (line: string): boolean => /^[\s,;|"]*$|^\s*(#|\/\/)/.test(line);

function isValue(cell: string): boolean {
  return (parseNumber(cell, ".") ?? parseNumber(cell, ",") ?? parseTimestamp(cell)) !== undefined;
}

const valueCount = (cells: readonly string[]): number => cells.filter(isValue).length;

/** "530,25" on every line is one column if the header has one name, or some lines have no fraction. */
function isOneColumnOfDecimalCommas(lines: readonly string[]): boolean {
  const numbers = lines.filter((line) => /^\s*-?\d+(,\d+)?\s*$/.test(line));
  if (numbers.length < 0.9 * lines.length - 2) return false;
  const above = lines[lines.indexOf(numbers[0] ?? "") - 1];
  if (above !== undefined) return !above.includes(",");
  // Intervals in seconds: as a column of its own, the first number would never get past 2.
  if (numbers.length > 10 && numbers.every((line) => /^\s*[012],/.test(line))) return true;
  return numbers.slice(0, -1).some((line) => !/,[1-9]|,0\s*$/.test(line));
}

function findSeparator(lines: readonly string[]): string {
  if (isOneColumnOfDecimalCommas(lines)) return ONE_COLUMN;
  const splitsValues = (separator: string): boolean => {
    const rows = lines.map((line) => splitCells(line, separator));
    return rows.filter((cells) => cells.length > 1 && cells.some(isValue)).length > lines.length / 2 - 1;
  };
  const used = SEPARATORS.filter((separator) => lines.some((line) => line.trim().includes(separator)));
  const hasSpacedDecimalCommas = lines
    .slice(-3)
    .every((line) => /^\s*(-?\d+(,\d+)? +)+-?\d+(,\d+)?\s*$/.test(line));
  return (hasSpacedDecimalCommas ? " " : used.find(splitsValues)) ?? ONE_COLUMN;
}

function findDecimalMark(rows: readonly (readonly string[])[], separator: string): Dialect["decimalMark"] {
  const cells = rows.flat();
  const readable = (mark: Dialect["decimalMark"]): number =>
    cells.filter((cell) => parseNumber(cell, mark) !== undefined).length;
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
function asEmpatica(layout: Layout, lines: readonly string[]): Layout | undefined {
  const [times = [], rates = []] = layout.rows
    .slice(0, 2)
    .map((cells) => cells.slice(0, layout.width).map((cell) => parseNumber(cell, layout.decimalMark) ?? 0));
  const [time = 0, rate = 0] = [times[0], rates[0]];
  const uniform = times.every((other) => other === time) && rates.every((other) => other === rate);
  if (!uniform || time < 1e9 || rate <= 0 || rate > 1024) return undefined;
  const ratesAt = lines.findIndex((line, index) => index > layout.start && !isBlank(line));
  const rest = {
    ...layout,
    header: undefined,
    start: ratesAt + 1,
    rows: layout.rows.slice(2),
    statedRate: rate,
  };
  return layout.width === 3 ? { ...rest, header: ["x", "y", "z"], statedUnit: "g/64" } : rest;
}

function withoutEmptyEnd(cells: readonly string[]): readonly string[] {
  return cells.slice(0, cells.findLastIndex((cell) => cell !== "") + 1);
}

export function findLayout(lines: readonly string[]): Layout {
  if (lines.every((line) => line.trim() === "")) throw new PulseProblem("the file is empty");
  if (lines.slice(0, 20).some((line) => line.includes("\0"))) {
    throw new PulseProblem("it is not a pulse file of a known format (CSV or other text, EDF, WFDB)");
  }
  const filled = lines.filter((line) => !isBlank(line)).slice(0, SAMPLED_LINES);
  const separator = findSeparator(filled);
  const split = (line: string): string[] => splitCells(line, separator);
  const usualValues = median(filled.map((line) => valueCount(split(line))).filter((count) => count > 0));
  const usualText = median(
    filled.map((line) => split(line).filter((cell) => !isValue(cell) && !isMissing(cell)).length),
  );
  const isSamples = (line: string): boolean => {
    if (isBlank(line)) return false;
    const cells = split(line);
    const values = valueCount(cells);
    const missing = cells.filter(isMissing).length;
    // Mostly numbers: a row with a bad cell, which must be reported and not taken for a title.
    if (values >= 2 && values > 0.6 * cells.length && values >= usualValues - 1) return true;
    return values > 0 && values + missing >= usualValues && cells.length - values - missing <= usualText;
  };
  const start = lines.findIndex(isSamples);
  if (start < 0) throw new PulseProblem("it holds no rows of numbers");

  const rows = lines
    .slice(start)
    .filter((line) => !isBlank(line))
    .map(split);
  const width = rows
    .slice(0, SAMPLED_LINES)
    .filter((cells) => cells.some(isValue))
    .reduce((most, cells) => Math.max(most, withoutEmptyEnd(cells).length), 0);
  const above = lines.slice(0, start);
  const candidates = above
    .filter((line) => width > 1 || !(isBlank(line) || STATED_RATE.test(line)))
    .map((line) => withoutEmptyEnd(split(line.replace(/^\s*(#|\/\/)\s*/, ""))))
    .filter((cells) => cells.length >= usualValues && !cells.some(isValue));
  const [names, last] = [candidates.at(-2), candidates.at(-1)];
  const isUnits = last?.every((cell) =>
    /^['[(]?(|-|.?s|sec\w*|m?g|m\/s.*|m?v|nu|a\.?u\.?|counts|hh:.*)['\])]?$/i.test(cell),
  );
  const header =
    names && isUnits ? names.map((name, column) => `${name} ${last?.[column] ?? ""}`.trim()) : last;
  const rate = above.map((line) => STATED_RATE.exec(line)?.[1]).find((text) => text !== undefined);
  const layout: Layout = {
    separator,
    decimalMark: findDecimalMark(rows.slice(0, SAMPLED_LINES), separator),
    header,
    width,
    start,
    rows,
    statedRate: rate === undefined ? undefined : Number(rate.replace(",", ".")),
  };
  return asEmpatica(layout, lines) ?? layout;
}
