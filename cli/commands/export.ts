import { rmSync } from "node:fs";
import { access, open } from "node:fs/promises";
import { pipeline } from "node:stream/promises";
import { setImmediate } from "node:timers/promises";
import { Argument, type Command, Option } from "commander";
import { fileError, InputError } from "../../host/errors.js";
import { during } from "../../host/progress.js";
import type { Part } from "../../host/state/export.js";
import { example, jsonOption, keyOption, parseTime, storeOption } from "../options.js";

interface Flags {
  readonly store: string;
  readonly key?: string;
  readonly format?: "csv" | "jsonl";
  readonly out?: string;
  readonly from?: number;
  readonly to?: number;
  readonly json?: boolean;
}

const LINES_A_TURN = 200;

/** Half an export would pass for a whole one, so a failure or Ctrl-C leaves none. */
async function writeWhole(path: string, lines: AsyncIterable<string>): Promise<void> {
  const file = await open(path, "wx", 0o600).catch((error) => {
    throw error.code === "EEXIST" ? new InputError(`${path}: exists already`) : fileError(path, error);
  });
  const discard = (): void => rmSync(path, { force: true });
  process.once("exit", discard);
  await pipeline(lines, file.createWriteStream()).catch((error) => Promise.reject(fileError(path, error)));
  process.off("exit", discard);
}

export function register(program: Command): void {
  program
    .command("export")
    .description("Write what a store holds as CSV or JSON Lines, unencrypted")
    .addArgument(
      new Argument("[part]", "by default windows, or minutes if there are none, as after an import").choices([
        "windows",
        "minutes",
        "days",
        "sessions",
      ]),
    )
    .addOption(storeOption())
    .addOption(keyOption())
    .addOption(
      new Option("--format <format>", "by default csv, or jsonl for a .jsonl file").choices(["csv", "jsonl"]),
    )
    .option("--out <file>", "a new file to write, in place of standard output")
    .option("--from <time>", "leave out what is before this", parseTime)
    .option("--to <time>", "leave out this time and what is after it", parseTime)
    .addOption(jsonOption().conflicts("format"))
    .addHelpText(
      "after",
      example("export days --store state.db", "export windows --from 2026-03-01 --out march.jsonl"),
    )
    .action(async (given: Part | undefined, { store, key, out, from, to, ...flags }: Flags) => {
      const { fileKeyStore, openState } = await import("../../host/state/index.js");
      const { exportLines } = await import("../../host/state/export.js");
      await access(store).catch((error) => Promise.reject(fileError(store, error)));
      const state = await openState({ path: store, keyStore: fileKeyStore(key) });
      try {
        const format =
          flags.format ?? (flags.json || /\.(jsonl?|ndjson)$/i.test(out ?? "") ? "jsonl" : "csv");
        const lines = exportLines(state, given ?? (state.latest ? "windows" : "minutes"), format, {
          from,
          to,
        });
        let count = 0;
        // The store is read synchronously, and Ctrl-C would wait for the end of that.
        async function* unhurried(): AsyncGenerator<string> {
          for (const line of lines) {
            if (++count % LINES_A_TURN === 0) await setImmediate();
            yield line;
          }
        }
        const write = (): Promise<void> =>
          out === undefined
            ? pipeline(unhurried, process.stdout, { end: false })
            : writeWhole(out, unhurried());
        await during("Writing line", write, () => String(count));
      } finally {
        await state.close();
      }
    });
}
