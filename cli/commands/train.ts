import { Option } from "commander";
import { InputError } from "../../host/common/errors.js";
import type { ClassifierRequest } from "../../models/training/classifier/learner.js";
import type { ModelFiles } from "../../models/training/request.js";
import type { TrainingRequest } from "../../models/training/train.js";
import { Subcommand } from "../command.js";
import { collect, featureOptions, forceOption, parseBetween, unknownOption } from "../options.js";
import { printJson, printText } from "../print.js";

type Kind = "voice" | ClassifierRequest["kind"];
type Flags = TrainingRequest & Omit<ClassifierRequest, "kind" | "folder"> & { kind: Kind; json?: boolean };

const LAYOUT = `
The folder has one folder of files for each label or phrase, named after it.
Files in "unknown" are to give no event. For voice, backgrounds go in "noise".
For motion and sound, the folder may hold recordings with spans instead.`;

const OWN_OPTIONS: readonly (readonly [Option, ...Kind[]])[] = [
  [
    new Option("--phrase <text>", "with no folder, what synthetic voices say; can be repeated").argParser(
      collect,
    ),
    "voice",
  ],
  [
    new Option("--noise <path>", "a file or a folder of backgrounds; can be repeated").argParser(collect),
    "voice",
    "sound",
  ],
  [unknownOption(), "motion", "sound"],
  [
    new Option("--mode <mode>", "what the labels are; by default the files tell").choices([
      "occurrences",
      "states",
    ]),
    "motion",
  ],
  [
    new Option("--window <seconds>", "how much the model sees at once").argParser(parseBetween(0.1, 600)),
    "motion",
    "sound",
  ],
  [
    new Option("--max-ram <KiB>", "the classifier's RAM; 24 by default").argParser(parseBetween(1, 1024)),
    "motion",
  ],
  [
    new Option("--max-instructions <millions>", "its instructions a second; 4 by default").argParser(
      parseBetween(0.01, 1000),
    ),
    "motion",
  ],
  ...featureOptions().map((option) => [option, "motion"] as const),
];

async function trainKind(folder: string | undefined, flags: Flags): Promise<ModelFiles> {
  const { kind } = flags;
  for (const [option, ...kinds] of OWN_OPTIONS)
    if (option.attributeName() in flags && !kinds.includes(kind))
      throw new InputError(`${option.long} is for --kind ${kinds.join(" or ")}.`);
  const progress = (message: string): void => console.error(message);
  if (kind === "voice")
    return (await import("../../models/training/train.js")).train({ ...flags, folder }, progress);
  if (folder === undefined) throw new InputError(`--kind ${kind} needs a folder of labelled files.`);
  const { trainClassifier } = await import("../../models/training/classifier/train.js");
  return trainClassifier({ ...flags, kind, folder }, progress);
}

export const command = new Subcommand("train")
  .description(
    "Train a model for phrases, movements or sounds from labelled files, or a wake word from its text",
  )
  .argument("[folder]", "the labelled files; see below")
  .addOption(
    new Option("--kind <kind>", "what the files hold").choices(["voice", "motion", "sound"]).default("voice"),
  )
  .requiredOption("--out <path>", "a folder, or NAME.tflite with its manifest and card beside it")
  .option("--negatives <path>", "a file or a folder that is to give no event; can be repeated", collect)
  .addOption(
    new Option("--effort <effort>", "how long it works; trial only shows that it can")
      .choices(["trial", "quick", "normal", "thorough"])
      .default("normal"),
  )
  .addOption(forceOption("an earlier model, if the training succeeds"))
  .addHelpText("after", LAYOUT)
  .examples(
    "train clips --out models/kitchen",
    'train --phrase "hey kettle" --negatives podcasts --out models/wake',
    "train recordings --kind motion --out models/falls",
  )
  .action(async (folder: string | undefined, flags: Flags) => {
    const files = await trainKind(folder, flags);
    const runner = flags.kind === "voice" ? "spot" : "classify";
    if (flags.json) printJson(files);
    else
      printText(
        `Wrote ${files.model}, its manifest and its card, ${files.card}. Try it with \`auscult ${runner}\` or \`auscult eval\`.`,
      );
  });

for (const [option] of OWN_OPTIONS) command.addOption(option);
