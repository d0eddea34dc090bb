/** Collects the inputs that a device's pipeline gives to one of its models. */
import { existsSync, realpathSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { cString, type SourceFile } from "../../codegen/emit/c/text.js";
import { InputError } from "../../host/common/errors.js";
import { withScratch } from "../../host/system/cleanup.js";
import { firmwareOf } from "../run/firmware.js";
import type { Inputs } from "../run/inputs.js";
import { runOnBoard } from "../run/simulate.js";

/** The model's C, with an invoke function that first appends its inputs to a file. */
function recording(
  { path, text }: SourceFile,
  symbol: string,
  inputCount: number,
  file: string,
  maxBytes: number,
): SourceFile {
  const head = `void ${symbol}_invoke(void *state, void *scratch)\n{\n`;
  const writes = Array.from({ length: inputCount }, (_, index) => {
    const port = `${symbol.toUpperCase()}_INPUT${index}`;
    return `fwrite((char *)scratch + ${port}_OFFSET, ${port}_BYTES, 1, file) != 1`;
  });
  const record = `static FILE *file;
    if (!file && !(file = fopen(${cString(file)}, "ab"))) abort();
    if (ftell(file) <= ${maxBytes} && (${writes.join(" || ")} || fflush(file) != 0)) abort();\n`;
  return {
    path,
    text: `#include <stdio.h>\n#include <stdlib.h>\n${text.replace(head, () => head + record)}`,
  };
}

interface FeatureSource {
  /** The path of a device.ts, in whose pipeline a component runs the file `model`. */
  readonly device: string;
  readonly model: string;
  readonly inputCount: number;
  /** Each is run from a fresh state. */
  readonly recordings: readonly Inputs[];
  readonly maxBytes: number;
}

/** Runs the firmware natively, so the inputs are right whichever component fills them. Returns raw tensors. */
export async function collectFeatures({
  device,
  model,
  inputCount,
  recordings,
  maxBytes,
}: FeatureSource): Promise<Uint8Array> {
  const firmware = await firmwareOf(device);
  const isModel = (path: string): boolean => existsSync(path) && realpathSync(path) === realpathSync(model);
  const symbols = firmware.graph.components
    .filter(({ resolved }) => [...resolved.values()].some(isModel))
    .map(({ symbol }) => `${symbol}_model`);
  if (symbols.length === 0) throw new InputError(`${device}: no component of its pipeline runs ${model}`);
  const hasEveryInput = (symbol: string): boolean =>
    firmware.files.some(({ text }) =>
      text.includes(`#define ${symbol.toUpperCase()}_INPUT${inputCount - 1}_OFFSET`),
    );
  if (!symbols.every(hasEveryInput))
    throw new InputError(
      `${device}: it feeds the state of ${model} back, which hides those inputs; calibrate on a file of inputs`,
    );
  return withScratch(async (folder) => {
    const path = join(folder, "inputs");
    const files = firmware.files.map((file) => {
      const symbol = symbols.find((name) => file.path.split("/").at(-1) === `${name}.c`);
      return symbol ? recording(file, symbol, inputCount, path, maxBytes) : file;
    });
    const runs = recordings.map((inputs) => ({ inputs, listener: { event: (): void => {} } }));
    await runOnBoard({ ...firmware, files }, runs, { on: "native" });
    if (!existsSync(path))
      throw new InputError(`${device}: its pipeline never ran ${model}; give longer recordings`);
    const features = await readFile(path);
    if (features.length > maxBytes)
      throw new InputError(
        `${device}: its model's inputs exceed ${maxBytes >> 20} MiB; give fewer recordings`,
      );
    return features;
  });
}
