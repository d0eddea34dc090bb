import { availableParallelism } from "node:os";
import { InvalidArgumentError } from "commander";
import { printable } from "../../host/client/format.js";
import { AuscultError, InputError } from "../../host/common/errors.js";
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
  readonly shard?: readonly [index: number, count: number];
  readonly jobs?: number;
  readonly json?: boolean;
}

type Tally = Record<"same" | "differing" | "unreadable", string[]>;

/** One change often fails a whole folder, so each recording shows only so many of its differences. */
const SHOWN_IN_A_FOLDER = 5;

function parseShard(text: string): Flags["shard"] {
  const [, index = 0, count = 0] = /^(\d+)\/(\d+)$/.exec(text)?.map(Number) ?? [];
  if (index >= 1 && index <= count) return [index, count];
  throw new InvalidArgumentError("It must be INDEX/COUNT, from 1/4 to 4/4 for four shards.");
}

function parseJobs(text: string): number {
  if (/^[1-9]\d{0,2}$/.test(text)) return Number(text);
  throw new InvalidArgumentError("It must be a whole number from 1 to 999.");
}

function printSummary({ same, differing, unreadable }: Tally, isUpdate = false): void {
  const verdict = isUpdate ? "updated" : "different";
  const total = same.length + differing.length + unreadable.length;
  console.error("");
  for (const file of differing) console.error(printable(`${verdict}: ${file}`));
  for (const file of unreadable) console.error(printable(`not replayed: ${file}`));
  console.error(
    `Of ${total} recordings: ${same.length} the same, ${differing.length} ${verdict}, ${unreadable.length} not replayed.`,
  );
}

export const command = new Subcommand("replay")
  .description("Feed a recording's samples to firmware; exit 1 if the events differ from the recorded ones")
  .argument("<recording>", "an MCAP file, or a folder of them")
  .option("--device <file>", "the description to build; by default, the one that was recorded")
  .addOption(onOption().default("native"))
  .option("--tolerance <field=amount>", "how far a field may be off; can be repeated", parsePairs)
  .option("--update", "make the new events the recording's")
  .option("--shard <index/count>", "only this share of a folder, such as 1/4", parseShard)
  .option("--jobs <count>", "how many recordings to replay at once (default: one for each core)", parseJobs)
  .examples(
    "replay walk.mcap --device device.ts --tolerance time=0.02,bpm=1",
    "replay recordings/ --shard 1/4",
  )
  .action(async (path: string, { json, shard: [index, count] = [1, 1], jobs, ...options }: Flags) => {
    const { findRecordings } = await import("../../host/recording/find.js");
    const { replayMany } = await import("../../sim/replay/many.js");
    const { replayReport } = await import("../../sim/replay/compare.js");
    const all = await findRecordings(path);
    const isFolder = all[0] !== path;
    const files = all.filter((_, at) => at % count === index - 1);
    const print = eventPrinter(json);
    const tally: Tally = { same: [], differing: [], unreadable: [] };
    for await (const [file, outcome] of replayMany(files, options, jobs ?? availableParallelism())) {
      if (!("result" in outcome)) {
        const { message, code, isBadInput } = outcome;
        // One bad recording in a folder does not stop the others from being replayed.
        if (!isBadInput || !message.startsWith(`${file}: `))
          throw new (isBadInput ? InputError : AuscultError)(message, { code });
        console.error(message);
        tally.unreadable.push(file);
        continue;
      }
      const { timeline, differences, conversions } = outcome.result;
      for (const conversion of conversions) console.error(printable(`${file}: converted ${conversion}.`));
      if (json || !isFolder) for (const event of timeline) await print(isFolder ? { ...event, file } : event);
      console.error(`${file}: ${replayReport(outcome.result, isFolder ? SHOWN_IN_A_FOLDER : undefined)}`);
      tally[differences.length > 0 ? "differing" : "same"].push(file);
      if (differences.length > 0 && options.update) console.error(`${file}: updated.`);
    }
    if (isFolder) printSummary(tally, options.update);
    if (tally.differing.length > 0 && !options.update) {
      console.error("If the new events are right, run this again with --update.");
      process.exitCode = EXIT.differs;
    }
    if (tally.unreadable.length > 0) process.exitCode = EXIT.badInput;
  });
