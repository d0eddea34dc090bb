/** Tells from their paths whose files they are, where the labels do not say. */
import { basename, relative, sep } from "node:path";
import { groupBy } from "../../../host/common/lists.js";
import type { LabelledFile } from "./data-set.js";

type Person = string | undefined;
type Guess = (parts: readonly string[], file: LabelledFile) => Person;

const FEWEST_PEOPLE = 3;
/** One person gives many of these. */
const NO_PERSON = /^(take|trial|try|rep|run|rec|recording|sample|clip|session|day)[-_ ]?\d+$/;

const GUESSES: readonly Guess[] = [
  // LABEL/PERSON/FILE, or PERSON/FILE for a file with spans.
  (parts, { label }): Person => (parts.length > (label === undefined ? 1 : 2) ? parts.at(-2) : undefined),
  // A word such as "p07" or "subject_3", anywhere in the name.
  (_, { path }): Person =>
    /(?:^|[\W_])((?:p|s|u|user|sub|subj|subject|person|participant)[-_]?\d+)/i.exec(basename(path))?.[1],
  // The name's first word, if it is not the label.
  (_, { path, label = "" }): Person => {
    const name = basename(path);
    return /^[\W_]*([^\s._-]+)[\s._-].*\./.exec(
      name.startsWith(label) ? name.slice(label.length) : name,
    )?.[1];
  },
];

/** Real people are several, and most of them have given more than one label. */
function isPlausible(files: readonly LabelledFile[]): boolean {
  const groups = groupBy(files, ({ person }) => person);
  const varied = [...groups.values()].filter((own) =>
    own.some(({ label, spans }) => spans.length > 0 || label !== own[0]?.label),
  );
  const unnamed = groups.get(undefined)?.length ?? 0;
  return groups.size >= FEWEST_PEOPLE && 3 * varied.length >= groups.size && 2 * unnamed < files.length;
}

/** A subject that the labels name stands before a guess. "Ann" and "ann" are one person. */
export function withPeople(files: readonly LabelledFile[], folder: string): readonly LabelledFile[] {
  const guessed = GUESSES.map((guess) =>
    files.map((file) => {
      const name = guess(relative(folder, file.path).split(sep), file)?.toLowerCase();
      return { ...file, person: NO_PERSON.test(name ?? "") ? undefined : name };
    }),
  ).find(isPlausible);
  return files.map((file, at) => ({ ...file, person: file.person?.toLowerCase() ?? guessed?.[at]?.person }));
}
