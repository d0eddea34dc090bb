/** Reads a microWakeWord manifest, of either version, with Auscult's addition for several phrases. */

import { existsSync, readFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { z } from "zod";
import { InputError } from "../../../host/common/errors.js";
import { parseJson } from "../../../host/files/json.js";
import { PROTOCOL } from "../../../host/protocol/constants.js";

export const MAX_TEXT_BYTES = PROTOCOL.maxPhraseBytes;
const MAX_PHRASES = 255;
/** The version of the keys under `auscult`. The other keys are microWakeWord's, and have their own version. */
export const MANIFEST_VERSION = 1;

/** What a model's file does not say about how to listen with it. */
export interface Listening {
  /** The phrase of each output; null for an output that is no phrase. */
  readonly texts: readonly (string | null)[];
  readonly threshold: number;
  /** Thresholds by name, where the manifest has them. */
  readonly operatingPoints?: Readonly<Record<string, number>> | undefined;
  /** For a model of voice activity: the frames from a sound until its score. */
  readonly delayFrames?: number | undefined;
  /** The inferences whose mean is the score. */
  readonly window: number;
  readonly ticksPerFrame: number;
  /** Nothing is reported before this frame, counted from the start and from each detection. */
  readonly pauseFrames: number;
}

export const USUAL_PAUSE_FRAMES = 74;

const text = z
  .string()
  .refine((value) => /^\P{Cc}+$/u.test(value), "must be text on one line")
  .refine((value) => Buffer.byteLength(value) <= MAX_TEXT_BYTES, `must be at most ${MAX_TEXT_BYTES} bytes`);
const windowSize = z.int().min(1).max(255);

const schema = z.object({
  version: z.literal([1, 2], "must be 1 or 2").default(2),
  wake_word: text,
  model: z.string().min(1),
  micro: z.object({
    probability_cutoff: z.number().min(0).max(1),
    sliding_window_size: windowSize.optional(),
    sliding_window_average_size: windowSize.optional(),
    feature_step_size: z.literal([10, 20], "must be 10 or 20 (ms)").optional(),
  }),
  auscult: z
    .strictObject({
      version: z.literal(MANIFEST_VERSION),
      phrases: z
        .array(text.nullable())
        .max(MAX_PHRASES)
        .refine((phrases) => phrases.some(Boolean), "must name a phrase")
        .optional(),
      operating_points: z
        .record(z.string().regex(/^[a-z][\w-]{0,23}$/i), z.number().min(0).max(1))
        .refine((points) => Object.keys(points).length > 0, "must name one, or be left out")
        .optional(),
      delay_frames: z.int().min(0).max(40).optional(),
      pause_frames: z.int().min(0).max(6000).optional(),
    })
    .optional(),
});

/** A manifest may give its model's web address, or a name that the file no longer has. */
function findModel(manifestPath: string, named: string): string {
  const folder = dirname(manifestPath);
  const local = /^https?:\/\//.test(named) ? basename(named.replace(/[?#].*/, "")) : named;
  const found = [resolve(folder, local), join(folder, "model.tflite")].find((path) => existsSync(path));
  if (found) return found;
  throw new InputError(
    `${manifestPath}: its model ${JSON.stringify(local)} is not in its folder; put it there`,
    { code: "not-found" },
  );
}

/** Whether `path` is this model's manifest. A damaged manifest counts, so that it is refused and not ignored. */
function describes(path: string, modelPath: string): boolean {
  let text = "";
  try {
    text = new TextDecoder().decode(readFileSync(path));
    const { model, auscult } = JSON.parse(text) as Record<string, unknown>;
    return auscult !== undefined && resolve(dirname(path), String(model)) === modelPath;
  } catch {
    return ['"auscult"', basename(modelPath)].every((part) => text.replaceAll("\0", "").includes(part));
  }
}

/** `auscult train` leaves a manifest beside its model, which then holds for the bare file too. */
export function manifestBeside(modelPath: string): string | undefined {
  const paths = [modelPath.replace(/(tflite|onnx)$/, "json"), join(dirname(modelPath), "manifest.json")];
  return paths.find((path) => describes(path, modelPath));
}

const laterVersion = z.object({ auscult: z.object({ version: z.int().gt(MANIFEST_VERSION) }) });

export function parseManifest(path: string, bytes: Buffer): { modelPath: string; listening: Listening } {
  const json = parseJson(path, bytes);
  if ("classifier" in Object(json))
    throw new InputError(`${path}: this model is a classifier. Use classify() or \`auscult classify\`.`);
  const later = laterVersion.safeParse(json).data?.auscult.version;
  if (later) throw new InputError(`${path}: is a manifest of version ${later}, which needs a later Auscult`);
  const result = schema.safeParse(json, {
    error: (issue) => (issue.input === undefined ? "is missing" : undefined),
  });
  if (!result.success) {
    const problems = result.error.issues.slice(0, 5).map((issue) => [issue.path.join("."), issue.message]);
    const list = problems.map((parts) => parts.filter(Boolean).join(": ")).join("; ");
    throw new InputError(`${path}: is not a usable microWakeWord manifest (${list})`);
  }
  const { version, wake_word, model, micro, auscult } = result.data;
  const window = micro.sliding_window_size ?? micro.sliding_window_average_size;
  if (window === undefined) throw new InputError(`${path}: micro.sliding_window_size is missing`);
  return {
    modelPath: findModel(path, model),
    listening: {
      texts: auscult?.phrases ?? [wake_word],
      threshold: micro.probability_cutoff,
      operatingPoints: auscult?.operating_points,
      delayFrames: auscult?.delay_frames,
      window,
      ticksPerFrame: (micro.feature_step_size ?? (version === 1 ? 20 : 10)) / 10,
      pauseFrames: auscult?.pause_frames ?? USUAL_PAUSE_FRAMES,
    },
  };
}
