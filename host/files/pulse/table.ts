/** Reads PPG and acceleration from CSV and other tables of text. */
import { isMissing, PlainLineReader, parseNumber, parseTimestamp, splitCells } from "./cells.js";
import { Clock, paceAtStart } from "./clock.js";
import { findLayout, isBlank, type Layout, MAX_FOOTER_LINES } from "./layout.js";
import { firstLines, lineBatches } from "./lines.js";
import { accelerationColumns, namesIntervals, ppgColumns, unclaimedColumns } from "./names.js";
import { findTiming, type TimeColumn, type Timing } from "./timing.js";
import {
  checkedRate,
  FrameCollector,
  type Frames,
  listed,
  MAX_MAGNITUDE,
  PulseProblem,
  quoted,
  type Track,
  type Tracks,
} from "./track.js";

const PROBE_LINES = 8192;
/** A channel that is constant over this many rows is taken to be switched off. */
const FLAT_ROWS = 100;
const HOLDS_INTERVALS = "it holds intervals between beats, not PPG or acceleration samples";

interface Table {
  readonly path: string;
  readonly layout: Layout;
  readonly names: readonly string[];
  readonly timing: Timing;
}

/** Gives each row's numbers, by column. A missing one is NaN. */
class RowReader {
  readonly numbers: Float64Array;
  #line = 0;
  readonly #table: Table;
  readonly #columns: readonly number[];
  readonly #time: TimeColumn | undefined;
  readonly #plain: PlainLineReader;
  /** A line that is not samples is a footer, or cut off, unless samples follow it. */
  #unreadable: string | undefined;
  #unreadableLines = 0;

  constructor(table: Table, columns: readonly number[]) {
    this.#table = table;
    this.#time = "index" in table.timing ? table.timing : undefined;
    this.#columns = this.#time ? [this.#time.index, ...columns] : columns;
    this.#plain = new PlainLineReader(table.layout, this.#columns);
    this.numbers = new Float64Array(
      Math.max(table.layout.width, ...this.#columns.map((column) => column + 1)),
    );
  }

  /** Whether the line is a row of samples. */
  read(text: string, start: number, end: number): boolean {
    if (this.#line++ < this.#table.layout.start) return false;
    if (!this.#plain.read(text, start, this.numbers) && !this.#readCells(text.slice(start, end)))
      return false;
    if (this.#unreadable) throw new PulseProblem(this.#unreadable);
    return true;
  }

  reject(problem: string): void {
    this.#unreadable ??= `line ${this.#line}: ${problem}`;
    if (++this.#unreadableLines > MAX_FOOTER_LINES) throw new PulseProblem(this.#unreadable);
  }

  #readCells(text: string): boolean {
    const { layout, names } = this.#table;
    if (isBlank(text)) return false;
    const cells = splitCells(text, layout.separator);
    if (layout.header?.every((name, column) => name === cells[column])) return false;
    for (const column of this.#columns) {
      const cell = cells[column] ?? "";
      const value =
        column === this.#time?.index ? this.#time.parse(cell) : parseNumber(cell, layout.decimalMark);
      if (value === undefined ? !isMissing(cell) : Math.abs(value) > MAX_MAGNITUDE) {
        const kind = column === this.#time?.index ? "time" : "number";
        this.reject(`${quoted(cell)} in column ${quoted(names[column] ?? "")} is not a usable ${kind}`);
        return false;
      }
      this.numbers[column] = value ?? Number.NaN;
    }
    return !this.#unreadable || this.#columns.every((column) => !Number.isNaN(this.numbers[column]));
  }
}

/** `timeOf` gives a row's time from its numbers and its index, or NaN. */
async function* readRows(
  table: Table,
  columns: readonly number[],
  timeOf: (numbers: Float64Array, row: number) => number,
): AsyncGenerator<Frames> {
  const reader = new RowReader(table, columns);
  let row = -1;
  // A plain function, because a loop inside a generator is slower.
  function framesOf(text: string): Frames {
    const block = new FrameCollector(Math.ceil(text.length / (2 * columns.length)) + 1, columns.length);
    for (let start = 0, end = 0; start < text.length; start = end + 1) {
      end = text.indexOf("\n", start);
      if (!reader.read(text, start, end)) continue;
      row++;
      for (let channel = 0; channel < columns.length; channel++) {
        block.set(channel, reader.numbers[columns[channel] as number] as number);
      }
      if (!block.isComplete) continue;
      try {
        const time = timeOf(reader.numbers, row);
        if (!Number.isNaN(time)) block.keep(time);
      } catch (error) {
        if (!(error instanceof PulseProblem)) throw error;
        reader.reject(`${error.message}. To ignore the timestamps, pass --rate HZ`);
      }
    }
    return block.frames;
  }
  for await (const text of lineBatches(table.path)) yield framesOf(text);
}

function trackOf(table: Table, columns: readonly number[]): Track {
  const { layout, names, timing } = table;
  const track = { channels: columns.length, unit: layout.statedUnit ?? names[columns[0] as number] };
  if ("rate" in timing) {
    return {
      ...track,
      rate: timing.rate,
      read: () => readRows(table, columns, (_, row) => row / timing.rate),
    };
  }
  const stampsOf = (rows: Layout["rows"]): number[] =>
    rows.flatMap((cells) => timing.parse(cells[timing.index] ?? "") ?? []);
  const [origin = 0] = stampsOf(layout.rows);
  // Whole microseconds, so that the unit and the starting point leave no trace in the result.
  const secondsOf = (stamp: number): number => Math.round(((stamp - origin) / timing.perSecond) * 1e6) / 1e6;
  const filled = layout.rows.filter((cells) => columns.every((column) => !isMissing(cells[column] ?? "")));
  const pace = paceAtStart(stampsOf(filled).map(secondsOf));
  if (!(pace.period > 0))
    throw new PulseProblem(`column ${quoted(names[columns[0] as number] ?? "")} has too few samples`);
  return {
    ...track,
    rate: checkedRate(1 / pace.period),
    read(): AsyncIterable<Frames> {
      const clock = new Clock(pace);
      return readRows(table, columns, (numbers) => {
        const stamp = numbers[timing.index] as number;
        return Number.isNaN(stamp) ? stamp : clock.timeOf(secondsOf(stamp));
      });
    },
  };
}

function numbersIn(layout: Layout, column: number): number[] {
  return layout.rows
    .slice(0, FLAT_ROWS)
    .flatMap((cells) => parseNumber(cells[column] ?? "", layout.decimalMark) ?? []);
}

/** Without a header, only one column of samples, alone or after one of times, is beyond doubt. */
function namesWithoutHeader(layout: Layout, top: readonly string[]): string[] {
  if (layout.width === 1) return ["ppg"];
  if (namesIntervals(top)) throw new PulseProblem(HOLDS_INTERVALS);
  if (layout.rows.length === 1)
    throw new PulseProblem("its numbers are all on one line. Put one sample on each");
  const first = numbersIn(layout, 0);
  const rises = first.every((value, at) => value >= (first[at - 1] ?? value)) && first[0] !== first.at(-1);
  const isClock = parseTimestamp(layout.rows[0]?.[0] ?? "") !== undefined;
  if (layout.width === 2 && (rises || isClock)) return ["time", "ppg"];
  throw new PulseProblem(
    `its ${layout.width} columns have no names. Add a first line that names them, such as time,ppg,ax,ay,az`,
  );
}

export async function openTable(path: string, rate: number | undefined): Promise<Tracks> {
  const lines = await firstLines(path, PROBE_LINES);
  const layout = findLayout(lines);
  const names = layout.header ?? namesWithoutHeader(layout, lines.slice(0, layout.start + 1));
  const hasNumbers = (column: number): boolean => numbersIn(layout, column).length > 0;
  const axes = accelerationColumns(names);
  const isEmpty = (column: number): boolean => layout.rows.every((cells) => isMissing(cells[column] ?? ""));
  const acceleration = axes?.some(hasNumbers) && !axes.some(isEmpty) ? axes : undefined;
  let ppg = ppgColumns(names, (column) => new Set(numbersIn(layout, column)).size > 1).filter(hasNumbers);
  if (ppg.length === 0 && !acceleration) {
    const empty = axes?.some(hasNumbers) ? axes.find(isEmpty) : undefined;
    if (empty !== undefined) throw new PulseProblem(`column ${quoted(names[empty] ?? "")} is empty`);
    if (namesIntervals([...names, ...lines.slice(0, layout.start)])) {
      throw new PulseProblem(HOLDS_INTERVALS);
    }
    ppg = unclaimedColumns(names).filter(hasNumbers);
    if (ppg.length !== 1) {
      throw new PulseProblem(
        `none of its columns (${listed(names)}) is known to be PPG. Name that column ppg`,
      );
    }
  }
  const table = { path, layout, names, timing: findTiming(layout, names, rate) };
  return {
    ppg: ppg.length > 0 ? trackOf(table, ppg) : undefined,
    acceleration: acceleration && trackOf(table, acceleration),
  };
}
