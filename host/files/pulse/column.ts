/** Reads one column of a table, whether it holds numbers or times of day. */
import { parseNumber, parseTimestamp } from "./cells.js";
import type { Layout } from "./layout.js";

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

/** Of the first rows, leaving out the cells that cannot be read. */
export function valuesOf(layout: Layout, column: ColumnReader): number[] {
  return layout.rows.flatMap((cells) => column.parse(cells[column.index] ?? "") ?? []);
}
