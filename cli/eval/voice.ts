/** What `auscult eval` prints of a voice model. */
import { printable } from "../../host/client/format.js";
import { type EvaluationRequest, evaluate } from "../../models/evaluate/evaluate.js";
import type { Plot } from "../../models/evaluate/plot.js";
import type { Point } from "../../models/evaluate/point.js";
import { printJson, printText } from "../print.js";
import { percent, printRow, type ReportFlags, rate, TABLE_NOTE } from "./table.js";

function printTable(caption: string, points: readonly Point[]): void {
  console.log(`${caption}\n`);
  printRow("", "threshold", "misses", "", "wrong", "false", "an hour", "at most");
  for (const point of points) {
    const { threshold, misses, missRate, wrong, falseAccepts } = point;
    const rates = [point.falseAcceptsPerHour, point.falseAcceptsPerHourAtMost].map(rate);
    const name = `${point.judged ? ">" : " "} ${point.name ?? ""}`;
    printRow(name, threshold, misses, percent(missRate), wrong, falseAccepts, ...rates);
  }
  console.log(TABLE_NOTE);
}

export async function reportVoice(
  model: string,
  folder: string,
  flags: EvaluationRequest & ReportFlags,
): Promise<Plot> {
  const { points, strangers, mistakes } = await evaluate(model, folder, flags);
  for (const label of strangers)
    console.error(printable(`"${label}" is no phrase of the model, so its clips count as negatives.`));
  const { clips, hours } = points[0] as Point;
  const caption = `${clips} clips of its phrases, and ${(60 * hours).toFixed(1)} minutes of other sound`;
  if (flags.json) for (const point of points) printJson({ type: "operating-point", ...point });
  else printTable(caption, points);
  for (const mistake of flags.mistakes ? mistakes : []) {
    if (flags.json) printJson({ type: "mistake", ...mistake });
    else printText(`${mistake.file}: gave ${mistake.heard.join(", ") || "nothing"}`);
  }
  return { title: model, caption, points, kind: "voice" };
}
