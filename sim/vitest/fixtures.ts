import { test as base, type TestAPI, type TestContext } from "vitest";
import type { Rtos } from "../../codegen/emit/firmware.js";
import type { BoardOptions, Simulator } from "../board/board.js";
import { closeSpareRenode } from "../board/renode/machine.js";
import { firstLines } from "../replay/compare.js";
import { simulate } from "../run/simulate.js";
import { startSimulation } from "../run/simulation.js";
import { type Attempt, explainFailure } from "./failure.js";

/** The functions of `auscult/sim`, tied to a test: they are closed after it, and explain its failure. */
export interface SimulationFixtures {
  simulate: typeof simulate;
  startSimulation: typeof startSimulation;
}

interface Inner {
  attempts: Attempt[];
  renodeCleanup: undefined;
}

/** A test that fails in a loop over many runs has failed in the last. */
const ATTEMPTS_EXPLAINED = 2;

/** One change often fails a whole suite, so only a file's first failure has the UART's frames and all of its diff. */
const failedFiles = new WeakSet<object>();
const DIFF_LINES = 12;

function withTarget<Options extends BoardOptions>(options: Options): Options {
  const on = options.on ?? ((process.env.AUSCULT_ON || undefined) as Simulator | undefined);
  const usual = on === "renode" ? ((process.env.AUSCULT_RTOS || undefined) as Rtos | undefined) : undefined;
  return { ...options, on, rtos: options.rtos ?? usual };
}

async function finish(
  attempts: readonly Attempt[],
  { result, fails, fullName, file }: TestContext["task"],
): Promise<void> {
  await Promise.all(attempts.map(({ board }) => board.close()));
  if (result?.state !== "fail" || fails) return;
  const isFirst = !failedFiles.has(file);
  failedFiles.add(file);
  for (const error of isFirst ? [] : (result.errors ?? []))
    error.diff &&= firstLines(error.diff.split("\n"), DIFF_LINES);
  const lines: string[] = [];
  for (const [index, attempt] of [...attempts.entries()].slice(-ATTEMPTS_EXPLAINED))
    lines.push(...(await explainFailure(attempt, `${fullName} ${index + 1}`, isFirst)));
  if (lines.length > 0) console.error(lines.join("\n"));
}

export const test = base.extend<SimulationFixtures & Inner>({
  renodeCleanup: [
    // biome-ignore lint/correctness/noEmptyPattern: vitest reads a fixture's needs from this pattern.
    async ({}, use): Promise<void> => {
      await use(undefined);
      await closeSpareRenode();
    },
    { scope: "worker", auto: true },
  ],
  attempts: [
    async ({ task }, use): Promise<void> => {
      const attempts: Attempt[] = [];
      await use(attempts);
      await finish(attempts, task);
    },
    { auto: true },
  ],
  simulate: ({ attempts }, use): Promise<void> =>
    use((device, given) => {
      const options = withTarget(given);
      return simulate(device, {
        ...options,
        onBoard: (board) => attempts.push({ board, run: { device, options } }),
      });
    }),
  startSimulation: ({ attempts }, use): Promise<void> =>
    use(async (device, options = {}) => {
      const simulation = await startSimulation(device, withTarget(options));
      attempts.push({ board: simulation.board });
      return simulation;
    }),
}) as unknown as TestAPI<SimulationFixtures>;
