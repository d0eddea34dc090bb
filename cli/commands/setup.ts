import { Argument } from "commander";
import { OPTIONAL_TOOL_NAMES, TOOL_NAMES, type ToolName } from "../../codegen/toolchain/tools.js";
import { Subcommand } from "../command.js";
import { printDiagnoses } from "./doctor.js";

export const command = new Subcommand("setup")
  .description(
    "Install the compilers, the simulators and ffmpeg where they are missing, and check that they work",
  )
  .addArgument(new Argument("[tools...]", "only these").choices([...TOOL_NAMES, ...OPTIONAL_TOOL_NAMES]))
  .option("--zephyr", "also make a Zephyr workspace with its SDK, which downloads over a gigabyte")
  .examples("setup renode")
  .action(async (chosen: ToolName[], { json = false, zephyr }: { json?: boolean; zephyr?: boolean }) => {
    const { ensureTools } = await import("../setup/index.js");
    const names = chosen.length > 0 ? chosen : TOOL_NAMES;
    if (chosen.length === 0)
      await ensureTools(OPTIONAL_TOOL_NAMES, console.error).catch((error) => console.error(error.message));
    await ensureTools(names, (line) => console.error(line));
    if (zephyr) await (await import("../../codegen/image/zephyr/workspace.js")).setUpWorkspace(console.error);
    await printDiagnoses(names, json);
  });
