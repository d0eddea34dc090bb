/** Installs the tools that are missing. */
import { rm } from "node:fs/promises";
import { adviceFor, TITLES } from "../../codegen/toolchain/advice.js";
import { installInCache, withInstallLock } from "../../codegen/toolchain/install.js";
import { type PrintLine, runTool } from "../../codegen/toolchain/run.js";
import { findProgram, findTool, type ToolName } from "../../codegen/toolchain/tools.js";
import { messageOf, systemError, ToolError } from "../../host/common/errors.js";
import { cachePath, conditionOf, seal } from "../../host/system/cache.js";
import { installNativeCompiler, unpackArmCompiler, unpackProgram } from "./apt.js";
import { diagnose } from "./doctor.js";

async function install(name: ToolName, print: PrintLine): Promise<void> {
  const hasApt = findProgram("apt-get") && findProgram("dpkg-deb");
  if (name === "renode") {
    const { canUnpackRenode, unpackRenode } = await import("./renode.js");
    if (canUnpackRenode()) await installInCache(name, unpackRenode, print);
  } else if (name === "cc") {
    if (hasApt && process.getuid?.() === 0)
      await withInstallLock(name, print, () => installNativeCompiler(print));
  } else if (hasApt) {
    const program = name === "qemu" ? "qemu-system-arm" : name;
    await installInCache(
      name,
      name === "arm-gcc" ? unpackArmCompiler : unpackProgram.bind(null, program),
      print,
    );
  } else if (process.platform === "darwin" && findProgram("brew")) {
    await withInstallLock(name, print, async () => {
      const formula = name === "arm-gcc" ? ["--cask", "gcc-arm-embedded"] : [name];
      print(`Installing ${formula.at(-1)} with Homebrew, which may ask for your password`);
      await runTool("brew", ["install", ...formula]);
    });
  }
}

/** A tool that an earlier release installed has no seal, so only trying it shows whether it is whole. */
async function sealOrRemove(name: ToolName): Promise<void> {
  const folder = cachePath("tools", name);
  if (conditionOf(folder) !== "unsealed" || !findTool(name)?.path.startsWith(folder)) return;
  if ((await diagnose(name)).status === "ok") seal(folder);
  else await rm(folder, { recursive: true });
}

/** Why the tool is still missing and what to do, or nothing if it is there now. */
async function ensureTool(name: ToolName, print: PrintLine): Promise<string | undefined> {
  // A cache that cannot be written still serves its tools.
  await sealOrRemove(name).catch(() => {});
  if (findTool(name)) return undefined;
  try {
    await install(name, print);
  } catch (error) {
    return `Could not install ${TITLES[name]}: ${messageOf(systemError(error) ?? error)}\n${adviceFor(name)}`;
  }
  const tool = findTool(name);
  if (!tool) return `Could not find ${TITLES[name]}. ${adviceFor(name)}`;
  print(`Installed ${TITLES[name]}: ${tool.path}`);
  return undefined;
}

/**
 * Returns at once, and silently, if the tools are there. It tries every one, and then throws a
 * ToolError that says how to install those that it could not.
 */
export async function ensureTools(names: readonly ToolName[], print: PrintLine): Promise<void> {
  const problems: string[] = [];
  for (const name of new Set(names)) {
    const problem = await ensureTool(name, print);
    if (problem) problems.push(problem);
  }
  if (problems.length > 0) throw new ToolError(problems.join("\n"));
}
