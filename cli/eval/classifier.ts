/** What `auscult eval` prints of a classifier. */
import { printable } from "../../host/client/format.js";
import {
  type ClassifierEvaluation,
  type ClassifierPoint,
  type ClassifierRequest,
  evaluateClassifier,
} from "../../models/evaluate/classifier/evaluate.js";
import type { Mistake } from "../../models/evaluate/classifier/judge.js";
import type { Plot } from "../../models/evaluate/plot.js";
import { shareOf } from "../../models/evaluate/point.js";
import { printJson, printText } from "../print.js";
import { percent, printRow, type ReportFlags, rate, TABLE_NOTE } from "./table.js";

/** Without --mistakes. */
const WORST_FILES = 5;
const MISTAKES_IN_A_LINE = 3;
const NO_EVENT = "(none)";

function printPoints({ points, isState }: ClassifierEvaluation): void {
  printRow(
    "",
    "threshold",
    "recall",
    "wrong",
    isState ? "by time" : "repeated",
    "false",
    "an hour",
    "at most",
  );
  for (const point of points) {
    const { threshold, recall, wrong, falseAccepts } = point;
    const rates = [point.falseAcceptsPerHour, point.falseAcceptsPerHourAtMost].map(rate);
    const more = isState ? percent(point.timeRight) : point.repeated;
    printRow(point.judged ? ">" : "", threshold, percent(recall), wrong, more, falseAccepts, ...rates);
  }
  console.log(TABLE_NOTE);
}

/** The columns have the rows' numbers, so that long labels do not widen the table. */
function printConfusion({ labels, counts }: ClassifierEvaluation["confusion"]): void {
  const digits = String(labels.length).length;
  const number = (at: number): string => (labels[at] === null ? "-" : String(at + 1));
  const names = labels.map((label, at) => `${number(at).padStart(digits)} ${label ?? NO_EVENT}`);
  const nameWidth = Math.max(...names.map(({ length }) => length));
  const width = 3 + Math.max(digits, ...counts.flat().map((count) => String(count).length));
  const row = (name: string, cells: readonly (string | number)[], last: string): void =>
    printText(
      name.padEnd(nameWidth) + cells.map((cell) => String(cell).padStart(width)).join("") + last.padStart(9),
    );
  console.log("\nEach row is a label of the files, and each column is an answer of the model:\n");
  row("", [...labels.keys()].map(number), "recall");
  for (const [at, cells] of counts.entries()) {
    const all = cells.reduce((sum, count) => sum + count);
    row(names[at] as string, cells, labels[at] === null ? "" : percent(shareOf(cells[at] as number, all)));
  }
}

function describe({ begin, end, expected, found }: Mistake): string {
  const place = `${begin.toFixed(1)} to ${end.toFixed(1)} s`;
  const answers = found.map(({ label, score }) => `${label} (${score.toFixed(2)})`).join(", ");
  return expected === null
    ? `${place}, false ${answers}`
    : `${place}, ${expected} gave ${answers || "nothing"}`;
}

function printMistakes(files: ClassifierEvaluation["mistakes"], inFull: boolean): void {
  if (files.length === 0) return;
  const isCut = !inFull && files.length > WORST_FILES;
  console.log(
    isCut ? `\nThe worst of ${files.length} files with mistakes; --mistakes lists all:` : "\nMistakes:",
  );
  for (const mistakes of inFull ? files : files.slice(0, WORST_FILES)) {
    const shown = inFull ? mistakes : mistakes.slice(0, MISTAKES_IN_A_LINE);
    const rest = shown.length < mistakes.length ? `; and ${mistakes.length - shown.length} more` : "";
    printText(`${mistakes[0]?.file}: ${shown.map(describe).join("; ")}${rest}`);
  }
}

export async function reportClassifier(
  model: string,
  folder: string,
  flags: ClassifierRequest & ReportFlags,
): Promise<Plot> {
  const evaluation = await evaluateClassifier(model, folder, flags);
  const { points, confusion, mistakes, notes } = evaluation;
  for (const note of notes) console.error(printable(note));
  const { clips, hours, otherFiles, otherFilesWithAlarm } = points.find(
    ({ judged }) => judged,
  ) as ClassifierPoint;
  const caption = `${clips} examples of its labels, and ${(60 * hours).toFixed(1)} minutes with none`;
  if (flags.json) {
    for (const point of points) printJson({ type: "operating-point", ...point });
    printJson({ type: "confusion", ...confusion });
    for (const mistake of flags.mistakes ? mistakes.flat() : []) printJson({ type: "mistake", ...mistake });
  } else {
    console.log(`${caption}\n`);
    printPoints(evaluation);
    printConfusion(confusion);
    if (otherFiles > 0) {
      const share = percent(otherFilesWithAlarm / otherFiles);
      console.log(
        `\nOf ${otherFiles} files that are to give no event, ${otherFilesWithAlarm} gave one (${share}).`,
      );
    }
    printMistakes(mistakes, flags.mistakes === true);
  }
  return { title: model, caption, points, kind: "classifier" };
}
