/** Python packages, each list in a virtual environment of its own. Only training and tests need any. */

import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { ToolError } from "../../host/common/errors.js";
import { cachePath, isIntact, newDraft, publish } from "../../host/system/cache.js";
import { removeScratch } from "../../host/system/cleanup.js";
import { during } from "../../host/system/progress.js";
import { contentHash } from "./compile.js";
import { runTool } from "./run.js";

const PYTHONS = ["python3", "python3.13", "python3.12", "python3.11"];
const IS_USABLE = "import sys, venv, ensurepip, lzma; sys.exit(sys.version_info < (3, 11))";

async function findPython(): Promise<string> {
  const named = process.env.AUSCULT_PYTHON;
  for (const python of named ? [named] : PYTHONS) {
    const output = await runTool(python, ["-c", IS_USABLE]).catch(() => undefined);
    if (output !== undefined) return python;
  }
  throw new ToolError(
    "This needs Python 3.11 or later, with venv and lzma: `apt install python3-venv` or `brew install python`. " +
      "AUSCULT_PYTHON names one that is not on the PATH.",
  );
}

/** The interpreter of an environment in the cache, which is made on first use. */
export async function pythonWith(
  requirements: string,
  onInstall?: (folder: string) => void,
): Promise<string> {
  const environment = cachePath("python", contentHash(await readFile(requirements, "utf8")));
  const pythonIn = (root: string): string => join(root, "bin", "python");
  if (isIntact(environment)) return pythonIn(environment);
  const python = await findPython();
  onInstall?.(environment);
  const draft = newDraft();
  try {
    await runTool(python, ["-m", "venv", draft]);
    await during("Installing Python packages", () =>
      runTool(pythonIn(draft), ["-m", "pip", "install", "--quiet", "--requirement", requirements]),
    );
    publish(draft, environment);
  } finally {
    removeScratch(draft);
  }
  return pythonIn(environment);
}
