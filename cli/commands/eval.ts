import { InvalidArgumentError } from "commander";
import { InputError } from "../../host/common/errors.js";
import { checkOutput, writeOutput } from "../../host/system/output.js";
import type { EvaluationRequest } from "../../models/evaluate/evaluate.js";
import type { Plot } from "../../models/evaluate/plot.js";
import type { Point } from "../../models/evaluate/point.js";
import { Subcommand } from "../command.js";
import { percent, type ReportFlags, rate } from "../eval/table.js";
import { EXIT } from "../exit.js";
import { collect, MODEL_HELP, parseNumber, parseNumberOrName } from "../options.js";

interface Flags extends EvaluationRequest, ReportFlags {
  readonly id?: string;
  readonly plot?: string;
  readonly maxMisses?: number;
  readonly maxFalseAccepts?: number;
  readonly maxRepeats?: number;
}

const LAYOUT = `
The folder has one folder of clips for each phrase, named after it. All its other
folders count as negatives. For a model of one phrase, it may hold the clips itself.
For a classifier, the folder is like the one that \`auscult train\` takes.`;

function parseShare(text: string): number {
  const share = text.endsWith("%") ? parseNumber(text.slice(0, -1)) / 100 : parseNumber(text);
  if (share < 0 || share > 1) throw new InvalidArgumentError("It must be a share such as 0.05 or 5%.");
  return share;
}

/** The limits that are broken. A limit with nothing to measure is a mistake, and not a pass. */
function failures({ points, kind }: Plot, flags: Flags, folder: string): string[] {
  const point = points.find(({ judged }) => judged) as Point & { repeated?: number };
  const { clips, missRate, falseAcceptsPerHour, repeated = 0 } = point;
  const { maxMisses, maxFalseAccepts, maxRepeats } = flags;
  const [examples, alarms] =
    kind === "voice"
      ? ["clips of the model's phrases", "accepts"]
      : ["examples of the model's labels", "alarms"];
  if ((maxMisses ?? maxRepeats) !== undefined && clips === 0)
    throw new InputError(
      `${folder}: it has no ${examples}, which --max-${maxMisses === undefined ? "repeats" : "misses"} needs.`,
    );
  if (maxFalseAccepts !== undefined && falseAcceptsPerHour === null)
    throw new InputError(`${folder}: it has no negatives, which --max-false-accepts needs.`);
  return [
    (missRate ?? 0) > (maxMisses ?? 1) &&
      `It misses ${percent(missRate)}, and the limit is ${percent(maxMisses ?? 1)}.`,
    (falseAcceptsPerHour ?? 0) > (maxFalseAccepts ?? Infinity) &&
      `It has ${rate(falseAcceptsPerHour)} false ${alarms} an hour, and the limit is ${maxFalseAccepts}.`,
    repeated / clips > (maxRepeats ?? 1) &&
      `It repeats ${percent(repeated / clips)}, and the limit is ${percent(maxRepeats ?? 1)}.`,
  ].filter((failure) => failure !== false);
}

async function report(model: string, folder: string, flags: Flags): Promise<Plot> {
  const { holdsClassifier } = await import("../../models/evaluate/classifier/subject.js");
  if (await holdsClassifier(model))
    return (await import("../eval/classifier.js")).reportClassifier(model, folder, flags);
  if ((flags.id ?? flags.maxRepeats) !== undefined)
    throw new InputError(`${model}: it is no classifier, which --id and --max-repeats are for.`);
  return (await import("../eval/voice.js")).reportVoice(model, folder, flags);
}

async function run(model: string, folder: string, flags: Flags): Promise<void> {
  const { plot } = flags;
  if (plot !== undefined && !/\.svg$/i.test(plot))
    throw new InputError(`${plot}: the plot is an SVG picture, so end its name in .svg`);
  if (plot !== undefined) checkOutput(plot, { force: true });
  const results = await report(model, folder, flags);
  if (plot !== undefined) {
    const { plotPoints } = await import("../../models/evaluate/plot.js");
    writeOutput(plot, plotPoints(results), { force: true });
  }
  for (const failure of failures(results, flags, folder)) {
    console.error(failure);
    process.exitCode = EXIT.differs;
  }
}

export const command = new Subcommand("eval")
  .description(
    "Measure a model's misses and false accepts on your own clips. Exits with 1 if a limit is broken",
  )
  .argument("<model>", `${MODEL_HELP}; or a classifier, as for \`auscult classify\``)
  .argument("<folder>", "the clips; see below")
  .option("--negatives <path>", "a file or a folder that holds no phrase or label; can be repeated", collect)
  .option(
    "--threshold <score>",
    "the score or operating point that limits apply to (default: the model's)",
    parseNumberOrName,
  )
  .option("--max-misses <share>", "the most misses, such as 5%", parseShare)
  .option("--max-false-accepts <rate>", "the most false accepts an hour", parseNumber)
  .option("--max-repeats <share>", "for a classifier: the most examples that give several events", parseShare)
  .option("--id <id>", "which classifier, where a device has several")
  .option("--plot <file>", "draw the curve as an SVG picture")
  .option("--mistakes", "list the files that went wrong")
  .addHelpText("after", LAYOUT)
  .examples(
    "eval models/wake clips --negatives tv --plot wake.svg --max-misses 5% --max-false-accepts 1",
    "eval models/falls test-falls --max-misses 5% --max-repeats 2%",
  )
  .action(run);
