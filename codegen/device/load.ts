/** Runs a user's device.ts, wherever it lies and whether or not Auscult is installed beside it. */

import { readFile, stat } from "node:fs/promises";
import { resolve } from "node:path";
import { createJiti } from "jiti";
import { cachePath } from "../../host/cache.js";
import { fileError, InputError, messageOf } from "../../host/errors.js";
import type { DeviceDefinition } from "./define.js";
import { thrownAt } from "./problems.js";

function isDefinition(value: unknown): value is DeviceDefinition {
  return typeof value === "object" && value !== null && "options" in value && "site" in value;
}

function loadError(path: string, error: unknown): InputError {
  const syntax = /^ParseError: (.*?)\s*\n\s*(.*):(\d+):\d+/.exec(messageOf(error));
  if (syntax)
    return new InputError(`${syntax[2] === resolve(path) ? path : syntax[2]}:${syntax[3]}: ${syntax[1]}`);
  return new InputError(thrownAt(error, path), { cause: error });
}

export async function loadDevice(path: string): Promise<DeviceDefinition> {
  const status = await stat(path).catch((error: unknown) => {
    throw fileError(path, error);
  });
  if (!status.isFile() || !/\.[cm]?[jt]s$/.test(path)) {
    throw new InputError(`${path}: a device is a TypeScript file, such as device.ts`);
  }
  const jiti = createJiti(import.meta.url, {
    virtualModules: { auscult: await import("../index.js") },
    moduleCache: false,
    fsCache: cachePath("typescript"),
  });
  let exported: unknown;
  try {
    // Unlike an import, this transforms JavaScript files too, so that they find "auscult".
    const source = await readFile(path, "utf8");
    const options = { filename: resolve(path), async: true, forceTranspile: true };
    exported = ((await jiti.evalModule(source, options)) as { default?: unknown }).default;
  } catch (error) {
    throw loadError(path, error);
  }
  if (!isDefinition(exported))
    throw new InputError(`${path}: it must \`export default defineDevice({ … })\``);
  return exported;
}
