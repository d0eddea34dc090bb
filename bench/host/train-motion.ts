/** `auscult train --kind motion` with its defaults, measured on people whom it never saw. */
import { mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { writeLabels } from "../../host/labels/stored.js";
import { withScratch } from "../../host/system/cleanup.js";
import { classifyFiles } from "../../models/evaluate/classifier/files.js";
import type { Found } from "../../models/evaluate/classifier/found.js";
import { openSubject } from "../../models/evaluate/classifier/subject.js";
import { type LabelledFile, readDataSet } from "../../models/training/classifier/data-set.js";
import { trainClassifier } from "../../models/training/classifier/train.js";
import { printRow } from "../heart/row.js";

const FOLDS = 3;
/** Of the windows of 1 s. */
const WINDOW_HOP_SECONDS = 0.5;

interface Result {
  readonly file: LabelledFile;
  readonly found: readonly Found[];
}

/** Puts a file into the folder that `train` reads. */
type Arrange = (file: LabelledFile, folder: string) => void;

export function link({ path }: LabelledFile, folder: string): string {
  mkdirSync(folder, { recursive: true });
  symlinkSync(resolve(path), join(folder, basename(path)));
  return join(folder, basename(path));
}

/** The marks of the falls are left out. */
const asClips: Arrange = (file, folder) => void link(file, join(folder, file.spans[0]?.label ?? "unknown"));
const withSpans: Arrange = (file, folder) =>
  writeLabels(link(file, folder), { subject: file.person, spans: file.spans });

export function printShare(name: string, outcomes: readonly boolean[]): void {
  const count = outcomes.filter(Boolean).length;
  printRow(name, [`${count} of ${outcomes.length}`, `${((100 * count) / outcomes.length).toFixed(1)}%`]);
}

/** Each person is left out of one training. */
async function leftOut(source: string, unknown: readonly string[], arrange: Arrange): Promise<Result[]> {
  const { files } = await readDataSet(source, { kind: "motion", unknown });
  const people = [...new Set(files.map(({ person }) => person))].sort();
  const results: Result[] = [];
  printRow(basename(source), ["Training, s", "RAM, KiB", "M instr./s", "As in Renode"]);
  for (let fold = 0; fold < FOLDS; fold++)
    await withScratch(async (scratch) => {
      const [folder, out] = [join(scratch, "data"), join(scratch, "model")];
      const held = files.filter(({ person }) => people.indexOf(person) % FOLDS === fold);
      for (const file of files) if (!held.includes(file)) arrange(file, folder);
      const before = process.cpuUsage();
      const { card } = await trainClassifier({ kind: "motion", folder, out, effort: "normal" }, () => {});
      const { user, system } = process.cpuUsage(before);
      const subject = await openSubject(out);
      const found = await classifyFiles(
        subject,
        held.map(({ path }) => path),
      );
      results.push(...held.map((file, at) => ({ file, found: found[at] ?? [] })));
      const sample = found.findIndex(({ length }) => length > 0);
      const inRenode =
        fold === 0 && (await classifyFiles(subject, [held[sample]?.path ?? ""], { on: "renode" }));
      const [, ram, instructions] =
        /about (\d+) KiB of RAM and ([\d.]+)/.exec(readFileSync(card, "utf8")) ?? [];
      const same = inRenode ? String(isDeepStrictEqual(inRenode, [found[sample]])) : undefined;
      printRow(`  fold ${fold + 1}`, [((user + system) / 1e6).toFixed(0), ram, instructions, same]);
    });
  return results;
}

export async function benchTrainFalls(datasets: string): Promise<void> {
  const results = await leftOut(join(datasets, "more", "falls"), ["daily"], asClips);
  const falls = results.filter(({ file }) => file.spans.length > 0);
  const once = ({ found }: Result): boolean => found.length === 1;
  printShare("Falls with one event", falls.map(once));
  // The other falls were resampled from 40 Hz, which a model could learn to recognise.
  printShare("  those recorded at 50 Hz", falls.filter(({ file }) => file.person === "u14").map(once));
  printShare(
    "Daily movements with any",
    results.filter((each) => !falls.includes(each)).map(({ found }) => found.length > 0),
  );
}

export async function benchTrainStates(datasets: string): Promise<void> {
  const results = await leftOut(join(datasets, "more", "up-and-go"), [], withSpans);
  const outcomes = results.flatMap(({ file: { spans }, found }) => {
    const windows = Math.floor(((spans.at(-1)?.end ?? 0) - 1) / WINDOW_HOP_SECONDS) + 1;
    return Array.from({ length: windows }, (_, at) => {
      const middle = 0.5 + at * WINDOW_HOP_SECONDS;
      const wanted = spans.findLast(({ start }) => start <= middle);
      return found.findLast(({ begin }) => begin <= middle)?.label === wanted?.label;
    });
  });
  printShare("Windows with the right state", outcomes);
}
