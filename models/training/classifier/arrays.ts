/** `auscult features`: windows of the firmware's own features with their labels, for training elsewhere. */
import { relative } from "node:path";
import type { Features } from "../../../codegen/components/classify/features.js";
import { framesIn } from "../../../codegen/components/signal/format.js";
import { InputError } from "../../../host/common/errors.js";
import { checkOutput, type ForceOption, writeOutput } from "../../../host/system/output.js";
import { type Frames, featuresOf } from "../../evaluate/classifier/signals.js";
import { featureSource } from "../motion/features.js";
import { frameAt, frameCount } from "../motion/takes.js";
import { SOUND_FEATURES } from "../sound/examples.js";
import { type DataSet, type LabelledFile, readDataSet } from "./data-set.js";
import type { ClassifierRequest, FeatureOptions } from "./learner.js";
import { npz } from "./npz.js";

export interface ArraysRequest
  extends FeatureOptions,
    ForceOption,
    Pick<ClassifierRequest, "folder" | "kind" | "unknown" | "out"> {
  /** In seconds. */
  readonly window: number;
  readonly hop?: number | undefined;
}

export interface WrittenArrays {
  readonly file: string;
  /** Windows, frames and channels. */
  readonly shape: readonly number[];
  readonly labels: readonly string[];
}

interface Window {
  readonly file: number;
  readonly values: Float32Array;
  /** Of its middle. */
  readonly time: number;
}

const MAX_BYTES = 1 << 30;

async function framesFor({ files }: DataSet, request: ArraysRequest): Promise<[Frames[], Features]> {
  const paths = files.map(({ path }) => path);
  if (request.kind === "sound" && request.device === undefined)
    return [await featuresOf(SOUND_FEATURES, paths), SOUND_FEATURES];
  const source = await featureSource(paths, request);
  const all = await source.frames(paths);
  const { inputs, features } = source.describe(all[0] as Frames);
  return [all, { inputs, features }];
}

/** Those that are inside the file, and have no hole. */
function windowsOf(frames: Frames, file: number, length: number, hop: number): Window[] {
  const { channels, rate } = frames.format;
  const end = Math.min(frameCount(frames), Math.ceil(frameAt(frames, frames.seconds)));
  const windows: Window[] = [];
  for (let first = Math.max(0, Math.round(frameAt(frames, 0))); first + length <= end; first += hop) {
    const values = frames.values.subarray(first * channels, (first + length) * channels);
    if (!values.includes(Number.NaN))
      windows.push({ file, values, time: frames.start + (first + (length - 1) / 2) / rate });
  }
  return windows;
}

function labelAt({ label, spans }: LabelledFile, time: number): string | undefined {
  return label ?? spans.findLast(({ start, end }) => start <= time && time < end)?.label;
}

export async function writeArrays(
  request: ArraysRequest,
  note: (message: string) => void,
): Promise<WrittenArrays> {
  const { folder, kind, device, out, force, window, hop = window / 2 } = request;
  const set = await readDataSet(folder, { ...request, kind: device === undefined ? kind : "any" });
  checkOutput(out, { force });
  for (const message of set.notes) note(message);
  const [all, features] = await framesFor(set, request);
  const { format } = all[0] as Frames;
  const length = framesIn(window, format);
  const windows = all.flatMap((frames, file) => windowsOf(frames, file, length, framesIn(hop, format)));
  const size = length * format.channels;
  if (windows.length === 0)
    throw new InputError(`${folder}: no file is as long as the --window of ${window} s`);
  if (4 * size * windows.length > MAX_BYTES)
    throw new InputError(
      `${folder}: its windows take more than ${MAX_BYTES >> 30} GiB. Take a longer --hop.`,
    );

  const values = new Float32Array(windows.length * size);
  for (const [at, each] of windows.entries()) values.set(each.values, at * size);
  const labels = ["unknown", ...set.labels];
  const fileOf = ({ file }: Window): LabelledFile => set.files[file] as LabelledFile;
  const shape = [windows.length, length, format.channels];
  const arrays = {
    features: { values, shape },
    labels: {
      values: Int32Array.from(windows, (each) =>
        labels.indexOf(labelAt(fileOf(each), each.time) ?? "unknown"),
      ),
    },
    times: { values: Float32Array.from(windows, ({ time }) => time) },
    files: { values: Int32Array.from(windows, ({ file }) => file) },
    label_names: { values: labels },
    file_names: { values: set.files.map(({ path }) => relative(folder, path)) },
    people: { values: set.files.map(({ person = "" }) => person) },
    rate: { values: Float32Array.of(format.rate), shape: [] },
    manifest: { values: [JSON.stringify({ ...features, window: length / format.rate })], shape: [] },
  };
  writeOutput(out, npz(arrays), { force, isPrivate: true });
  return { file: out, shape, labels };
}
