/** Runs compiled models on a Cortex-M55 in QEMU, since Renode lacks most of Helium. */
import { createReadStream, existsSync } from "node:fs";
import { copyFile, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { runArmTool, runTool } from "../../codegen/toolchain/run.js";
import { requireTool } from "../../codegen/toolchain/tools.js";
import { ToolError } from "../../host/common/errors.js";
import { withScratch } from "../../host/system/cleanup.js";
import { parseElf } from "./elf.js";
import { heliumBlocks, parseListing } from "./helium-cycles.js";
import { buildHarness, decodeResults, encodeJobs, type Job, type Result, resultBytes } from "./job.js";
import type { Machine, Trace } from "./machine.js";

const OPTIONS = [
  ...["-machine", "mps3-an547", "-display", "none", "-monitor", "none", "-nic", "none", "-serial", "none"],
  // The address is that of harness/cortex-m55.c.
  ...["-semihosting", "-kernel", "image", "-device", "loader,file=job,addr=0x70000000,force-raw=on"],
];
/** Time follows the instructions, so the board's counter counts them. */
const COUNTING = ["-icount", "shift=7,align=off,sleep=off"];
/** Logs each block's instructions when it is translated, and its address whenever it is entered. */
const TRACING = ["-d", "op,exec,nochain", "-D", "trace"];

async function emulate(
  folder: string,
  jobs: readonly Job[],
  image: string,
  options: readonly string[],
): Promise<Result[]> {
  const total = resultBytes(jobs);
  await copyFile(image, join(folder, "image"));
  await writeFile(join(folder, "job"), [new Uint8Array(Uint32Array.of(total).buffer), encodeJobs(jobs)]);
  await runTool(requireTool("qemu").path, [...OPTIONS, ...options], folder);
  if (!existsSync(join(folder, "results")))
    throw new ToolError("The model faulted on the simulated Cortex-M55. This is a bug in Auscult.");
  const bytes = await readFile(join(folder, "results"));
  if (bytes.length !== total)
    throw new ToolError(`QEMU gave ${bytes.length} bytes of results, not ${total}.`);
  return decodeResults(jobs, bytes);
}

/** Each executed block's address and its number of instructions. */
async function readTrace(path: string): Promise<number[]> {
  const recorded: number[] = [];
  const lengths = new Map<string, number>();
  let translated = 0;
  for await (const line of createInterface({ input: createReadStream(path) })) {
    if (line.startsWith("OP:")) translated = 0;
    if (line.startsWith(" ---- ")) translated++;
    if (line.startsWith("Stopped execution")) recorded.length -= 2;
    const [, block, address = ""] = /^Trace \d+: (\S+) \[\w+\/(\w+)/.exec(line) ?? [];
    if (block === undefined) continue;
    if (translated > 0) lengths.set(block, translated);
    translated = 0;
    recorded.push(Number.parseInt(address, 16), lengths.get(block) ?? 0);
  }
  return recorded;
}

export const CORTEX_M55: Machine = {
  cpu: "cortex-m55",
  async run(jobs, flags): Promise<Result[]> {
    const { path } = await buildHarness(jobs, "cortex-m55", flags);
    return withScratch((folder) => emulate(folder, jobs, path, COUNTING));
  },
  async trace(job): Promise<Trace> {
    const { path } = await buildHarness([job], "cortex-m55");
    const recorded = await withScratch(async (folder) => {
      await emulate(folder, [job], path, TRACING);
      return readTrace(join(folder, "trace"));
    });
    const listing = await runArmTool("objdump", ["-d", "-m", "armv8.1-m.main", "-j", ".text", path]);
    return { elf: parseElf(await readFile(path)), blocks: heliumBlocks(parseListing(listing), recorded) };
  },
};
