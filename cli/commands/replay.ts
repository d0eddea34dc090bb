import { printable } from "../../host/client/format.js";
import { InputError } from "../../host/common/errors.js";
import type { Tolerance } from "../../sim/replay/compare.js";
import { Subcommand } from "../command.js";
import { EXIT } from "../exit.js";
import { onOption, parsePairs } from "../options.js";
import { eventPrinter } from "../print.js";

interface Flags {
  readonly device?: string;
  readonly on: string;
  readonly tolerance?: Tolerance;
  readonly update?: boolean;
  readonly json?: boolean;
}

export const command = new Subcommand("replay")
  .description("Feed a recording's samples to firmware; exit 1 if the events differ from the recorded ones")
  .argument("<recording>", "an MCAP file, or a folder of them")
  .option("--device <file>", "the description to build; by default, the one that was recorded")
  .addOption(onOption().default("native"))
  .option("--tolerance <field=amount>", "how far a field may be off; can be repeated", parsePairs)
  .option("--update", "make the new events the recording's")
  .examples("replay walk.mcap --device device.ts --tolerance time=0.02,bpm=1")
  .action(async (path: string, { json, ...options }: Flags) => {
    const { findRecordings } = await import("../../host/recording/find.js");
    const { replay } = await import("../../sim/replay/replay.js");
    const { formatDifferences } = await import("../../sim/replay/compare.js");
    const print = eventPrinter(json);
    for (const file of await findRecordings(path)) {
      const result = await replay(file, options).catch((error: unknown) => {
        // One bad recording in a folder does not stop the others from being replayed.
        if (!(error instanceof InputError && error.message.startsWith(`${file}: `))) throw error;
        console.error(error.message);
        process.exitCode = EXIT.badInput;
      });
      if (!result) continue;
      const { timeline, differences, seconds, shortfall, conversions } = result;
      for (const conversion of conversions) console.error(printable(`${file}: converted ${conversion}.`));
      for (const event of timeline) print(file === path ? event : { ...event, file });
      const extent = shortfall ? `the first ${seconds} s only, since ${shortfall}` : `${seconds} s`;
      if (differences.length === 0) {
        console.error(`${file}: the same ${timeline.length} events in ${extent}.`);
        continue;
      }
      console.error(
        `${file}: ${differences.length} events differ in ${extent} (- recorded, + now, ~ changed):`,
      );
      console.error(formatDifferences(differences));
      console.error(
        options.update ? `${file}: updated.` : "If the new events are right, run this again with --update.",
      );
      if (!options.update) process.exitCode ||= EXIT.differs;
    }
  });
