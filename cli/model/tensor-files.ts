/** Runs and profiles a bare model from its file. */

import { readFile, stat } from "node:fs/promises";
import { type CompiledModel, compileModel, readModel } from "../../codegen/model/index.js";
import { backendFor, type Cpu } from "../../codegen/model/processors.js";
import { isTaskFile, magicOf } from "../../codegen/task/file.js";
import { fileError, InputError } from "../../host/common/errors.js";
import { checkOutput, writeOutput } from "../../host/system/output.js";
import { during } from "../../host/system/progress.js";
import { type Job, runNatively, totalBytes } from "../../sim/model/job.js";
import type { Machine } from "../../sim/model/machine.js";
import { type ModelProfile, profileJob } from "../../sim/model/profile.js";
import { CORTEX_M55 } from "../../sim/model/qemu.js";
import { ModelMachine } from "../../sim/model/renode.js";

export interface ModelRun {
  readonly model: string;
  /** A file of raw input tensors, one inference after another. */
  readonly input: string;
  readonly output: string;
  /** Write this tensor of subgraph 0 in place of the model's outputs. */
  readonly tensor?: number;
  /** The simulated processor. Without one, the model runs on this machine. */
  readonly cpu?: Cpu;
}

export const MAX_FILE_BYTES = 250 << 20;
const PROFILED_INFERENCES = 4;

export async function readJob(model: CompiledModel, path: string): Promise<Job> {
  const recordBytes = totalBytes(model.inputs);
  try {
    const stats = await stat(path);
    if (!stats.isFile() && !stats.isDirectory()) throw new InputError(`${path}: is not a regular file`);
    if (stats.size * Math.max(1, totalBytes(model.outputs) / recordBytes) > MAX_FILE_BYTES) {
      throw new InputError(
        `${path}: the inputs or their outputs exceed ${MAX_FILE_BYTES >> 20} MiB; split the file`,
      );
    }
    const inputs = await readFile(path);
    if (inputs.length > 0 && inputs.length % recordBytes === 0) return { model, inputs };
    const wanted = model.inputs.map(({ type, shape }) => `${type} ${shape.join("x")}`).join(", then ");
    throw new InputError(
      `${path}: has ${inputs.length} bytes, but must hold one or more inputs of ${recordBytes} bytes (raw ${wanted})`,
    );
  } catch (error) {
    throw fileError(path, error);
  }
}

/** Noise from a fixed seed: any bytes for integers, and values from -1 to 1 for floats. */
function noiseJob(model: CompiledModel): Job {
  let seed = 1;
  const next = (): number => {
    seed = (seed * 48271) % 0x7fffffff;
    return seed / 0x7fffffff;
  };
  const tensors = Array.from({ length: PROFILED_INFERENCES }, () => model.inputs)
    .flat()
    .map(({ type, bytes }) =>
      type === "float32"
        ? new Uint8Array(Float32Array.from({ length: bytes / 4 }, () => 2 * next() - 1).buffer)
        : Uint8Array.from({ length: bytes }, () => 256 * next()),
    );
  return { model, inputs: Buffer.concat(tensors) };
}

/** How a recording, a store, a WAV file and a model begin. None of them is an earlier run's output. */
const OTHER_KINDS = /^(\x89MCAP|SQLite f|RIFF|....TFL3)/s;

function refuseOverwriting({ output, model, input }: ModelRun): void {
  checkOutput(output, { force: true, inputs: { model, input } });
  if (isTaskFile(output) || OTHER_KINDS.test(magicOf(output)))
    throw new InputError(
      `${output}: it holds no raw tensors, and would be overwritten. Choose another name.`,
    );
}

function withMachine<T>(cpu: Cpu, use: (machine: Machine) => Promise<T>): Promise<T> {
  return cpu === "cortex-m55" ? use(CORTEX_M55) : ModelMachine.with(use);
}

/** Starts from a fresh state, and never resets it between inputs. */
export async function runModel(
  run: ModelRun,
): Promise<{ inferences: number } & Pick<CompiledModel, "inputs" | "outputs">> {
  const model = compileModel(readModel(run.model), {
    symbol: "model",
    tensor: run.tensor,
    backend: backendFor(run.cpu),
  });
  const job = await readJob(model, run.input);
  refuseOverwriting(run);
  const results = await during("Running the model", () =>
    run.cpu === undefined ? runNatively([job]) : withMachine(run.cpu, (machine) => machine.run([job])),
  );
  writeOutput(run.output, Buffer.concat(results.map(({ outputs }) => outputs)), { force: true });
  return {
    inferences: job.inputs.length / totalBytes(model.inputs),
    inputs: model.inputs,
    outputs: model.outputs,
  };
}

/** Without a file of inputs, the model runs on noise. Pass a `machine` to save starting one. */
export async function profileModel(
  path: string,
  options: { input?: string; cpu?: Cpu; machine?: Machine } = {},
): Promise<ModelProfile> {
  const cpu = options.machine?.cpu ?? options.cpu ?? "cortex-m4";
  const model = compileModel(readModel(path), { symbol: "model", backend: backendFor(cpu) });
  const job = options.input === undefined ? noiseJob(model) : await readJob(model, options.input);
  const profile = (machine: Machine): Promise<ModelProfile> => profileJob(machine, job);
  return during("Profiling", () => (options.machine ? profile(options.machine) : withMachine(cpu, profile)));
}
