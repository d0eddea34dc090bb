import { runTool } from "./run.js";
import { requireTool } from "./tools.js";

/** Runs one of the programs that come with the Arm compiler, and lie beside it with no version in their names. */
export function runArmTool(
  name: "objcopy" | "addr2line" | "nm" | "size",
  args: readonly string[],
): Promise<string> {
  return runTool(requireTool("arm-gcc").path.replace(/gcc[^/]*$/, name), args);
}
