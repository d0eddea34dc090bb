/** Random models with the outputs that TensorFlow Lite Micro gives for them, from its Python package. */
import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { pythonWith } from "../../../codegen/toolchain/python.js";
import { runTool } from "../../../codegen/toolchain/run.js";
import { messageOf } from "../../../host/common/errors.js";
import { withScratch } from "../../../host/system/cleanup.js";
import { packagePath } from "../../../host/system/paths.js";

export interface OracleCase {
  seed: number;
  /** Of the first input. Only models that start from float32 compute in it. */
  type: string;
  operators: string[];
  model: Buffer;
  inputs: Buffer;
  outputs: Buffer;
}

const folder = packagePath("test", "codegen", "oracle");

/** AUSCULT_PYTHON, or else a virtual environment in the cache, made on first use. */
async function findPython() {
  if (process.env.AUSCULT_PYTHON) return process.env.AUSCULT_PYTHON;
  return pythonWith(join(folder, "requirements.txt")).catch((error) => {
    throw new Error(
      "Could not install the test oracle. It needs python3 with venv, and a platform for which tflite-micro has a " +
        `wheel. Or set AUSCULT_PYTHON to a Python that has test/codegen/oracle/requirements.txt.\n${messageOf(error)}`,
    );
  });
}

async function casesFrom(script: string, first: string | number, count: number): Promise<OracleCase[]> {
  const lines = await runTool(await findPython(), ["-B", join(folder, script), String(first), String(count)]);
  const isFile = (key: string) => ["model", "inputs", "outputs"].includes(key);
  return lines
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line, (key, value) => (isFile(key) ? Buffer.from(value, "base64") : value)));
}

/** TensorFlow Lite Micro's outputs for each .tflite file and its raw inputs. */
export function oracleOutputs(jobs: { file: Uint8Array; inputs: Uint8Array }[]): Promise<Buffer[]> {
  return withScratch(async (scratch) => {
    const paths = jobs.map((_, index) => join(scratch, String(index)));
    for (const [index, { file, inputs }] of jobs.entries()) {
      await writeFile(`${paths[index]}.tflite`, file);
      await writeFile(`${paths[index]}.in`, inputs);
    }
    await runTool(await findPython(), ["-B", join(folder, "run_models.py"), ...paths]);
    return Promise.all(paths.map((path) => readFile(`${path}.out`)));
  });
}

export const randomModels = (firstSeed: number, count: number) =>
  casesFrom("random_models.py", firstSeed, count);

/** `kind` is a function in special_models.py. */
export const specialModels = (kind: string, count = 1) => casesFrom("special_models.py", kind, count);
