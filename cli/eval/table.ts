/** The pieces of `auscult eval`'s tables. */
import { printText } from "../print.js";

export const percent = (share: number | null): string =>
  share === null ? "-" : `${(100 * share).toFixed(1)}%`;
export const rate = (perHour: number | null): string => perHour?.toFixed(1) ?? "-";

export function printRow(name: string, ...cells: (string | number)[]): void {
  printText(name.padEnd(14) + cells.map((cell) => String(cell).padStart(11)).join(""));
}

export const TABLE_NOTE = '\n"At most" holds with 95% confidence. Limits apply to the row with ">".';

export interface ReportFlags {
  readonly mistakes?: boolean;
  readonly json?: boolean;
}
