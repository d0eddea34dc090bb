/** A React Native project with Auscult installed in it, and Metro with React Native's own preset. */
import { cpSync, mkdirSync, readFileSync, realpathSync, symlinkSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { contentHash } from "../../../codegen/toolchain/compile.js";
import { runTool } from "../../../codegen/toolchain/run.js";
import { cachePath, isIntact, newDraft, publish } from "../../../host/system/cache.js";
import { removeScratch } from "../../../host/system/cleanup.js";
import { packagePath } from "../../../host/system/paths.js";

const MANIFESTS = packagePath(".ci", "phone");

async function install(): Promise<string> {
  const entry = cachePath("phone", contentHash(readFileSync(join(MANIFESTS, "package-lock.json"), "utf8")));
  if (isIntact(entry)) return entry;
  const draft = newDraft();
  try {
    cpSync(MANIFESTS, draft, { recursive: true });
    await runTool("npm", ["ci", "--ignore-scripts", "--no-audit", "--no-fund"], draft);
    publish(draft, entry);
  } finally {
    removeScratch(draft);
  }
  return entry;
}

let installed: Promise<string> | undefined;

/** The node_modules of .ci/phone, which is installed in the cache on first use. */
export async function phonePackages(): Promise<string> {
  installed ??= install();
  return realpathSync(join(await installed, "node_modules"));
}

/**
 * Gives the project in `root`/app what npm would install. Auscult is the last build in dist/.
 * Returns the folders that Metro must watch, since it follows no link out of them.
 */
export async function installInto(root: string): Promise<string[]> {
  const packages = await phonePackages();
  symlinkSync(packages, join(root, "node_modules"));
  const own = join(root, "app", "node_modules");
  for (const path of ["package.json", "dist/host"])
    cpSync(packagePath(path), join(own, "auscult", path), { recursive: true });
  const { dependencies } = JSON.parse(readFileSync(packagePath("package.json"), "utf8"));
  const linked = Object.keys(dependencies).map((name) => {
    mkdirSync(dirname(join(own, name)), { recursive: true });
    symlinkSync(packagePath("node_modules", name), join(own, name));
    return realpathSync(join(own, name));
  });
  return [realpathSync(root), packages, ...linked];
}

interface Resolution {
  resolveRequest(context: Resolution, name: string, platform: string): unknown;
}

export interface MetroOptions {
  readonly minify?: boolean;
  /** "default" compiles classes away. React Native's builds for today's Hermes use "hermes-stable". */
  readonly profile?: "default" | "hermes-stable";
  /** Packages that a file of the project stands in for. */
  readonly doubles?: Readonly<Record<string, string>>;
}

/** Returns a function that bundles a file of `root`/app for Android, as a release build does. */
export async function stockMetro(root: string) {
  const watchFolders = await installInto(root);
  const app = realpathSync(join(root, "app"));
  writeFileSync(join(app, "package.json"), "{}");
  const require = createRequire(join(await phonePackages(), "index.js"));
  const { getDefaultConfig, mergeConfig } = require("@react-native/metro-config");
  return async (entry: string, { minify = false, profile = "default", doubles = {} }: MetroOptions = {}) => {
    const config = mergeConfig(getDefaultConfig(app), {
      watchFolders,
      maxWorkers: 1,
      reporter: { update() {} },
      resolver: {
        useWatchman: false,
        // A linked package is outside the project, and the preset makes it import @babel/runtime.
        nodeModulesPaths: [await phonePackages()],
        resolveRequest: (context: Resolution, name: string, platform: string) =>
          name in doubles
            ? { type: "sourceFile", filePath: join(app, String(doubles[name])) }
            : context.resolveRequest(context, name, platform),
      },
    });
    const options = { entry, platform: "android", dev: false, minify, unstable_transformProfile: profile };
    return (await require("metro").runBuild(config, options)).code as string;
  };
}
