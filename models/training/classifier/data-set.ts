/** A user's labelled files, as training and evaluation read them: a folder for each label, or recordings with spans. */
import { existsSync, statSync } from "node:fs";
import { basename, dirname, join, parse, relative, resolve, sep } from "node:path";
import { InputError } from "../../../host/common/errors.js";
import type { Labels, Span } from "../../../host/labels/labels.js";
import { labelsPath, readLabels } from "../../../host/labels/stored.js";
import { checkOneFileEach, type FileLabels, labelsFor, readLabelTable } from "../../../host/labels/table.js";
import { AUDIO, filesIn } from "../clips.js";
import { withPeople } from "./people.js";

/** A file with no label and no spans is to give no event. */
export interface LabelledFile {
  readonly path: string;
  readonly person: string | undefined;
  /** The file holds this label at a place that is not marked, or all through. */
  readonly label: string | undefined;
  readonly spans: readonly Span[];
}

export interface DataSet {
  readonly folder: string;
  /** Sorted, and without those that are to give no event. */
  readonly labels: readonly string[];
  readonly files: readonly LabelledFile[];
  /** Sentences for the user about what was passed over. */
  readonly notes: readonly string[];
}

export interface DataSetOptions {
  readonly kind: "motion" | "sound" | "any";
  /** Labels that are to give no event, beside "unknown". */
  readonly unknown?: readonly string[] | undefined;
  /** More files or folders that are to give no event. */
  readonly negatives?: readonly string[] | undefined;
}

const RECORDINGS = /\.mcap$/i;
const TABLES = /\.(csv|tsv|txt|log|jsonl?|edf|bdf|hea)$/i;
const anyOf = (...patterns: RegExp[]): RegExp =>
  new RegExp(patterns.map(({ source }) => source).join("|"), "i");
const SIGNALS = {
  motion: [anyOf(RECORDINGS, TABLES), "tables or recordings"],
  sound: [anyOf(RECORDINGS, AUDIO), "audio files or recordings"],
  any: [anyOf(RECORDINGS, TABLES, AUDIO), "tables, audio files or recordings"],
} as const;
/** Text files with such names hold no signal. */
const NO_SIGNAL =
  /^(readme|licen[cs]e)(\b|_)|^(notes?|credits|manifest|metadata|info)\.\w+$|(^|[.-])labels\.\w+$/i;
const NAMES_SHOWN = 5;
const TABLE_NAMES = ["labels.csv", "labels.tsv", "labels.txt"];
/** What follows a signal's name in that of its own labels. The view exports with a hyphen, and Audacity as NAME.txt. */
const OWN_ENDINGS = [...TABLE_NAMES.flatMap((name) => [`.${name}`, `-${name}`]), ".txt"];

const besides = (path: string, ending: string): string => join(dirname(path), parse(path).name + ending);
const isUnknown = (label: string): boolean => label.toLowerCase() === "unknown";

export const fewOf = (names: readonly string[]): string =>
  names.slice(0, NAMES_SHOWN).join(", ") +
  (names.length > NAMES_SHOWN ? `, and ${names.length - NAMES_SHOWN} more` : "");

async function signalsIn(path: string, kind: DataSetOptions["kind"]): Promise<string[]> {
  const [names, noun] = SIGNALS[kind];
  const files = (await filesIn(path, names, noun)).filter(
    (file) => !(TABLES.test(file) && NO_SIGNAL.test(basename(file))),
  );
  // NAME.txt beside a signal is its labels, as Audacity exports them.
  const labels = new Set(files.filter((file) => !file.endsWith(".txt")).map((file) => besides(file, ".txt")));
  return files.filter((file) => !labels.has(file));
}

/** Where a folder's name can be the label, a file that is no table of labels is a stray one, and gets only a note. */
async function readTable(
  path: string,
  mayBeStray: boolean,
  notes: string[],
): Promise<FileLabels[] | undefined> {
  try {
    return await readLabelTable(path);
  } catch (error) {
    if (!mayBeStray || !(error instanceof InputError)) throw error;
    notes.push(`Passed over ${error.message}. The folders' names are the labels.`);
    return undefined;
  }
}

/** The labels in a file beside this one. */
async function ownLabels(path: string, mayBeStray: boolean, notes: string[]): Promise<Labels | undefined> {
  if (existsSync(labelsPath(path))) return readLabels(path);
  const other = OWN_ENDINGS.map((ending) => besides(path, ending)).find(
    (each) => each !== join(path) && existsSync(each),
  );
  if (other === undefined) return undefined;
  const table = await readTable(other, mayBeStray && other === besides(path, ".txt"), notes);
  return table && (table[0] ?? { spans: [] });
}

/** Whether the labels are those of the table's rows, and not the names of the folders at the top. */
function givesLabels(rows: readonly FileLabels[], tops: readonly string[]): boolean {
  const labels = new Set(
    rows.flatMap(({ label, spans }) => [...(label ? [label] : []), ...spans.map((span) => span.label)]),
  );
  const areLabels = tops.some((top) => isUnknown(top) || labels.has(top)) && !tops.every(isUnknown);
  return labels.size > 0 && !areLabels;
}

async function labelledIn(
  folder: string,
  paths: readonly string[],
  notes: string[],
): Promise<LabelledFile[]> {
  const topOf = (path: string): string | undefined => {
    const [top, ...below] = relative(folder, path).split(sep);
    return below.length > 0 ? top?.normalize() : undefined;
  };
  const tops = [...new Set(paths.flatMap((path) => topOf(path) ?? []))];
  const source = TABLE_NAMES.map((name) => join(folder, name)).find((each) => existsSync(each));
  const table = (source && (await readTable(source, tops.length > 0, notes))) || [];
  const rows = labelsFor(table, paths);
  const usesTable = givesLabels(rows.size > 0 ? table : [], tops);
  if (source && usesTable) {
    for (const path of paths) if (isUnknown(topOf(path) ?? "")) rows.delete(path);
    checkOneFileEach(source, rows);
  }
  const files: LabelledFile[] = [];
  const leftOut: string[] = [];
  for (const path of paths) {
    const top = topOf(path);
    const byFolder = !usesTable || isUnknown(top ?? "");
    const row = byFolder ? undefined : rows.get(path);
    const label = byFolder ? top : row?.label;
    const own = await ownLabels(path, byFolder && top !== undefined, notes);
    const spans = own?.spans.length ? own.spans : (row?.spans ?? []);
    const person = own?.subject ?? rows.get(path)?.subject;
    // A file that nobody has labelled may hold anything, so it is no example of `unknown`.
    if (own ?? row ?? label) files.push({ path, person, label: spans.length > 0 ? undefined : label, spans });
    else leftOut.push(path);
  }
  if (leftOut.length > 0) notes.push(`Left out, with no labels: ${fewOf(leftOut)}`);
  return files;
}

export async function readDataSet(
  folder: string,
  { kind, unknown = [], negatives = [] }: DataSetOptions,
): Promise<DataSet> {
  const others = (await Promise.all(negatives.map((path) => signalsIn(path, kind)))).flat();
  const otherPaths = new Map(others.map((path) => [resolve(path), path]));
  const paths = (await signalsIn(folder, kind)).filter((path) => !otherPaths.has(resolve(path)));
  if (!statSync(folder).isDirectory()) throw new InputError(`${folder}: it is a file, and must be a folder`);
  const notes: string[] = [];
  const labelled = await labelledIn(folder, paths, notes);
  if (labelled.length === 0)
    throw new InputError(
      `${folder}: none of its files has a label. Put each in a folder that is named after its label, or list their spans in labels.csv.`,
    );
  const given = new Set(labelled.flatMap(labelsIn));
  const absent = unknown.find((label) => !given.has(label));
  if (absent !== undefined) throw new InputError(`${folder}: no file has the label "${absent}"`);
  const counts = (label: string | undefined): boolean =>
    label !== undefined && !isUnknown(label) && !unknown.includes(label);
  const files = [
    ...withPeople(labelled, folder).map((file) => ({
      ...file,
      label: counts(file.label) ? file.label : undefined,
      spans: file.spans.filter(({ label }) => counts(label)),
    })),
    ...[...otherPaths.values()].map((path) => ({ path, person: undefined, label: undefined, spans: [] })),
  ];
  return { folder, labels: [...given].filter(counts).sort(), files, notes };
}

/** One for each example that the file holds. */
export function labelsIn({ label, spans }: LabelledFile): string[] {
  return label === undefined ? spans.map((span) => span.label) : [label];
}
