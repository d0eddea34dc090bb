/** Reads samples from CSV and other tables of text. */

import { isCounts } from "../../common/units.js";
import type { SensorDescription } from "../../protocol/description.js";
import { signalTiming } from "../signal/timing.js";
import { isMissing, isValue, parseNumber, parseTimestamp } from "./cells.js";
import { Clock, type Pace, paceAtStart } from "./clock.js";
import { isBlank, type Layout, MAX_FOOTER_LINES, repeatsHeader, type Table, valuesOf } from "./layout.js";
import type { Row } from "./lines.js";
import {
  accelerationColumns,
  heartRateColumns,
  intervalColumns,
  namesIntervals,
  oximetryColumns,
  ppgColumns,
  timeColumns,
  unclaimedColumns,
} from "./names.js";
import { type PlainNumbers, type PlainReader, plainReader } from "./plain-numbers.js";
import { isDoubled, withoutRepeats } from "./repeats.js";
import { findTiming, type TimeColumn, type Timing } from "./timing.js";
import {
  type Columns,
  checkedRate,
  checkedSignalRate,
  FrameCollector,
  type Frames,
  listed,
  MAX_MAGNITUDE,
  MIN_RATE,
  median,
  PulseProblem,
  quoted,
  type SignalOptions,
  type Track,
  type TrackOptions,
  type Tracks,
  usualStep,
} from "./track.js";

/** A channel that is constant over this many rows is taken to be switched off. */
const FLAT_ROWS = 100;
const LATEST_FIRST_CHANGE_SECONDS = 600;
const HOLDS_INTERVALS = "it holds intervals between beats, not PPG or acceleration samples";

interface TimedTable extends Table {
  readonly names: readonly string[];
  readonly timing: Timing;
}

/** Reads each row's numbers, by column. A missing number is NaN. */
class RowReader {
  readonly numbers: Float64Array;
  #line = 0;
  readonly #table: TimedTable;
  readonly #columns: readonly number[];
  readonly #time: TimeColumn | undefined;
  readonly #plain: PlainReader;
  /** A line that is not samples is a footer, or cut off, unless samples follow it. */
  #unreadable: string | undefined;
  #unreadableLines = 0;

  constructor(table: TimedTable, columns: readonly number[]) {
    this.#table = table;
    this.#time = "index" in table.timing ? table.timing : undefined;
    this.#columns = this.#time ? [this.#time.index, ...columns] : columns;
    this.#plain = plainReader(this.#columns, table.layout.decimalMark);
    this.numbers = new Float64Array(Math.max(...this.#columns) + 1);
  }

  /** Whether the row is one of samples. */
  read(cells: Row): boolean {
    if (this.#line++ < this.#table.layout.above.length) return false;
    if (!this.#readCells(cells)) return false;
    if (this.#unreadable) throw new PulseProblem(this.#unreadable);
    return true;
  }

  reject(problem: string): void {
    this.#unreadable ??= `line ${this.#line}: ${problem}`;
    if (++this.#unreadableLines > MAX_FOOTER_LINES) throw new PulseProblem(this.#unreadable);
  }

  readonly readPlain: PlainReader = (batch, separator) =>
    this.#line < this.#table.layout.above.length || this.#unreadable
      ? undefined
      : this.#plain(batch, separator);

  /** Takes one line of what `readPlain` gave. */
  readNumbers({ numbers }: PlainNumbers, line: number): boolean {
    if (this.#unreadable) throw new PulseProblem(this.#unreadable);
    const width = this.numbers.length;
    for (let column = 0; column < width; column++)
      this.numbers[column] = numbers[line * width + column] as number;
    this.#line++;
    return true;
  }

  #readCells(cells: Row): boolean {
    const { layout, names } = this.#table;
    if (isBlank(cells) || repeatsHeader(layout, cells)) return false;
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
  table: TimedTable,
  columns: readonly number[],
  timeOf: (numbers: Float64Array, row: number) => number,
): AsyncGenerator<Frames> {
  const reader = new RowReader(table, columns);
  let row = -1;
  // A plain function, because a loop inside a generator is slower.
  function framesOf(batch: readonly Row[] | PlainNumbers): Frames {
    const isPlain = "numbers" in batch;
    const lines = isPlain ? batch.numbers.length / reader.numbers.length : batch.length;
    const block = new FrameCollector(lines, columns.length);
    for (let line = 0; line < lines; line++) {
      if (!(isPlain ? reader.readNumbers(batch, line) : reader.read(batch[line] as Row))) continue;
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
  for await (const batch of table.readMixed?.(reader.readPlain) ?? table.read()) yield framesOf(batch);
}

const hasAll = (cells: Row, columns: readonly number[]): boolean =>
  columns.every((column) => !isMissing(cells[column] ?? ""));

/** The first rows that have all the columns, as seconds since the table's first row; and how a stamp becomes those. */
function secondsIn(
  { rows }: Layout,
  timing: TimeColumn,
  columns: readonly number[],
  givenOrigin?: number,
): { times: number[]; secondsOf(stamp: number): number } {
  const stampsOf = (some: Layout["rows"]): number[] =>
    some.flatMap((cells) => timing.parse(cells[timing.index] ?? "") ?? []);
  const origin = givenOrigin ?? stampsOf(rows)[0] ?? 0;
  // Whole microseconds, so that the unit and the starting point leave no trace in the result.
  const secondsOf = (stamp: number): number => Math.round(((stamp - origin) / timing.perSecond) * 1e6) / 1e6;
  return { times: stampsOf(rows.filter((cells) => hasAll(cells, columns))).map(secondsOf), secondsOf };
}

function readStamped(
  table: TimedTable,
  columns: readonly number[],
  { index }: TimeColumn,
  secondsOf: (stamp: number) => number,
  pace: Pace,
): AsyncIterable<Frames> {
  const clock = new Clock(pace);
  return readRows(table, columns, (numbers) => {
    const stamp = numbers[index] as number;
    return Number.isNaN(stamp) ? stamp : clock.timeOf(secondsOf(stamp));
  });
}

function trackOf(table: TimedTable, columns: readonly number[]): Track {
  const { layout, names, timing } = table;
  const track = { channels: columns.length, unit: layout.statedUnit ?? names[columns[0] as number] };
  if ("rate" in timing) {
    return {
      ...track,
      rate: timing.rate,
      read: () => readRows(table, columns, (_, row) => row / timing.rate),
    };
  }
  const { times, secondsOf } = secondsIn(layout, timing, columns);
  const pace = paceAtStart(times);
  if (!(pace.period > 0))
    throw new PulseProblem(`column ${quoted(names[columns[0] as number] ?? "")} has too few samples`);
  return {
    ...track,
    rate: checkedRate(1 / pace.period),
    read: () => readStamped(table, columns, timing, secondsOf, pace),
  };
}

/** A list of a pin's changes starts at its own zero, if that is near. Any other table starts at its first row. */
function startsAtZero({ layout }: Table, timing: TimeColumn, { content }: SensorDescription): boolean {
  const [first = -1] = valuesOf(layout, timing);
  const holdsNoSignal = (column: number): boolean =>
    column === timing.index || numbersIn(layout, column).every((value) => value === 0 || value === 1);
  const isList =
    content === "state" && !timing.isClock && [...Array(layout.width).keys()].every(holdsNoSignal);
  return isList && first >= 0 && first / timing.perSecond <= LATEST_FIRST_CHANGE_SECONDS;
}

/** The track may be slow, or have values in only some of the rows. */
function signalTrackOf(table: TimedTable, columns: readonly number[], sensor: SensorDescription): Track {
  const { layout, names, timing } = table;
  const empty = columns.find((column) => layout.rows.every((cells) => isMissing(cells[column] ?? "")));
  if (empty !== undefined) throw new PulseProblem(`column ${quoted(names[empty] ?? "")} is empty`);
  const track = { channels: columns.length, unit: names[columns[0] as number] };
  if ("rate" in timing) {
    const filled = layout.rows.flatMap((cells, row) => (hasAll(cells, columns) ? [row] : []));
    const rate = checkedSignalRate(timing.rate / (usualStep(filled) || 1));
    return { ...track, rate, read: () => readRows(table, columns, (_, row) => row / timing.rate) };
  }
  const origin = startsAtZero(table, timing, sensor) ? 0 : undefined;
  const { times, secondsOf } = secondsIn(layout, timing, columns, origin);
  const smooth = paceAtStart(times);
  // Slow rows, and the changes of a pin, are at the very times that they state.
  const isExact = sensor.content === "state" || !(smooth.period <= 1 / MIN_RATE);
  const pace = isExact ? { period: 0, jitter: 0, bias: 0 } : smooth;
  const rate = checkedSignalRate(1 / ((isExact ? usualStep(times) : smooth.period) || 1));
  return { ...track, rate, read: () => readStamped(table, columns, timing, secondsOf, pace) };
}

function numbersIn(layout: Layout, column: number): number[] {
  return layout.rows
    .slice(0, FLAT_ROWS)
    .flatMap((cells) => parseNumber(cells[column] ?? "", layout.decimalMark) ?? []);
}

/** Without a header, only one column of samples, alone or after those of times, is beyond doubt. */
function namesWithoutHeader(layout: Layout): string[] {
  if (layout.width === 1) return ["ppg"];
  if (namesIntervals([...layout.above, layout.rows[0] ?? []].flat())) throw new PulseProblem(HOLDS_INTERVALS);
  if (layout.rows.length === 1)
    throw new PulseProblem("its numbers are all on one line. Put one sample on each");
  const rises = (column: number): boolean => {
    const values = numbersIn(layout, column);
    return values.every((value, at) => value >= (values[at - 1] ?? value)) && values[0] !== values.at(-1);
  };
  const isClock = parseTimestamp(layout.rows[0]?.[0] ?? "") !== undefined;
  if (layout.width === 2 && (rises(0) || isClock)) return ["time", "ppg"];
  // A serial monitor's time, and then the firmware's own time or count.
  if (layout.width === 3 && isClock && rises(1)) return ["time", "count", "ppg"];
  throw new PulseProblem(
    `its ${layout.width} columns have no names. Add a first line that names them, such as time,ppg,ax,ay,az`,
  );
}

/** With `isSlow`, the rows have timestamps that are too far apart for a wave. */
function refuseHeartRate(layout: Layout, names: readonly string[], isSlow: boolean): void {
  const column = heartRateColumns(names, isSlow).find((each) => {
    const usual = median(numbersIn(layout, each).filter((bpm) => bpm > 0));
    return usual >= 20 && usual <= 250;
  });
  if (column === undefined) return;
  throw new PulseProblem(
    `column ${quoted(names[column] ?? "")} is a heart rate, not a pulse wave. ` +
      "Beats can be found only in PPG samples, RR intervals or beat times",
  );
}

function timingOf(layout: Layout, names: readonly string[], rate: number | undefined): Timing {
  try {
    return findTiming(layout, names, rate);
  } catch (error) {
    refuseHeartRate(layout, names, timeColumns(names).length > 0);
    throw error;
  }
}

/** A lone column is PPG, whatever it is called. */
function loneColumn(layout: Layout, names: readonly string[], seeksAcceleration = false): number[] {
  const [interval] = intervalColumns(names);
  if (interval !== undefined && layout.rows.every((cells) => isMissing(cells[interval] ?? "")))
    throw new PulseProblem(`column ${quoted(names[interval] ?? "")} is empty`);
  if (namesIntervals([...names, ...layout.above.flat()])) throw new PulseProblem(HOLDS_INTERVALS);
  const columns = unclaimedColumns(names).filter((column) => numbersIn(layout, column).length > 0);
  if (columns.length === 1) return columns;
  refuseHeartRate(layout, names, true);
  const advice = seeksAcceleration
    ? "acceleration. Name those columns ax, ay and az"
    : "PPG. Name that column ppg";
  const axis = names.find((name) => /^a(cc\w*)?[ _]?[xyz]$/i.test(name));
  throw new PulseProblem(
    axis
      ? `it has column ${quoted(axis)}, but not all three axes of acceleration`
      : `none of its columns (${listed(names)}) is known to be ${advice}`,
  );
}

export function tracksOfTable(given: Table, { rate, leds, seeksAcceleration }: TrackOptions): Tracks {
  const distinct = withoutRepeats(given);
  const { layout } = distinct;
  const names = layout.header ?? namesWithoutHeader(layout);
  const hasNumbers = (column: number): boolean => numbersIn(layout, column).length > 0;
  const axes = accelerationColumns(names);
  const isEmpty = (column: number): boolean => layout.rows.every((cells) => isMissing(cells[column] ?? ""));
  const acceleration = axes?.some(hasNumbers) && !axes.some(isEmpty) ? axes : undefined;
  const filledNames = names.map((name, column) => (hasNumbers(column) ? name : ""));
  let ppg = ppgColumns(filledNames, leds, (column) => new Set(numbersIn(layout, column)).size > 1);
  if (ppg.length === 0 && !acceleration) {
    const empty = axes?.some(hasNumbers) ? axes.find(isEmpty) : undefined;
    if (empty !== undefined) throw new PulseProblem(`column ${quoted(names[empty] ?? "")} is empty`);
    ppg = loneColumn(layout, names, seeksAcceleration);
  }
  const table = { ...distinct, names, timing: timingOf(layout, names, rate) };
  if ("rate" in table.timing && timeColumns(names).length === 0 && isDoubled(given.layout.rows)) {
    throw new PulseProblem(
      "every row is there twice, and no timestamps show whether the rate counts both. Remove the repeats",
    );
  }
  const oximetry = oximetryColumns(filledNames);
  // Some loggers give each colour rows of its own.
  const hasPairs = oximetry && layout.rows.filter((cells) => hasAll(cells, oximetry)).length > 2;
  return {
    ppg: ppg.length > 0 ? trackOf(table, ppg) : undefined,
    oximetry: hasPairs ? trackOf(table, oximetry) : undefined,
    acceleration: acceleration && trackOf(table, acceleration),
  };
}

/** With no header, the columns are the sensor's channels in order, after one of times if there is one more. */
function signalNames({ header, width, above }: Layout, { channels }: SensorDescription): readonly string[] {
  // A row of units that says "counts" is not joined to the header's names.
  const isInCounts = (column: number): boolean =>
    above.some((cells) => cells[column] !== header?.[column] && isCounts(cells[column] ?? ""));
  if (header) return header.map((name, column) => (isInCounts(column) ? `${name} (counts)` : name));
  const samples: string[] = Array(channels).fill("value");
  if (width === channels || width === channels + 1) return width > channels ? ["time", ...samples] : samples;
  throw new PulseProblem(`its ${width} columns have no names. Add a first line that names them`);
}

/** In a narrow table, a first row with a bad cell looks like a title. Without it, all later times would move. */
function refuseBadFirstRow({ header, above, width, statedRate }: Layout): void {
  const line = above.findLastIndex((cells) => !isBlank(cells));
  const cells = above[line] ?? [];
  const bad = cells.find((cell) => !isValue(cell));
  if (header && !statedRate && cells.length === width && cells.some(isValue) && bad !== undefined)
    throw new PulseProblem(`line ${line + 1}: ${quoted(bad)} is not a usable number`);
}

export function columnsOfTable(given: Table, options: SignalOptions): Columns {
  const names = signalNames(given.layout, options.sensor);
  return {
    names,
    track(columns: readonly number[]): Track {
      refuseBadFirstRow(given.layout);
      // Without times, equal rows are a signal that stands still.
      const table = timeColumns(names).length > 0 ? withoutRepeats(given) : given;
      const timing = signalTiming(table.layout, names, options);
      return signalTrackOf({ ...table, names, timing }, columns, options.sensor);
    },
  };
}
