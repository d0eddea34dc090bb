/** The command line's definition, for tests that read it without running it. */
import type { Command } from "commander";
import { createProgram } from "../../cli/program.js";

export const withDescendants = (command: Command): Command[] => [
  command,
  ...command.commands.flatMap(withDescendants),
];

export const nameOf = (command: Command): string =>
  command.parent ? `${nameOf(command.parent)} ${command.name()}` : command.name();

/** Its commands parse their arguments, and then do nothing. */
export function idleProgram() {
  const program = createProgram();
  for (const command of withDescendants(program)) {
    command.configureOutput({ writeOut() {}, writeErr() {} });
    if (command.commands.length === 0) command.action(() => {});
  }
  return program;
}

/** Splits as a shell does, up to a comment, a pipe or a redirection. */
export function wordsOf(line: string) {
  const words = [...line.matchAll(/"([^"]*)"|'([^']*)'|(\S+)/g)];
  const end = words.findIndex(([, , , bare]) => /^[#|>&]/.test(bare ?? ""));
  return (end < 0 ? words : words.slice(0, end)).map(([, double, single, bare]) => double ?? single ?? bare);
}

/** Why `auscult ARGUMENTS` would be refused before it starts, if it would. */
export async function usageError(line: string) {
  try {
    await idleProgram().parseAsync(wordsOf(line), { from: "user" });
  } catch (error) {
    if (error.exitCode !== 0) return `${line}: ${error.message}`;
  }
}
