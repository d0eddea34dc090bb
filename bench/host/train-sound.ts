/** `auscult train --kind sound` with its defaults. It learns from one fold of ESC-10, and is measured on the other. */
import { readdirSync } from "node:fs";
import { basename, join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { withScratch } from "../../host/system/cleanup.js";
import { classifyFiles } from "../../models/evaluate/classifier/files.js";
import { openSubject, type Subject } from "../../models/evaluate/classifier/subject.js";
import { type LabelledFile, readDataSet } from "../../models/training/classifier/data-set.js";
import { trainClassifier } from "../../models/training/classifier/train.js";
import { printRow } from "../heart/row.js";
import { link, printShare } from "./train-motion.js";

const SNEEZE = "person-sneeze";

interface Fold {
  readonly subject: Subject;
  readonly held: readonly LabelledFile[];
  /** The labels of each held file's events. */
  readonly answers: readonly string[][];
}

async function eachFold(
  datasets: string,
  folderOf: (file: LabelledFile) => string,
  negatives: readonly string[],
  measure: (fold: Fold) => Promise<void>,
): Promise<void> {
  const { files } = await readDataSet(join(datasets, "more", "events"), { kind: "sound" });
  for (const fold of ["1", "2"])
    await withScratch(async (scratch) => {
      const [folder, out] = [join(scratch, "data"), join(scratch, "model")];
      const held = files.filter(({ path }) => !basename(path).startsWith(fold));
      for (const file of files) if (!held.includes(file)) link(file, join(folder, folderOf(file)));
      const before = process.cpuUsage();
      await trainClassifier({ kind: "sound", folder, negatives, out, effort: "normal" }, () => {});
      const { user, system } = process.cpuUsage(before);
      printRow(`Training on fold ${fold}`, [`${((user + system) / 1e6).toFixed(0)} s`]);
      const subject = await openSubject(out);
      const found = await classifyFiles(
        subject,
        held.map(({ path }) => path),
      );
      await measure({ subject, held, answers: found.map((events) => events.map(({ label }) => label)) });
    });
}

export async function benchTrainSounds(datasets: string): Promise<void> {
  await eachFold(
    datasets,
    ({ label = "" }) => label,
    [],
    async ({ subject, held, answers }) => {
      printShare(
        "  clips with one right event",
        held.map(({ label }, at) => isDeepStrictEqual(answers[at], [label])),
      );
      const sample = held.slice(0, 1).map(({ path }) => path);
      const same = isDeepStrictEqual(
        await classifyFiles(subject, sample, { on: "renode" }),
        await classifyFiles(subject, sample),
      );
      printRow("  as in Renode", [String(same)]);
    },
  );
}

/** The other nine sounds and some speech are `unknown`. */
export async function benchTrainSneezes(datasets: string): Promise<void> {
  const filesIn = (...parts: string[]): string[] =>
    readdirSync(join(datasets, ...parts))
      .sort()
      .flatMap((name) => (/\.(flac|opus)$/.test(name) ? join(datasets, ...parts, name) : []));
  const speech = filesIn("more", "negative-long").slice(0, 1);
  const otherSpeech = filesIn("audio", "negative").filter((path) => basename(path).startsWith("2"));
  await eachFold(
    datasets,
    ({ label }) => (label === SNEEZE ? label : "unknown"),
    otherSpeech,
    async ({ subject, held, answers }) => {
      const of = (isSneeze: boolean): string[][] =>
        answers.filter((_, at) => (held[at]?.label === SNEEZE) === isSneeze);
      printShare(
        "  sneezes with one event",
        of(true).map(({ length }) => length === 1),
      );
      printShare(
        "  other clips with any",
        of(false).map(({ length }) => length > 0),
      );
      printRow("  events in other speech", [String((await classifyFiles(subject, speech)).flat().length)]);
    },
  );
}
