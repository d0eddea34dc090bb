/** Keeps some files out of training, to choose the network and its threshold on. */
import { createHash } from "node:crypto";
import { basename } from "node:path";
import { groupBy } from "../../../host/common/lists.js";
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

/** Deals whole groups into piles, each to the pile that has least of its labels so far. */
function dealt(
  files: readonly LabelledFile[],
  count: number,
  groupOf: (file: LabelledFile) => string,
): LabelledFile[][] {
  const totals = countExamples(files);
  const piles = Array.from({ length: count }, () => ({
    files: [] as LabelledFile[],
    counts: new Map<string, number>(),
  }));
  const groups = [...groupBy(files, (file) => shuffleKey(groupOf(file)))].sort(
    ([keyOfA, a], [keyOfB, b]) => b.length - a.length || (keyOfA < keyOfB ? -1 : 1),
  );
  for (const [, group] of groups) {
    const own = [...countExamples(group)];
    // A label must never be missing from training.
    if (own.some(([label, examples]) => examples === totals.get(label))) continue;
    const fullness = ({ counts }: (typeof piles)[number]): number =>
      own.reduce(
        (sum, [label, examples]) =>
          sum + (examples * (counts.get(label) ?? 0)) / (totals.get(label) as number) ** 2,
        0,
      );
    const leavesSome = ({ counts }: (typeof piles)[number]): boolean =>
      own.every(([label, examples]) => examples + (counts.get(label) ?? 0) < (totals.get(label) as number));
    const [pile] = piles
      .filter(leavesSome)
      .sort((a, b) => fullness(a) - fullness(b) || a.files.length - b.files.length);
    for (const [label, examples] of own) pile?.counts.set(label, (pile.counts.get(label) ?? 0) + examples);
    for (const file of group) pile?.files.push(file);
  }
  return piles.map((pile) => pile.files);
}

/** Splits in which no file is kept out twice. The same files give the same splits, wherever their folder is. */
export function foldsOf(files: readonly LabelledFile[], count: number): Split[] {
  const nameOf = ({ path, label }: LabelledFile): string => `${label}/${basename(path)}`;
  const people = dealt(files, count, (file) => file.person ?? nameOf(file));
  const byPerson =
    people.flat().some(({ person }) => person !== undefined) &&
    countExamples(people.flat()).size === countExamples(files).size;
  return (byPerson ? people : dealt(files, count, nameOf)).map((pile) => {
    const held = new Set(pile);
    return {
      training: files.filter((file) => !held.has(file)),
      validation: files.filter((file) => held.has(file)),
      byPerson,
    };
  });
}

/** Keeps about a quarter out. */
export const splitFiles = (files: readonly LabelledFile[]): Split => foldsOf(files, 4)[0] as Split;
