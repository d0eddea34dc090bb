/** Reads beats from a table of the intervals between them, of their times, or of both. */

import { basename } from "node:path";
import type { Beat } from "../../heart/rr.js";
import { type BeatColumn, type BeatColumns, type FileContent, findBeatColumns } from "./beat-layout.js";
import { isMissing, SECONDS_A_DAY, splitCells } from "./cells.js";
import { valuesOf } from "./column.js";
import { findLayout, isBlank, type Layout, MAX_FOOTER_LINES } from "./layout.js";
import { firstLines, lineBatches } from "./lines.js";
import { median, PulseProblem, quoted } from "./track.js";

const PROBE_LINES = 2048;
/** Beats that are further apart have others between them. */
const LONGEST_INTERVAL_SECONDS = 3;
/** A first time that is later than this is a time of day, or a date. */
const LATEST_START_SECONDS = 600;
/** How far a timestamp may run ahead of the intervals: the beat's own, and that of a phone that logged it. */
const SLIP_SECONDS = { exact: 0.2, loose: 6 };

/** In seconds. NaN where the cell is empty, or there is no such column. */
interface Row {
  readonly time: number;
  readonly interval: number;
}

interface BeatTable extends BeatColumns {
  readonly path: string;
  readonly layout: Layout;
  /** Its lines are lists of numbers, which count as one column. */
  readonly isList: boolean;
}

function secondsIn(cells: readonly string[], column: BeatColumn | undefined): number {
  const cell = column ? (cells[column.index] ?? "") : "";
  if (!column || isMissing(cell)) return Number.NaN;
  const value = column.parse(cell);
  if (value === undefined || !Number.isFinite(value))
    throw new PulseProblem(`${quoted(cell)} is not a number`);
  return value / column.perSecond;
}

/** Turns rows into beats. Within a run, beats are exactly their intervals apart. */
class BeatTimer {
  readonly #table: BeatTable;
  readonly #slip: number;
  #origin: number | undefined;
  #last: number | undefined;
  #isBroken = true;

  constructor(table: BeatTable) {
    this.#table = table;
    this.#slip = hasExactTimes(table) ? SLIP_SECONDS.exact : SLIP_SECONDS.loose;
  }

  beatsOf({ time, interval }: Row): Beat[] {
    if (!this.#table.intervals) return this.#atTime(time);
    if (interval < 0 || interval > SECONDS_A_DAY)
      throw new PulseProblem(`${interval} s is no interval between beats`);
    if (!(interval > 0)) {
      this.#isBroken = true;
      return [];
    }
    const last = this.#last ?? 0;
    const begin = Number.isNaN(time) ? last : this.#sinceStart(time - interval);
    const isLate = begin > last + (this.#last === undefined ? 0 : this.#slip);
    const beats: Beat[] =
      isLate || this.#last === undefined ? [{ time: Math.max(0, begin), interval: null }] : [];
    const isSeen = (beats.length > 0 || !this.#isBroken) && interval <= LONGEST_INTERVAL_SECONDS;
    this.#last = (isLate ? begin : last) + interval;
    this.#isBroken = false;
    return [...beats, { time: this.#last, interval: isSeen ? milliseconds(interval) : null }];
  }

  #atTime(stamp: number): Beat[] {
    if (Number.isNaN(stamp)) return [];
    const time = this.#sinceStart(stamp);
    const step = time - (this.#last ?? Number.NEGATIVE_INFINITY);
    if (step < 0) throw new PulseProblem(`the time goes back by ${Number((-step).toPrecision(3))} s`);
    this.#last = time;
    return step === 0
      ? []
      : [{ time, interval: step <= LONGEST_INTERVAL_SECONDS ? milliseconds(step) : null }];
  }

  #sinceStart(stamp: number): number {
    const isRelative = !this.#table.times?.isClock && stamp >= 0 && stamp <= LATEST_START_SECONDS;
    this.#origin ??= isRelative ? 0 : stamp;
    const last = this.#last ?? 0;
    // A time of day starts again at midnight.
    if (Math.abs(stamp - this.#origin - last + SECONDS_A_DAY) < 3600) this.#origin -= SECONDS_A_DAY;
    const time = Math.round((stamp - this.#origin) * 1e6) / 1e6;
    if (time - last > SECONDS_A_DAY) throw new PulseProblem("the time jumps ahead by more than a day");
    return time;
  }
}

const milliseconds = (seconds: number): number => Math.round(seconds * 1e6) / 1e3;

function hasExactTimes({ layout, times, intervals }: BeatTable): boolean {
  if (!times || !intervals) return false;
  const [stamps, lengths] = [valuesOf(layout, times).slice(0, 12), valuesOf(layout, intervals)];
  const errors = stamps
    .slice(1)
    .map((stamp, at) =>
      Math.abs(
        (stamp - (stamps[at] as number)) / times.perSecond - (lengths[at + 1] ?? 0) / intervals.perSecond,
      ),
    );
  return median(errors) < 0.005;
}

async function* readBeats(table: BeatTable): AsyncGenerator<Beat> {
  const { layout, times, intervals } = table;
  const timer = new BeatTimer(table);
  let line = 0;
  // A line that cannot be read is a footer, unless beats follow it.
  let unreadable: PulseProblem | undefined;
  let unreadableLines = 0;
  for await (const batch of lineBatches(table.path)) {
    for (const text of batch.slice(0, -1).split("\n")) {
      if (line++ < layout.start || isBlank(text)) continue;
      const cells = splitCells(text, layout.separator);
      if (layout.header?.every((name, column) => name === cells[column])) continue;
      let rows: Row[] | undefined;
      try {
        rows = (table.isList ? listed(cells) : [cells]).map((row) => ({
          time: secondsIn(row, times),
          interval: secondsIn(row, intervals),
        }));
        if (!unreadable) yield* rows.flatMap((row) => timer.beatsOf(row));
      } catch (error) {
        if (!(error instanceof PulseProblem)) throw error;
        unreadable ??= new PulseProblem(`line ${line}: ${error.message}`);
      }
      if (unreadable && (rows || ++unreadableLines > MAX_FOOTER_LINES)) throw unreadable;
    }
  }
}

const listed = (cells: readonly string[]): string[][] =>
  cells.filter((cell) => cell !== "").map((cell) => [cell]);

/** Undefined if it is a table of samples. Each iteration reads the file afresh. */
export async function openBeatTable(
  path: string,
  rate: number | undefined,
  content: FileContent | undefined,
): Promise<AsyncIterable<Beat> | undefined> {
  const lines = await firstLines(path, PROBE_LINES);
  const found = findLayout(lines);
  const isList = found.rows.length === 1 && found.width > 2 && !found.header;
  const layout = isList ? { ...found, width: 1, rows: listed(found.rows[0] ?? []) } : found;
  const titles = [basename(path), ...lines.slice(0, layout.start)];
  const columns = findBeatColumns(layout, { titles, rate, content });
  return columns && { [Symbol.asyncIterator]: () => readBeats({ path, layout, isList, ...columns }) };
}
