/** Reads a text file as lines, and splits lines into cells. */
import { createReadStream } from "node:fs";
import Papa from "papaparse";
import { fileError } from "../../common/errors.js";
import type { PlainNumbers, PlainReader } from "./plain-numbers.js";
import { PulseProblem } from "./track.js";

const MAX_LINE_LENGTH = 1 << 16;

/** The separator of a file of one column: a character that no text has. */
export const ONE_COLUMN = "\x1f";

export type Row = readonly string[];

/** A text file in pieces of whole lines, each line ending in a line feed whatever the file has. */
export async function* lineBatches(path: string): AsyncGenerator<string> {
  let rest = "";
  // What the next piece may start with that is no text: a byte order mark, or the second half of a CRLF.
  let skipped: string | undefined = "\ufeff";
  try {
    for await (const piece of createReadStream(path, "utf8")) {
      const added: string = piece[0] === skipped ? piece.slice(1) : piece;
      skipped = added.endsWith("\r") ? "\n" : undefined;
      const text = added.includes("\r") ? added.replace(/\r\n?/g, "\n") : added;
      const end = text.lastIndexOf("\n") + 1;
      // Joining gives a flat string, which is much faster to scan than the result of +.
      if (end > 0) yield [rest, text.slice(0, end)].join("");
      rest = end > 0 ? text.slice(end) : rest + text;
      if (rest.length > MAX_LINE_LENGTH) break;
    }
  } catch (error) {
    throw fileError(path, error);
  }
  if (rest.length > MAX_LINE_LENGTH)
    throw new PulseProblem(`it is not a table of samples: a line has over ${MAX_LINE_LENGTH} characters`);
  if (rest !== "") yield `${rest}\n`;
}

export const linesOf = (batch: string): string[] => batch.slice(0, -1).split("\n");

export async function firstLines(path: string, count: number): Promise<string[]> {
  let lines: string[] = [];
  let characters = 0;
  for await (const batch of lineBatches(path)) {
    lines = lines.concat(linesOf(batch));
    characters += batch.length;
    if (lines.length >= count || characters > 1 << 22) break;
  }
  return lines.slice(0, count);
}

/** Removes the spaces around a cell, and the quotes that such spaces hid from the parser. */
export const tidyCell = (cell: string): string =>
  cell.includes('"') ? cell.trim().replace(/^"(.*)"$/s, "$1") : cell.trim();

/** Makes one row for each line, so that a message can name the line. A cell that spans lines leaves empty rows. */
class RowSplitter {
  /** The lines of a row whose quoted cell has not ended yet. */
  #open = "";

  /** A space stands for any run of white space. */
  constructor(
    private readonly separator: string,
    private readonly tidy = tidyCell,
  ) {}

  get isInQuotes(): boolean {
    return this.#open !== "";
  }

  push(batch: string): Row[] {
    return this.#split(batch).map((row) => row.map(this.tidy));
  }

  #split(batch: string): Row[] {
    const lines = this.separator === " " ? batch.replace(/[^\S\n]+/g, " ").replace(/^ | $/gm, "") : batch;
    const text = this.#open + lines;
    const { data, errors, meta } = this.#parse(text);
    this.#open = text.slice(meta.cursor);
    // A stray quote must not swallow the lines after it.
    if (errors.length > 0 || this.#open.length > MAX_LINE_LENGTH) return this.#lineByLine(text);
    if (!text.includes('"')) return data;
    return data.flatMap((row) => [row, ...Array.from(row.join("").matchAll(/\n/g), () => [""])]);
  }

  finish(): Row[] {
    return this.#open === "" ? [] : this.#lineByLine(this.#open).map((row) => row.map(this.tidy));
  }

  #lineByLine(text: string): Row[] {
    this.#open = "";
    return linesOf(text).map((line) => {
      const { data, errors } = this.#parse(`${line}\n`);
      return (errors.length === 0 && data[0]) || (this.#parse(`${line.replaceAll('"', "")}\n`).data[0] ?? []);
    });
  }

  #parse(text: string): Papa.ParseResult<string[]> {
    // Despite its name, the fast mode is the slower one.
    return new Papa.Parser({ delimiter: this.separator, newline: "\n", fastMode: false }).parse(
      text,
      0,
      true,
    );
  }
}

export function splitLines(lines: readonly string[], separator: string, tidy = tidyCell): Row[] {
  const splitter = new RowSplitter(separator, tidy);
  return [...splitter.push(lines.map((line) => `${line}\n`).join("")), ...splitter.finish()];
}

export async function* rowBatches(path: string, separator: string): AsyncGenerator<Row[]> {
  const splitter = new RowSplitter(separator);
  for await (const batch of lineBatches(path)) yield splitter.push(batch);
  yield splitter.finish();
}

/** As `rowBatches`, but a batch that `readPlain` can read is not split. */
export async function* mixedBatches(
  path: string,
  separator: string,
  readPlain: PlainReader,
): AsyncGenerator<Row[] | PlainNumbers> {
  const splitter = new RowSplitter(separator);
  for await (const batch of lineBatches(path)) {
    const isUnquoted = !splitter.isInQuotes && !batch.includes('"');
    yield (isUnquoted && readPlain(batch, separator)) || splitter.push(batch);
  }
  yield splitter.finish();
}
