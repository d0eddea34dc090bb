import { access } from "node:fs/promises";
import { pipeline } from "node:stream/promises";
import { setImmediate } from "node:timers/promises";
import { Argument, Option } from "commander";
import { fileError, InputError } from "../../host/common/errors.js";
import type { Part } from "../../host/state/history/export.js";
import { checkOutput, type OutputOptions, withOutput } from "../../host/system/output.js";
import { during } from "../../host/system/progress.js";
import { Subcommand } from "../command.js";
import { forceOption, jsonOption, keyOption, parseTime, storeOption } from "../options.js";

interface Flags {
  readonly store: string;
  readonly key?: string;
  readonly recording?: string;
  readonly sensor?: string;
  readonly format?: "csv" | "jsonl";
  readonly out?: string;
  readonly force?: boolean;
  readonly from?: number;
  readonly to?: number;
  readonly json?: boolean;
}

const LINES_A_TURN = 200;

function formatOf({ format, json, out = "" }: Flags): "csv" | "jsonl" {
  return format ?? (json || /\.(jsonl?|ndjson)$/i.test(out) ? "jsonl" : "csv");
}

function write(texts: AsyncIterable<string>, out: string | undefined, options: OutputOptions): Promise<void> {
  if (out === undefined) return pipeline(texts, process.stdout, { end: false });
  return withOutput(out, options, async (output) => {
    for await (const text of texts) output.write(text);
  });
}

async function exportSamples(flags: Flags): Promise<void> {
  const { recording, sensor, out, force, from, to } = flags;
  if (recording === undefined) throw new InputError("export samples needs --recording FILE.");
  if ((from ?? to) !== undefined) throw new InputError("--from and --to are for a store, not a recording.");
  const { openRecording } = await import("../../host/recording/reader.js");
  const { sampleLines } = await import("../../host/recording/export.js");
  const lines = sampleLines(await openRecording(recording), sensor, formatOf(flags));
  await during("Writing samples", () => write(lines, out, { force, isPrivate: true, inputs: { recording } }));
}

async function exportStore(given: Part | undefined, flags: Flags): Promise<void> {
  const { store, key, out, force, from, to } = flags;
  if ((flags.recording ?? flags.sensor) !== undefined)
    throw new InputError("--recording and --sensor are for export samples.");
  const { fileKeyStore, openState } = await import("../../host/state/index.js");
  const { exportLines } = await import("../../host/state/history/export.js");
  await access(store).catch((error) => Promise.reject(fileError(store, error)));
  const { defaultKeyPath } = await import("../../host/state/platforms/node/key-file.js");
  const options = { force, isPrivate: true, inputs: { store, key: key ?? defaultKeyPath() } };
  if (out !== undefined) checkOutput(out, options);
  const state = await openState({ path: store, keyStore: fileKeyStore(key), onlyReads: true });
  try {
    const lines = exportLines(state, given ?? (state.latest ? "windows" : "minutes"), formatOf(flags), {
      from,
      to,
    });
    let count = 0;
    // The store is read synchronously, and Ctrl-C would wait for the end of that.
    async function* yieldingLines(): AsyncGenerator<string> {
      let batch = "";
      for (const line of lines) {
        batch += line;
        if (++count % LINES_A_TURN !== 0) continue;
        yield batch;
        batch = "";
        await setImmediate();
      }
      yield batch;
    }
    await during(
      "Writing line",
      () => write(yieldingLines(), out, options),
      () => String(count),
    );
  } finally {
    await state.close();
  }
}

export const command = new Subcommand("export")
  .description("Write what a store holds, or a recording's samples, as CSV or JSON Lines, unencrypted")
  .addArgument(
    new Argument("[part]", "by default windows, or minutes if there are none, as after an import").choices([
      "windows",
      "minutes",
      "days",
      "sessions",
      "samples",
    ]),
  )
  .addOption(storeOption())
  .addOption(keyOption())
  .option("--recording <file>", "for samples: the MCAP file")
  .option("--sensor <id>", "for samples: which sensor, if the recording has several")
  .addOption(
    new Option("--format <format>", "by default csv, or jsonl for a .jsonl file").choices(["csv", "jsonl"]),
  )
  .option("--out <file>", "a file to write, in place of standard output")
  .addOption(forceOption("an earlier file"))
  .option("--from <time>", "leave out what is before this", parseTime)
  .option("--to <time>", "leave out this time and what is after it", parseTime)
  .addOption(jsonOption().conflicts("format"))
  .examples(
    "export days --store state.db",
    "export windows --from 2026-03-01 --out march.jsonl",
    "export samples --recording walk.mcap --sensor accel",
  )
  .action((given: Part | "samples" | undefined, flags: Flags) =>
    given === "samples" ? exportSamples(flags) : exportStore(given, flags),
  );
