import { Option } from "commander";
import { printable } from "../../host/client/format.js";
import type { ArraysRequest } from "../../models/training/classifier/arrays.js";
import { Subcommand } from "../command.js";
import { featureOptions, forceOption, parseBetween, unknownOption } from "../options.js";
import { printJson, printText } from "../print.js";

const parseSeconds = parseBetween(0.001, 3600);

export const command = new Subcommand("features")
  .description("Write the firmware's features of labelled files as NumPy arrays, to train a model elsewhere")
  .argument("<folder>", "a folder of files for each label, or recordings with spans")
  .requiredOption("--out <file>", "the .npz file")
  .addOption(
    new Option("--kind <kind>", "what the files hold").choices(["motion", "sound"]).default("motion"),
  )
  .option("--window <seconds>", "the length of each example", parseSeconds, 1)
  .option("--hop <seconds>", "from one example to the next; half a window by default", parseSeconds)
  .addOption(unknownOption())
  .addOption(forceOption("an earlier file"))
  .examples(
    "features recordings --window 2 --out gestures.npz",
    "features recordings --device device.ts --out own.npz",
  )
  .action(async (folder: string, flags: Omit<ArraysRequest, "folder"> & { json?: boolean }) => {
    const { writeArrays } = await import("../../models/training/classifier/arrays.js");
    const written = await writeArrays({ ...flags, folder }, (message) => console.error(printable(message)));
    const [windows, frames, channels] = written.shape;
    if (flags.json) printJson(written);
    else printText(`Wrote ${written.file}: ${windows} windows of ${frames} frames and ${channels} channels.`);
  });

for (const option of featureOptions()) command.addOption(option);
