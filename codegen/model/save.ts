/** Saves a bare model as one .c and one .h file that need nothing else. */
import { join, parse } from "node:path";
import { cComment, snakeCase } from "../emit/c/text.js";
import { placeOfSource, writeMarked } from "../emit/write.js";
import { MODEL_NOTICE, type ModelInterface } from "./header.js";
import { compileModel, readModel } from "./index.js";
import { backendFor, type Cpu } from "./processors.js";

interface SaveOptions {
  /** NAME.c or NAME.h for that pair of files, or a folder for SYMBOL.c and SYMBOL.h. */
  readonly out: string;
  /** By default from the name in `out`, or else from the model's file. */
  readonly symbol?: string;
  readonly weightsInRam: boolean;
  /** The processor whose tuned code the C holds beside the portable code. */
  readonly cpu?: Cpu;
}

interface SavedSource extends ModelInterface {
  readonly files: readonly string[];
  readonly symbol: string;
}

export async function saveSource(
  path: string,
  { out, symbol: given, weightsInRam, cpu }: SaveOptions,
): Promise<SavedSource> {
  const { folder, fileName: named } = placeOfSource(out);
  const model = readModel(path);
  const stem = named ?? parse(path).name;
  const symbol =
    given ??
    snakeCase(stem)
      .replace(/^(?![a-z])/, "model_")
      .slice(0, 100);
  const { files, stateBytes, scratchBytes, inputs, outputs } = compileModel(model, {
    symbol,
    fileName: named ?? symbol,
    weightsInRam,
    selfContained: true,
    backend: backendFor(cpu),
  });
  await writeMarked(folder, files, cComment(MODEL_NOTICE));
  return {
    files: files.map((file) => join(folder, file.path)),
    symbol,
    stateBytes,
    scratchBytes,
    inputs,
    outputs,
  };
}
