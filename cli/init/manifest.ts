/** A new project's package.json. */

import { existsSync } from "node:fs";
import { basename, join } from "node:path";
import { z } from "zod";
import { InputError } from "../../host/common/errors.js";
import { readJson } from "../../host/files/json.js";
import { packagePath } from "../../host/system/paths.js";
import type { Starter } from "./kinds.js";

const texts = z.record(z.string(), z.string()).optional();
const manifestSchema = z.looseObject({
  version: z.string().optional(),
  type: z.string().optional(),
  scripts: texts,
  dependencies: texts,
  devDependencies: texts,
  allowScripts: z.record(z.string(), z.boolean()).optional(),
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

/** Where a project has Auscult from. */
export function auscultIn(manifest: Manifest | undefined): string | undefined {
  return manifest?.dependencies?.auscult ?? manifest?.devDependencies?.auscult;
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

const hasMain = (folder: string, { main }: Manifest): boolean =>
  typeof main === "string" && (main !== "index.js" || existsSync(join(folder, main)));

/** What a starter needs, as its example's package.json says. An example with none has Auscult's own tools. */
export function needsOf({ example, scripts, borrows }: Starter): Manifest {
  const own = readManifest(packagePath("examples", example));
  if (own && borrows)
    return JSON.parse(JSON.stringify(own).replaceAll(`../${borrows.example}/`, `${borrows.as}/`));
  const tools = Object.entries(readManifest(packagePath())?.devDependencies ?? {});
  return (
    own ?? { scripts, devDependencies: Object.fromEntries(tools.filter(([name]) => TOOLS.includes(name))) }
  );
}

/** Adds to `existing`, and replaces nothing in it but its type. */
export function starterManifest(
  folder: string,
  needs: Manifest,
  existing: Manifest,
  auscult: string,
): Manifest {
  const present = { ...existing.dependencies, ...existing.devDependencies };
  const lacking = (packages: Record<string, string> = {}): Record<string, string> =>
    Object.fromEntries(Object.entries(packages).filter(([name]) => !(name in present)));
  return {
    name: packageName(folder),
    private: true,
    ...existing,
    type: "module",
    // `npm init` names an index.js that does not exist.
    ...(typeof needs.main === "string" && !hasMain(folder, existing) && { main: needs.main }),
    scripts: { ...needs.scripts, ...ownScripts(existing) },
    dependencies: {
      ...existing.dependencies,
      ...lacking({ ...needs.dependencies, auscult }),
    },
    devDependencies: { ...existing.devDependencies, ...lacking(needs.devDependencies) },
    allowScripts: { "better-sqlite3": true, ...existing.allowScripts },
  };
}
