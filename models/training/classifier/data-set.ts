/** A user's labelled files, as training and evaluation read them: a folder for each label, or recordings with spans. */
import { existsSync, statSync } from "node:fs";
import { basename, format, join, parse, relative, resolve, sep } from "node:path";
import { InputError } from "../../../host/common/errors.js";
import type { Labels, Span } from "../../../host/labels/labels.js";
import { isLabelsFile, labelsPath, readLabels } from "../../../host/labels/stored.js";
import { type FileLabels, labelsFor, readLabelTable } from "../../../host/labels/table.js";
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
const NO_SIGNAL = /^(readme|licen[cs]e|notes?|credits|manifest|metadata|info)\.\w+$|(^|\.)labels\.\w+$/i;
const TABLE_NAMES = ["labels.csv", "labels.tsv", "labels.txt"];

const besides = (path: string, ext: string): string => format({ ...parse(path), base: undefined, ext });
const isUnknown = (label: string): boolean => label.toLowerCase() === "unknown";

async function signalsIn(path: string, kind: DataSetOptions["kind"]): Promise<string[]> {
  const [names, noun] = SIGNALS[kind];
  const files = (await filesIn(path, names, noun)).filter(
    (file) => !NO_SIGNAL.test(basename(file)) && !isLabelsFile(file),
  );
  // NAME.txt beside a signal is its labels, as Audacity exports them.
  const labels = new Set(files.filter((file) => !file.endsWith(".txt")).map((file) => besides(file, ".txt")));
  return files.filter((file) => !labels.has(file));
}

/** The labels in a file beside this one. */
async function ownLabels(path: string): Promise<Labels | undefined> {
  if (existsSync(labelsPath(path))) return readLabels(path);
  const table = [...TABLE_NAMES, "txt"]
    .map((ending) => besides(path, `.${ending}`))
    .find((other) => other !== path && existsSync(other));
  return table === undefined ? undefined : ((await readLabelTable(table))[0] ?? { spans: [] });
}

/** The folder's table, unless the names of its folders are the labels. */
async function tableOf(folder: string, tops: ReadonlySet<string | undefined>): Promise<FileLabels[]> {
  const path = TABLE_NAMES.map((name) => join(folder, name)).find((each) => existsSync(each));
  const folders = [...tops].filter((top) => top !== undefined);
  if (path === undefined || folders.some(isUnknown)) return [];
  if (folders.length === 0) return readLabelTable(path);
  const table = await readLabelTable(path).catch(() => []);
  const labels = table.flatMap(({ label, spans }) => [label, ...spans.map((span) => span.label)]);
  return labels.some((label) => label !== undefined && tops.has(label)) ? [] : table;
}

async function labelledIn(folder: string, kind: DataSetOptions["kind"]): Promise<LabelledFile[]> {
  const paths = await signalsIn(folder, kind);
  if (!statSync(folder).isDirectory()) throw new InputError(`${folder}: it is a file, and must be a folder`);
  const topOf = (path: string): string | undefined => {
    const [top, ...below] = relative(folder, path).split(sep);
    return below.length > 0 ? top?.normalize() : undefined;
  };
  const table = await tableOf(folder, new Set(paths.map(topOf)));
  const rows = labelsFor(table, paths);
  const listed = new Map(paths.map((path) => [path, rows.get(path)]));
  const usesTable = [...listed.values()].some(Boolean);
  const files: LabelledFile[] = [];
  for (const [path, row] of listed) {
    const own = await ownLabels(path);
    const spans = own?.spans.length ? own.spans : (row?.spans ?? []);
    const label = usesTable ? row?.label : topOf(path);
    const person = own?.subject ?? row?.subject;
    // A file that nobody has labelled may hold anything, so it is no example of `unknown`.
    if (own ?? row ?? label) files.push({ path, person, label: spans.length > 0 ? undefined : label, spans });
  }
  return files;
}

export async function readDataSet(
  folder: string,
  { kind, unknown = [], negatives = [] }: DataSetOptions,
): Promise<DataSet> {
  const others = (await Promise.all(negatives.map((path) => signalsIn(path, kind)))).flat();
  const otherPaths = new Map(others.map((path) => [resolve(path), path]));
  const labelled = (await labelledIn(folder, kind)).filter(({ path }) => !otherPaths.has(resolve(path)));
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
  return { folder, labels: [...given].filter(counts).sort(), files };
}

/** One for each example that the file holds. */
export function labelsIn({ label, spans }: LabelledFile): string[] {
  return label === undefined ? spans.map((span) => span.label) : [label];
}
