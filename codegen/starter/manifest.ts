/** A new project's package.json. */

import { existsSync } from "node:fs";
import { basename, dirname, join, relative, resolve } from "node:path";
import { z } from "zod";
import { InputError } from "../../host/errors.js";
import { readJson } from "../../host/files/json.js";
import { packagePath } from "../paths.js";
import type { Starter } from "./kinds.js";

const texts = z.record(z.string(), z.string()).optional();
const manifestSchema = z.looseObject({
  version: z.string().optional(),
  type: z.string().optional(),
  scripts: texts,
  dependencies: texts,
  devDependencies: texts,
});

export type Manifest = z.infer<typeof manifestSchema>;

const TOOLS = ["@types/node", "tsx", "typescript", "vitest"];

export function readManifest(folder: string): Manifest | undefined {
  const path = join(folder, "package.json");
  if (!existsSync(path)) return undefined;
  const json = readJson(path);
  // The parsed copy would have its keys in another order.
  const { error } = manifestSchema.safeParse(json);
  if (error) throw new InputError(`${path}: ${z.prettifyError(error).replaceAll("\n", " ")}`);
  return json as Manifest;
}

/** The project gets the Auscult that made it: from the same tarball, git URL, registry or checkout. */
function ownSource(project: string): string {
  const root = resolve(packagePath());
  const installer = dirname(dirname(root));
  const { dependencies, devDependencies } =
    (basename(dirname(root)) === "node_modules" && readManifest(installer)) || {};
  const source = dependencies?.auscult ?? devDependencies?.auscult;
  if (source === undefined) return `file:${root}`;
  if (!source.startsWith("file:") || source.startsWith("file:~")) return source;
  return `file:${relative(project, resolve(installer, source.slice("file:".length)))}`;
}

function packageName(folder: string): string {
  const name = basename(folder)
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, "-")
    .replace(/^-|-$/g, "");
  return name === "" || name === "auscult" ? "my-wearable" : name;
}

/** The user's own scripts, without the test that `npm init` writes, which only fails. */
export function ownScripts({ scripts = {} }: Manifest): Record<string, string> {
  return Object.fromEntries(
    Object.entries(scripts).filter(([, text]) => !text.includes("no test specified")),
  );
}

/** Adds to `existing`, and replaces nothing in it but its type. */
export function starterManifest(folder: string, starter: Starter, existing: Manifest): Manifest {
  const present = { ...existing.dependencies, ...existing.devDependencies };
  const tools = Object.entries(readManifest(packagePath())?.devDependencies ?? {}).filter(
    ([name]) => TOOLS.includes(name) && !(name in present),
  );
  return {
    name: packageName(folder),
    private: true,
    ...existing,
    type: "module",
    scripts: { ...starter.scripts, ...ownScripts(existing) },
    dependencies: {
      ...existing.dependencies,
      ...("auscult" in present ? {} : { auscult: ownSource(folder) }),
    },
    devDependencies: { ...existing.devDependencies, ...Object.fromEntries(tools) },
  };
}
