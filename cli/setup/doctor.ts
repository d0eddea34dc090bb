/** Finds out whether each tool works, by using it. */
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { adviceFor } from "../../codegen/toolchain/advice.js";
import { TARGET_FLAGS, TARGET_LINK_FLAGS, type Target } from "../../codegen/toolchain/compile.js";
import { runTool } from "../../codegen/toolchain/run.js";
import { findTool, type Tool, type ToolName } from "../../codegen/toolchain/tools.js";
import { messageOf } from "../../host/common/errors.js";
import { withScratch } from "../../host/system/cleanup.js";

export interface Diagnosis {
  readonly tool: ToolName;
  readonly status: "ok" | "missing" | "broken";
  readonly path: string | null;
  readonly version: string | null;
  /** What is wrong, and what to do about it. */
  readonly problem: string | null;
}

const OLDEST_RENODE = "1.16";
/** The first with Helium. */
const OLDEST_QEMU = "6.2";

/** The test program needs the C library's headers and its code, which some packages of the Arm compiler lack. */
const TRIAL_PROGRAM = `#include <stdint.h>
#include <string.h>
char text[16];
int main(void) { return (int32_t)strlen(text); }
`;

async function tryCompiler(path: string, target: Target): Promise<string> {
  await withScratch(async (work) => {
    await writeFile(join(work, "trial.c"), TRIAL_PROGRAM);
    const entry = target === "native" ? [] : ["-Wl,--entry=main"];
    await runTool(path, [...TARGET_FLAGS[target], "trial.c", ...TARGET_LINK_FLAGS[target], ...entry], work);
  });
  return (await runTool(path, ["--version"])).split("\n")[0] ?? "";
}

async function trySimulator(title: string, oldest: string, { path, env }: Tool): Promise<string> {
  const variables = Object.entries(env).map(([name, value]) => `${name}=${value}`);
  const printed = await runTool("env", [...variables, path, "--version"]);
  const version = /\d+\.\d+\.\d+/.exec(printed)?.[0];
  if (version === undefined) throw new Error("it did not print its version");
  if (version.localeCompare(oldest, "en", { numeric: true }) < 0) {
    throw new Error(`it is version ${version}, and ${oldest} or later is needed`);
  }
  return `${title} ${version}`;
}

async function tryTool(name: ToolName, tool: Tool): Promise<string> {
  if (name === "renode") return trySimulator("Renode", OLDEST_RENODE, tool);
  if (name === "qemu") return trySimulator("QEMU", OLDEST_QEMU, tool);
  if (name === "ffmpeg") return (await runTool(tool.path, ["-version"])).replace(/ Copyright.*/s, "");
  return tryCompiler(tool.path, name === "cc" ? "native" : "cortex-m4");
}

export async function diagnose(name: ToolName): Promise<Diagnosis> {
  const unknown = { tool: name, status: "broken", path: null, version: null } as const;
  let tool: Tool | undefined;
  try {
    tool = findTool(name);
    if (!tool) return { ...unknown, status: "missing", problem: "Run `auscult setup`." };
    const version = await tryTool(name, tool);
    return { tool: name, status: "ok", path: tool.path, version, problem: null };
  } catch (error) {
    const problem = tool ? `${messageOf(error)}\n${adviceFor(name)}` : messageOf(error);
    return { ...unknown, path: tool?.path ?? null, problem };
  }
}
