/** Tells the formats of text apart, and opens each as tables. */
import { emotiBitTables } from "../loggers/emotibit.js";
import { serialLogTable } from "../loggers/serial-log.js";
import { findLayout, findSeparator, type Table } from "./layout.js";
import { firstLines, mixedBatches, rowBatches, splitLines } from "./lines.js";
import { PulseProblem } from "./track.js";

/** One table, unless the file's sensors each have their own timestamps. The layout is learnt from `probedLines`. */
export async function openTextTables(path: string, probedLines: number): Promise<Table[]> {
  const lines = await firstLines(path, probedLines);
  if (lines.every((line) => line.trim() === "")) throw new PulseProblem("the file is empty");
  if (lines.slice(0, 20).some((line) => line.includes("\0"))) {
    throw new PulseProblem(
      "it is not a file of samples in a known format (CSV or other text, JSON, EDF, WFDB, FIT, MCAP). " +
        "If it is text in UTF-16, as Excel's Unicode Text is, save it as UTF-8",
    );
  }
  const packets = emotiBitTables(path, lines);
  if (packets) return packets;
  const log = serialLogTable(path, lines);
  if (log) return [log];
  const separator = findSeparator(lines);
  const layout = findLayout(splitLines(lines, separator), separator);
  return [
    {
      layout,
      read: () => rowBatches(path, separator),
      readMixed: (readPlain) => mixedBatches(path, separator, readPlain),
    },
  ];
}
