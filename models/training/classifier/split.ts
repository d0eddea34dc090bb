/** Keeps some files out of training, to choose the network and its threshold on. */
import { createHash } from "node:crypto";
import { basename } from "node:path";
import { groupBy } from "../../../host/state/engine/statistics.js";
import { type LabelledFile, labelsIn } from "./data-set.js";

export interface Split {
  readonly training: readonly LabelledFile[];
  /** Empty if no file can be spared. */
  readonly validation: readonly LabelledFile[];
  /** Nobody is on both sides. */
  readonly byPerson: boolean;
}

/** The examples of each label. Those that are to give no event count under "". */
export function countExamples(files: readonly LabelledFile[]): Map<string, number> {
  const labels = files.map(labelsIn).flatMap((own) => (own.length > 0 ? own : [""]));
  return new Map([...groupBy(labels, (label) => label)].map(([label, all]) => [label, all.length]));
}

const shuffleKey = (name: string): string => createHash("sha1").update(name).digest("hex");

/** Takes each group that brings the labels nearer to their share, unless it holds more than half of a label. */
function heldOut(
  files: readonly LabelledFile[],
  share: number,
  groupOf: (file: LabelledFile) => string,
): Set<LabelledFile> {
  const totals = countExamples(files);
  const held = new Map<string, number>();
  const chosen = new Set<LabelledFile>();
  const groups = [...groupBy(files, (file) => shuffleKey(groupOf(file)))].sort(([a], [b]) =>
    a < b ? -1 : 1,
  );
  for (const [, group] of groups) {
    const counts = [...countExamples(group)];
    const shares = counts.map(([label, count]) => {
      const [before, total] = [held.get(label) ?? 0, totals.get(label) as number];
      return { before: before / total, after: (before + count) / total };
    });
    const gain = shares.reduce(
      (sum, { before, after }) => sum + (before - share) ** 2 - (after - share) ** 2,
      0,
    );
    if (gain < 0 || shares.some(({ after }) => after > 0.5)) continue;
    for (const [label, count] of counts) held.set(label, (held.get(label) ?? 0) + count);
    for (const file of group) chosen.add(file);
  }
  return chosen;
}

/** The same files always give the same split, wherever their folder is. */
export function splitFiles(files: readonly LabelledFile[], share = 0.25): Split {
  const nameOf = ({ path, label }: LabelledFile): string => `${label}/${basename(path)}`;
  const people = heldOut(files, share, (file) => file.person ?? nameOf(file));
  const byPerson =
    [...people].some(({ person }) => person !== undefined) &&
    countExamples([...people]).size === countExamples(files).size;
  const held = byPerson ? people : heldOut(files, share, nameOf);
  return {
    training: files.filter((file) => !held.has(file)),
    validation: files.filter((file) => held.has(file)),
    byPerson,
  };
}
