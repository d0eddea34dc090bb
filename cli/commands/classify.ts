import { Option } from "commander";
import { Subcommand } from "../command.js";
import { parseNumber } from "../options.js";
import { eventPrinter } from "../print.js";

interface Flags {
  readonly on?: string;
  readonly id?: string;
  readonly threshold?: number;
  readonly json?: boolean;
}

async function run(model: string, files: string[], flags: Flags): Promise<void> {
  const { openSubject } = await import("../../models/evaluate/classifier/subject.js");
  const { classifyFiles } = await import("../../models/evaluate/classifier/files.js");
  const print = eventPrinter(flags.json);
  const all = await classifyFiles(await openSubject(model, flags.id), files, flags);
  for (const [at, file] of files.entries())
    for (const { time, ...found } of all[at] ?? [])
      await print({ type: "label", name: "label", time, ...found, file });
}

export const command = new Subcommand("classify")
  .description("Find movements or sounds in files, with a model that you trained")
  .argument("<model>", "the folder that `auscult train` wrote; or a device.ts or a task that classifies")
  .argument("<file...>", "recordings; each starts from a fresh state")
  .option("--threshold <score>", "the lowest score that is reported (default: the model's)", parseNumber)
  .option("--id <id>", "which classifier, where a device has several")
  .addOption(new Option("--on <target>", "run on a simulated board").choices(["native", "renode"]))
  .examples("classify models/falls walk.csv trip.csv", "classify models/coughs night.flac --threshold 0.8")
  .action(run);
