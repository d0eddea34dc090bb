#!/usr/bin/env node
import { CommanderError } from "commander";
import { AuscultError, InputError } from "../host/errors.js";
import { EXIT } from "./exit.js";
import { createProgram } from "./program.js";
import { showStatus } from "./status.js";

// A device.ts may print too, and must not do so among the JSON.
if (process.argv.includes("--json")) globalThis.console = new console.Console(process.stderr);

// A reader such as `head` has seen enough.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
  process.exit();
});

showStatus();
try {
  await createProgram().parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exit(error.exitCode === 0 ? 0 : EXIT.badInput);
  if (!(error instanceof AuscultError)) throw error;
  console.error(error.message);
  process.exitCode = error instanceof InputError ? EXIT.badInput : EXIT.failed;
}
