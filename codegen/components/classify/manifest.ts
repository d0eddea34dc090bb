/** The manifest of a trained classifier: the signals that it takes, their features, and how its scores become events. */
import { existsSync, statSync } from "node:fs";
import { dirname, isAbsolute, join, resolve } from "node:path";
import { z } from "zod";
import { InputError } from "../../../host/common/errors.js";
import { readJson, readText } from "../../../host/files/json.js";
import { thresholdOption } from "../signal/models.js";
import { type Decision, decisionOptions, labelList, MODES } from "./decision.js";
import { featureSteps } from "./features.js";
import { modelInput } from "./input.js";

export const CLASSIFIER_VERSION = 1;
const MAX_INPUTS = 3;

const seconds = z.number().positive().max(3600);

const schema = z.strictObject({
  classifier: z.literal(CLASSIFIER_VERSION),
  model: z.string().min(1),
  inputs: z
    .array(modelInput)
    .min(1)
    .max(MAX_INPUTS)
    .refine(
      (inputs) => new Set(inputs.map(({ content }) => content)).size === inputs.length,
      "each must have another content",
    ),
  features: featureSteps.default([]),
  ...decisionOptions,
  window: seconds,
  hop: seconds,
  labels: labelList.refine((labels) => labels.some(Boolean), "must name a label"),
  mode: z.enum(MODES).default("occurrences"),
  threshold: z.number().min(thresholdOption.min).max(thresholdOption.max).default(thresholdOption.default),
  /** The trainer's own notes. */
  training: z.unknown().optional(),
});

/** As a trainer writes it. */
export type Manifest = z.input<typeof schema>;

export type TrainedClassifier = z.output<typeof schema> & Decision;

/** The manifest that `path` stands for: the file itself, the one in this folder, or the one beside this model. */
function manifestPath(path: string): string {
  if (/\.json$/i.test(path)) return path;
  const found = statSync(path, { throwIfNoEntry: false });
  if (!found) throw new InputError(`${path}: there is no such model`, { code: "not-found" });
  const manifest = join(found.isDirectory() ? path : dirname(path), "manifest.json");
  if (existsSync(manifest)) return manifest;
  throw new InputError(
    found.isDirectory()
      ? `${path}: this folder has no manifest.json, which \`auscult train\` writes`
      : `${path}: it has no manifest.json beside it, so classify() needs its \`labels\``,
    { code: "not-found" },
  );
}

/** Whether `path` is the manifest of a classifier, or a folder or a model that has one. */
export function isClassifier(path: string): boolean {
  try {
    // The text is searched, so that a damaged manifest is refused as a classifier's.
    return /"classifier"\s*:/.test(readText(manifestPath(path)));
  } catch {
    return false;
  }
}

function parse(path: string): z.output<typeof schema> {
  const json: Record<string, unknown> = Object(readJson(path));
  if ("wake_word" in json)
    throw new InputError(`${path}: this is a model of spoken phrases. Use spot() or \`auscult spot\`.`);
  if (Number(json.classifier) > CLASSIFIER_VERSION)
    throw new InputError(`${path}: is a manifest of version ${json.classifier}, which needs a later Auscult`);
  const result = schema.safeParse(json, {
    error: (issue) => (issue.input === undefined ? "is missing" : undefined),
  });
  if (result.success) return result.data;
  const problems = result.error.issues
    .slice(0, 3)
    .map(({ path, message }) => [path.join("."), message].filter(Boolean).join(": "));
  throw new InputError(`${path}: is not a usable manifest of a classifier (${problems.join("; ")})`);
}

/** `path` is relative to `base`, and so is the `model` that is returned, unless `path` is absolute. */
export function readClassifier(path: string, base = "."): TrainedClassifier {
  const full = base === "." ? path : resolve(base, path);
  const file = manifestPath(full);
  const manifest = parse(file);
  const model = resolve(dirname(file), manifest.model);
  const isModelItself = file !== full && !statSync(full).isDirectory();
  if (isModelItself && resolve(full) !== model)
    throw new InputError(
      `${full}: the manifest beside it is of another model, so classify() needs its \`labels\``,
    );
  if (isAbsolute(manifest.model) || !existsSync(model))
    throw new InputError(`${file}: its model ${JSON.stringify(manifest.model)} is not in its folder`, {
      code: "not-found",
    });
  return { ...manifest, model: join(file === full || isModelItself ? dirname(path) : path, manifest.model) };
}
