/** Finds the C compilers, Renode, QEMU and ffmpeg: named in the environment, on PATH, or in the per-user cache. */

import { accessSync, constants, existsSync, realpathSync, statSync } from "node:fs";
import { delimiter, dirname, join, resolve } from "node:path";
import { ToolError } from "../../host/common/errors.js";
import { cachePath, conditionOf } from "../../host/system/cache.js";

export const TOOL_NAMES = ["cc", "arm-gcc", "renode"] as const;

/** Only compressed audio needs ffmpeg, and only some processors QEMU, so a machine without them is not at fault. */
export const OPTIONAL_TOOL_NAMES = ["ffmpeg", "qemu"] as const;

export type ToolName = (typeof TOOL_NAMES | typeof OPTIONAL_TOOL_NAMES)[number];

export interface Tool {
  readonly path: string;
  /** Variables to add to the environment when running it. */
  readonly env: Readonly<Record<string, string>>;
}

interface Lookup {
  readonly variable: string;
  readonly programs: readonly string[];
}

const LOOKUPS: Readonly<Record<ToolName, Lookup>> = {
  cc: { variable: "AUSCULT_CC", programs: ["cc", "gcc", "clang"] },
  "arm-gcc": { variable: "AUSCULT_ARM_GCC", programs: ["arm-none-eabi-gcc"] },
  renode: { variable: "AUSCULT_RENODE", programs: ["renode"] },
  ffmpeg: { variable: "AUSCULT_FFMPEG", programs: ["ffmpeg"] },
  qemu: { variable: "AUSCULT_QEMU", programs: ["qemu-system-arm"] },
};

/** Renode's application for macOS adds nothing to PATH. */
const OTHER_FOLDERS = process.platform === "darwin" ? ["/Applications/Renode.app/Contents/MacOS"] : [];

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

export function findProgram(program: string, otherFolders: readonly string[] = []): string | undefined {
  const folders = [...(process.env.PATH ?? "").split(delimiter).filter(Boolean), ...otherFolders];
  return (
    program.includes("/") ? [resolve(program)] : folders.map((folder) => resolve(folder, program))
  ).find(isExecutable);
}

/** conda-forge's launcher of Renode expects an activated environment. */
function environmentFor(path: string): Tool["env"] {
  const prefix = dirname(dirname(realpathSync(path)));
  if (!path.endsWith("/renode") || !existsSync(join(prefix, "libexec/renode-cli"))) return {};
  return {
    CONDA_PREFIX: prefix,
    DOTNET_ROOT: join(prefix, "lib/dotnet"),
    // Without this, .NET needs the ICU library, and formats numbers by the user's locale.
    DOTNET_SYSTEM_GLOBALIZATION_INVARIANT: "1",
  };
}

/** A tool has thousands of files, so a process that has found them right does not look again. */
const checked = new Set<string>();

function isDamagedInCache(name: ToolName): boolean {
  const folder = cachePath("tools", name);
  if (checked.has(folder)) return false;
  const condition = conditionOf(folder);
  if (condition === "intact") checked.add(folder);
  return condition === "damaged";
}

/** A damaged tool in the cache counts as missing. Throws if the tool's variable names a program that is not there. */
export function findTool(name: ToolName): Tool | undefined {
  const { variable, programs } = LOOKUPS[name];
  const chosen = process.env[variable];
  const folders = [cachePath("tools", name, "bin"), ...OTHER_FOLDERS];
  const path = (chosen ? [chosen] : programs).map((program) => findProgram(program, folders)).find(Boolean);
  if (path === undefined && chosen) throw new ToolError(`${variable} is ${chosen}, which is not a program`);
  if (!chosen && path?.startsWith(folders[0] as string) && isDamagedInCache(name)) return undefined;
  return path === undefined ? undefined : { path, env: environmentFor(path) };
}

export function requireTool(name: ToolName): Tool {
  const tool = findTool(name);
  if (tool !== undefined) return tool;
  const problem = isDamagedInCache(name) ? "in the cache is damaged" : "was not found";
  throw new ToolError(`${LOOKUPS[name].programs[0]} ${problem}. Run \`auscult setup\`.`);
}
