/** Loads our models of peripherals into Renode. Compiling their C# takes longer than its start, so the result is cached. */
import { cpSync, existsSync } from "node:fs";
import { readdir, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { contentHash } from "../../../codegen/toolchain/compile.js";
import { cachePath, isIntact, newDraft, publish } from "../../../host/system/cache.js";
import { removeScratch } from "../../../host/system/cleanup.js";
import { packagePath } from "../../../host/system/paths.js";
import { Renode } from "./process.js";

async function modelSources(): Promise<string[]> {
  const folder = packagePath("sim", "board", "renode", "peripherals");
  const names = (await readdir(folder)).filter((name) => name.endsWith(".cs")).sort();
  return Promise.all(names.map((name) => readFile(join(folder, name), "utf8")));
}

function keep(compiled: string, entry: string): void {
  const draft = newDraft();
  try {
    cpSync(compiled, draft, { recursive: true });
    publish(draft, entry);
  } finally {
    removeScratch(draft);
  }
}

async function loadModels(renode: Renode): Promise<void> {
  // Renode finds compiled code by its source alone, so the source names the Renode that it is compiled for.
  const source = [`/* ${await renode.command("version")} */`, ...(await modelSources())].join("\n");
  const entry = cachePath("renode", contentHash(source));
  const compiled = join(renode.folder, "renode", "compiler-cache");
  const isCached = isIntact(entry);
  if (isCached) cpSync(entry, compiled, { recursive: true });
  await writeFile(join(renode.folder, "models.cs"), source);
  await renode.command("include @models.cs");
  // On macOS, Renode keeps the compiled code in a folder of its own.
  if (!isCached && existsSync(compiled)) keep(compiled, entry);
}

export async function startWithModels(): Promise<Renode> {
  const renode = await Renode.start();
  try {
    await loadModels(renode);
    return renode;
  } catch (error) {
    await renode.close();
    throw error;
  }
}
