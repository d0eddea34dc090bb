import { basename, relative } from "node:path";
import { Option } from "commander";
import { InputError } from "../../host/common/errors.js";
import type { LabelFormat } from "../../host/labels/exchange.js";
import { checkOutput, writeOutput } from "../../host/system/output.js";
import { Subcommand } from "../command.js";
import type { Change } from "../labels/change.js";
import { forceOption, jsonOption } from "../options.js";
import { printJson } from "../print.js";

interface Flags extends Change {
  readonly format?: LabelFormat;
  readonly out?: string;
  readonly force?: boolean;
  readonly json?: boolean;
}

export const command = new Subcommand("labels")
  .description("Print, export or import the labelled spans of recordings, and say whose the recordings are")
  .argument("<recording>", "an MCAP file, or a folder of them")
  .option("--import <file>", "add the spans of a table (name,subject,start_s,end_s,label) or of Audacity")
  .option("--replace", "with --import: remove the earlier spans of each recording that it names")
  .option("--subject <name>", 'the person who was recorded; "" for nobody')
  .addOption(
    new Option("--format <format>", "by default table, or audacity for a .txt file").choices([
      "table",
      "audacity",
    ]),
  )
  .option("--out <file>", "a file to write, in place of standard output")
  .addOption(forceOption("an earlier file"))
  .addOption(jsonOption())
  .examples(
    "labels recordings/ --out labels.csv",
    "labels cough.mcap --import audacity.txt --replace",
    "labels recordings/anna --subject anna",
  )
  .action(async (path: string, { format, out, force, json, ...change }: Flags) => {
    if (change.replace && change.import === undefined) throw new InputError("--replace needs --import FILE.");
    if (json && format && out === undefined) throw new InputError("--format with --json needs --out FILE.");
    const { findRecordings } = await import("../../host/recording/find.js");
    const { openRecording } = await import("../../host/recording/reader.js");
    const { labelsText } = await import("../../host/labels/exchange.js");
    const { labelsPath, readLabels } = await import("../../host/labels/stored.js");
    const recordings = await findRecordings(path);
    for (const recording of recordings) {
      await openRecording(recording);
      if (out !== undefined)
        checkOutput(out, { force, inputs: { recording, labels: labelsPath(recording) } });
    }
    const isChange = (change.import ?? change.subject) !== undefined;
    if (isChange) await (await import("../labels/change.js")).changeLabels(recordings, change);
    const files = recordings.map((file) => ({
      file,
      name: (relative(path, file) || basename(file)).replace(/\.\w+$/, ""),
      ...readLabels(file),
    }));
    const text = (): string =>
      labelsText(files, format ?? (/\.txt$/i.test(out ?? "") ? "audacity" : "table"));
    if (out !== undefined) writeOutput(out, text(), { force, isPrivate: true });
    if (json)
      for (const { file, subject = null, spans } of files)
        printJson({ type: "labels", file, subject, spans });
    else if (out === undefined && (format || !isChange)) process.stdout.write(text());
  });
