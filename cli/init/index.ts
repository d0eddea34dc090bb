/** `auscult init`: copies an example into a folder, and makes a package of it. */
import { existsSync, readdirSync, realpathSync } from "node:fs";
import { mkdir, readFile } from "node:fs/promises";
import { join } from "node:path";
import { fileError, InputError } from "../../host/common/errors.js";
import { writeOutputs } from "../../host/system/output.js";
import { packagePath } from "../../host/system/paths.js";
import { CONFIGURATION, configurationOf, EXPO_FOLDERS, STARTERS, type Starter } from "./kinds.js";
import { auscultIn, type Manifest, needsOf, ownScripts, readManifest, starterManifest } from "./manifest.js";
import { ownSource } from "./source.js";

export interface StartedProject {
  readonly files: readonly string[];
  /** Files and scripts that were there already, and are as they were. */
  readonly kept: readonly string[];
  /** The commands to run next. */
  readonly next: readonly string[];
}

/** In a checkout, running an example leaves these files in its folder. */
const LEFTOVERS = [
  "generated",
  "build",
  "failed-recordings",
  "node_modules",
  "package-lock.json",
  ...EXPO_FOLDERS,
];

function filesIn(folder: string, within = ""): string[] {
  return readdirSync(join(folder, within), { withFileTypes: true }).flatMap((entry) => {
    const path = join(within, entry.name);
    if (LEFTOVERS.includes(path)) return [];
    return entry.isDirectory() ? filesIn(folder, path) : [path];
  });
}

/** The first script, if any, that takes its type from this folder's package.json. */
function commonJsIn(folder: string): string | undefined {
  for (const entry of readdirSync(folder, { withFileTypes: true })) {
    const path = join(folder, entry.name);
    if (entry.name.startsWith(".") || entry.name === "node_modules") continue;
    if (!entry.isDirectory() && /\.[jt]s$/.test(path)) return path;
    const found = entry.isDirectory() && !existsSync(join(path, "package.json")) && commonJsIn(path);
    if (found) return found;
  }
  return undefined;
}

function refuseCommonJs(folder: string, manifest: Manifest): void {
  if (manifest.type === "module") return;
  const source = commonJsIn(folder);
  if (source === undefined) return;
  throw new InputError(
    `${join(folder, "package.json")}: the project needs "type": "module", which would change how ${source} loads. Set that first, or use another folder.`,
  );
}

/** The folder's .gitignore with a rule for signing keys, or undefined if it has that rule already. */
async function ignoringKeys(folder: string, initial: string): Promise<string | undefined> {
  const path = join(folder, ".gitignore");
  const text = existsSync(path) ? await readFile(path, "utf8") : initial;
  if (/^\*\.pem\s*$/m.test(text)) return undefined;
  return `${text}${/(^|\n)$/.test(text) ? "" : "\n"}# Keys that sign updates\n*.pem\n`;
}

/** Replaces no file but package.json and .gitignore, which it adds to. */
export async function startProject(folder: string, kind: keyof typeof STARTERS): Promise<StartedProject> {
  const starter: Starter = STARTERS[kind];
  const needs = needsOf(starter);
  const example = packagePath("examples", starter.example);
  const files = new Map<string, Uint8Array | string>(Object.entries(configurationOf(kind)));
  for (const path of filesIn(example)) files.set(path, await readFile(join(example, path)));
  files.delete("package.json");
  if (starter.borrows) {
    const { example: from, files: names, as } = starter.borrows;
    for (const name of names) files.set(join(as, name), await readFile(packagePath("examples", from, name)));
  }

  const present = [...files.keys()].filter((path) => existsSync(join(folder, path)));
  const clash = present.find((path) => !(path in CONFIGURATION) && path !== "README.md");
  if (clash)
    throw new InputError(`${join(folder, clash)}: it exists, and init replaces nothing. Use another folder.`);
  for (const path of present) files.delete(path);
  const existing = readManifest(folder);

  try {
    if (existsSync(folder)) refuseCommonJs(folder, existing ?? {});
    await mkdir(folder, { recursive: true });
    const place = realpathSync(folder);
    const source = auscultIn(existing) ?? (await ownSource(place));
    // Since version 12, npm fetches from git only where a project allows it.
    if (/^git|\.git(#|$)/.test(source) && !existsSync(join(folder, ".npmrc")))
      files.set(".npmrc", "allow-git=root\n");
    const ignored = await ignoringKeys(folder, String(files.get(".gitignore")));
    if (ignored !== undefined) files.set(".gitignore", ignored);
    const manifest = starterManifest(place, needs, existing ?? {}, source);
    files.set("package.json", `${JSON.stringify(manifest, null, 2)}\n`);
    writeOutputs(
      [...files].map(([path, content]) => [join(folder, path), content]),
      { force: true, makesFolders: true },
    );
  } catch (error) {
    throw fileError(folder, error);
  }
  const scripts = Object.keys(ownScripts(existing ?? {})).filter((name) => name in (needs.scripts ?? {}));
  return {
    files: [...files.keys()].sort(),
    kept: [...present.filter((path) => !files.has(path)), ...scripts.map((name) => `the script ${name}`)],
    next: ["npm install", ...(starter.next ?? ["npm start", "npm test"])],
  };
}
