/** `classify`: a trained classifier with its features, or any model with labels, and the events that it gives. */
import { basename, dirname } from "node:path";
import { InputError } from "../../../host/common/errors.js";
import type { Events, Signal } from "../../device/node.js";
import { callerSite } from "../../device/site.js";
import { type GyroOptions, gyro } from "../io/sensors.js";
import { classifyRuns, type InferOptions, infer, type ModelSignals } from "../signal/models.js";
import { isSignal } from "../signal/steady.js";
import { decisionComponent, decisionOptions, MODES } from "./decision.js";
import { featuresFrom } from "./features.js";
import type { ModelInput } from "./input.js";
import { readClassifier } from "./manifest.js";

/** A trained model's manifest has a value for each of these. Times are in seconds. */
export interface ClassifyOptions extends InferOptions {
  /** The folder that `auscult train` wrote; or a model's file, with `labels`. */
  readonly model: string;
  /** One label for each value of the output; null for one that is not to be reported. */
  readonly labels?: readonly (string | null)[];
  /** The lowest score that is reported; 0.5 by default. A setting. */
  readonly threshold?: number;
  /** An event for each occurrence (the default), for each change of a lasting state, or for each run (the default with `when`). */
  readonly mode?: "occurrences" | "states" | "runs";
  /** Scores are the mean of the runs in this time; 0 by default. */
  readonly smoothing?: number;
  /** An occurrence or a state that is shorter gives no event; 0 by default. */
  readonly shortest?: number;
  /** An occurrence ends when its score has been low for this long; half the window by default. */
  readonly pause?: number;
  /** An occurrence that goes on is reported after this long; the window by default. */
  readonly wait?: number;
}

export interface Classifier {
  readonly labels: Events<"label", { readonly label: string; readonly score: number }>;
  readonly scores: Signal<"scores", "float32">;
}

interface LabelledSpan {
  readonly label: string;
  /** The highest smoothed score so far. */
  readonly score: number;
  readonly begin: number;
  readonly end: number;
}

/** A classifier of occurrences or states. */
export interface SpanClassifier {
  /** Once for each, with its span so far. */
  readonly labels: Events<"label", LabelledSpan>;
  /** When it is over, with its whole span. */
  readonly ended: Events<"ended", LabelledSpan>;
  readonly scores: Signal<"scores", "float32">;
}

type Given = Signal | readonly Signal[] | ModelSignals;

/** Leaves room in an id for what the features' steps add. */
const ID_STEM_LENGTH = 20;

/** For messages. A task file stores it, and must not say where it was made. */
const nameOf = (options: ClassifyOptions | undefined): string =>
  `the model ${basename(String(options?.model))}`;

/** The gyroscope beside an accelerometer. */
function gyroBeside({ node }: Signal): Signal {
  const { rate, duty, part, bus, address } = (node.options ?? {}) as GyroOptions;
  return gyro({ rate, duty, part, bus, address } as GyroOptions);
}

/** The given signals in the order of the model's inputs. */
function signalsFor(given: Given, inputs: readonly ModelInput[], model: string): Signal[] {
  const signals = (isSignal(given) ? [given] : Object.values(given ?? {})).filter(isSignal);
  const accelerometer = signals.find(({ node }) => node.kind.name === "accel");
  return inputs.map(({ content }) => {
    const found = signals.find((signal) => signal.content === content);
    if (found) return found;
    if (content === "rotation" && accelerometer && inputs.length > 1) return gyroBeside(accelerometer);
    const [wanted, others] = [inputs, signals].map((list) => list.map((each) => each.content).join(" and "));
    throw new InputError(`${model} was trained on ${wanted}, but was given ${others || "no signal"}.`);
  });
}

/** The features of a trained model, and its manifest's values with the user's own over them. */
function fromManifest(given: Given, options: ClassifyOptions): [Signal, ClassifyOptions] {
  const site = callerSite(classify);
  const manifest = readClassifier(options.model, site && dirname(site.file));
  const { classifier, inputs, features, training, mode, model, ...values } = manifest;
  if (values.hop === values.window && (options.when ?? (options.hop ?? values.hop) !== values.hop))
    throw new InputError(`${options.model} must see every frame once, so leave out \`hop\` and \`when\`.`);
  const stem = String(options.id ?? "classify").slice(0, ID_STEM_LENGTH);
  const own = Object.entries(options).filter(([, value]) => value !== undefined);
  return [
    featuresFrom(signalsFor(given, inputs, nameOf(options)), manifest, nameOf(options), stem),
    { ...values, ...(!options.when && { mode }), ...Object.fromEntries(own), model },
  ];
}

/** Splits options into those with these names, and the others. */
function parted(options: object, names: readonly string[]): [object, object] {
  const part = (isNamed: boolean): object =>
    Object.fromEntries(Object.entries(options).filter(([name]) => names.includes(name) === isNamed));
  return [part(true), part(false)];
}

export function classify(
  signal: Given,
  options: ClassifyOptions & ({ readonly mode: "runs" } | { readonly when: Events<string, unknown> }),
): Classifier;
export function classify(signal: Given, options: ClassifyOptions): SpanClassifier;
export function classify(given: Given, own: ClassifyOptions): Classifier | SpanClassifier {
  const isTrained = typeof own?.model === "string" && own.labels === undefined;
  const [signal, options] = isTrained ? fromManifest(given, own) : [given as Signal, own ?? {}];
  const { id = "classify", mode = options.when ? "runs" : "occurrences", ...others } = options;
  const [timing, perRun] = parted(others, Object.keys(decisionOptions));
  if (mode === "runs") {
    const [[unused]] = parted(own, Object.keys(decisionOptions)).map(Object.keys) as [string[]];
    if (unused) throw new InputError(`\`${unused}\` has no use where each run gives its own event.`);
    return classifyRuns(signal, { id, ...perRun } as InferOptions);
  }
  if (!MODES.includes(mode))
    throw new InputError(
      `\`mode\` is ${JSON.stringify(mode)}, but must be "occurrences", "states" or "runs".`,
    );
  if (options.when)
    throw new InputError(`with \`when\`, each run gives its own event, so \`mode\` must be "runs".`);
  const { labels, threshold, ...running } = perRun as ClassifyOptions;
  const scores = infer(signal, { ...running, id: `${String(id).slice(0, 42)}-model` });
  const deciding = { id, mode, labels, threshold, model: nameOf(own), ...timing };
  const { label, ended } = decisionComponent({ scores }, deciding);
  return { labels: label, ended, scores } as SpanClassifier;
}
