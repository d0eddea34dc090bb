/** Quantises a model from its file, on calibration inputs or on what a device's pipeline makes of recordings. */
import { statSync } from "node:fs";
import { writeTflite } from "../../codegen/model/import/tflite/write.js";
import {
  type CompiledModel,
  compileModel,
  type ModelPort,
  parseModel,
  readModel,
} from "../../codegen/model/index.js";
import { prepare } from "../../codegen/model/quantize/prepare.js";
import { InputError } from "../../host/common/errors.js";
import { checkOutput, writeOutput } from "../../host/system/output.js";
import { during } from "../../host/system/progress.js";
import { totalBytes } from "../../sim/model/job.js";
import { type LayerError, type OutputError, quantizeModel } from "../../sim/model/quantize.js";
import type { Inputs } from "../../sim/run/inputs.js";
import { MAX_FILE_BYTES, readJob } from "./tensor-files.js";

export interface QuantizeFlags {
  readonly out: string;
  readonly force?: boolean;
  readonly calibration?: string;
  readonly device?: string;
  readonly audio?: readonly string[];
  readonly ppg?: readonly string[];
  readonly accel?: readonly string[];
  readonly inputs?: Readonly<Record<string, string>>;
  readonly rate?: number;
}

/** Bytes of the file, of the weights and tables on a Cortex-M4, and of state and scratch. */
type Sizes = Readonly<Record<"file" | "weights" | "ram", number>>;

type Port = Omit<ModelPort, "bytes" | "offset">;

export interface QuantizeReport {
  readonly file: string;
  readonly inferences: number;
  readonly before: Sizes;
  readonly after: Sizes;
  readonly inputs: readonly Port[];
  readonly outputs: readonly (Port & Partial<OutputError>)[];
  readonly layers: readonly LayerError[];
}

/** The nth files of the sensors belong together. */
function recordingsOf({ audio = [], ppg = [], accel = [], inputs, rate }: QuantizeFlags): Inputs[] {
  const counts = new Set([audio.length, ppg.length, accel.length].filter((count) => count > 0));
  if (counts.size > 1)
    throw new InputError("--audio, --ppg and --accel need the same number of files, one for each recording.");
  const [length = inputs ? 1 : 0] = counts;
  return Array.from({ length }, (_, index) => ({
    audio: audio[index],
    ppg: ppg[index],
    accel: accel[index],
    inputs,
    rate,
  }));
}

async function calibrationInputs(
  path: string,
  model: CompiledModel,
  flags: QuantizeFlags,
): Promise<Uint8Array> {
  const { calibration, device } = flags;
  if (calibration !== undefined) return (await readJob(model, calibration)).inputs;
  const recordings = recordingsOf(flags);
  if (device === undefined || recordings.length === 0)
    throw new InputError(
      `${path}: there is nothing to calibrate it on. Give --calibration, or --device with --audio, --ppg, --accel or --input.`,
    );
  const { collectFeatures } = await import("../../sim/model/features.js");
  return collectFeatures({
    device,
    model: path,
    inputCount: model.inputs.length,
    recordings,
    maxBytes: MAX_FILE_BYTES,
  });
}

function sizesOf(file: number, { constantBytes, stateBytes, scratchBytes }: CompiledModel): Sizes {
  return { file, weights: constantBytes, ram: stateBytes + scratchBytes };
}

export async function quantizeFile(path: string, flags: QuantizeFlags): Promise<QuantizeReport> {
  const { out, force, calibration, device } = flags;
  const given = readModel(path);
  const float = compileModel(given, { symbol: "model" });
  const prepared = prepare(given);
  checkOutput(out, { force, inputs: { model: path, calibration, device } });
  const inputs = await calibrationInputs(path, float, flags);
  const { model, layers, outputs } = await during("Calibrating", () =>
    quantizeModel(prepared, inputs, calibration ?? device ?? ""),
  );
  const bytes = writeTflite(model);
  const int8 = compileModel(parseModel(bytes, out), { symbol: "model" });
  writeOutput(out, bytes, { force });
  const described = ({ bytes: _bytes, offset: _offset, ...port }: ModelPort): Port => port;
  return {
    file: out,
    inferences: inputs.length / totalBytes(float.inputs),
    before: sizesOf(statSync(path).size, float),
    after: sizesOf(bytes.length, int8),
    inputs: int8.inputs.map(described),
    outputs: int8.outputs.map((port, position) => ({ ...described(port), ...outputs[position] })),
    layers,
  };
}
