/** A recording's labels are a file beside it, so that no edit can harm the samples. docs/formats.md describes it. */
import { existsSync, renameSync } from "node:fs";
import { format, parse } from "node:path";
import { z } from "zod";
import { check } from "../common/check.js";
import { fileError, InputError } from "../common/errors.js";
import { readJson } from "../files/json.js";
import { holdsData, writeOutput } from "../system/output.js";
import { type Labels, MAX_LABELS_BYTES, sortedSpans } from "./labels.js";
import { labelText, spanSchema } from "./schema.js";

const VERSION = 1;
const ENDING = ".labels.json";

const storedSchema = z.object({
  version: z.literal(VERSION),
  subject: labelText.optional(),
  spans: z.array(spanSchema),
});

export function labelsPath(recording: string): string {
  const { dir, name } = parse(recording);
  return format({ dir, name, ext: ENDING });
}

export function readLabels(recording: string): Labels {
  const path = labelsPath(recording);
  if (!holdsData(path)) return { spans: [] };
  const stored = readJson(path, MAX_LABELS_BYTES);
  const { version } = Object(stored);
  if (version > VERSION)
    throw new InputError(`${path}: it is in format ${version}, which needs a newer Auscult`, {
      code: "mismatch",
    });
  const { subject, spans } = check(storedSchema, stored, `${path}: labels`);
  return { subject, spans: sortedSpans(spans) };
}

export function writeLabels(recording: string, { subject, spans }: Labels): void {
  const path = labelsPath(recording);
  const stored = check(storedSchema, { version: VERSION, subject, spans }, `${path}: labels`);
  const text = `${JSON.stringify(stored, null, 2)}\n`;
  if (Buffer.byteLength(text) > MAX_LABELS_BYTES)
    throw new InputError(`${path}: a recording's labels may have ${MAX_LABELS_BYTES >> 20} MiB at most`);
  writeOutput(path, text, { force: true, isPrivate: true });
}

/** When other samples take a recording's name, its labels would be wrong for them. They are kept as `….old`. */
export function setLabelsAside(recording: string): void {
  const path = labelsPath(recording);
  if (!existsSync(path)) return;
  let aside = `${path}.old`;
  for (let count = 2; existsSync(aside); count++) aside = `${path}.old${count}`;
  try {
    renameSync(path, aside);
  } catch (error) {
    throw fileError(path, error);
  }
}
