/** Runs compiled models on a simulated Cortex-M4F, on the tuned kernels. */
import { copyFile, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { ToolError } from "../../host/common/errors.js";
import { Renode } from "../board/renode/process.js";
import { executedBlocks } from "./cycles.js";
import { parseElf } from "./elf.js";
import {
  buildHarness,
  decodeResults,
  encodeJobs,
  harnessFile,
  type Job,
  type Result,
  resultBytes,
} from "./job.js";
import type { Machine, Trace } from "./machine.js";

// As in harness/cortex-m4.c.
const [STATUS, JOB, RESULTS] = [0x20000000, 0x60000000, 0x70000000];
const [RUNNING, FINISHED] = [0, 1];

const READ_BYTES = 16384;

export class ModelMachine implements Machine {
  readonly cpu = "cortex-m4";
  readonly #renode: Renode;
  #canRecord = false;

  /** Passes a machine to `use`, and ends it afterwards. Starting one takes seconds, so use it for many runs. */
  static async with<T>(use: (machine: ModelMachine) => Promise<T>): Promise<T> {
    const machine = await ModelMachine.start();
    try {
      return await use(machine);
    } finally {
      await machine.close();
    }
  }

  static async start(): Promise<ModelMachine> {
    return new ModelMachine(await Renode.start());
  }

  private constructor(renode: Renode) {
    this.#renode = renode;
  }

  close(): Promise<void> {
    return this.#renode.close();
  }

  async #load(jobs: readonly Job[], image: string): Promise<void> {
    const { folder } = this.#renode;
    await copyFile(image, join(folder, "image"));
    await writeFile(join(folder, "job"), encodeJobs(jobs));
    await writeFile(join(folder, "platform.repl"), (await harnessFile("cortex-m4.repl")).text);
    for (const line of [
      "Clear",
      "mach create",
      "machine LoadPlatformDescription @platform.repl",
      'emulation SetGlobalQuantum "0.01"',
      "emulation SetGlobalAdvanceImmediately true",
      "sysbus LoadELF @image",
      `sysbus LoadBinary @job ${JOB}`,
      "cpu VectorTableOffset 0",
    ]) {
      await this.#renode.command(line);
    }
  }

  async #finish(jobs: readonly Job[]): Promise<Result[]> {
    let status = RUNNING;
    while (status === RUNNING) {
      await this.#renode.command('emulation RunFor "0.5"');
      status = Number(await this.#renode.command(`sysbus ReadDoubleWord ${STATUS}`));
    }
    if (status !== FINISHED)
      throw new ToolError("The model faulted on the simulated Cortex-M4. This is a bug in Auscult.");
    const total = resultBytes(jobs);
    const chunks: Buffer[] = [];
    for (let start = 0; start < total; start += READ_BYTES) {
      const text = await this.#renode.command(
        `sysbus ReadBytes ${RESULTS + start} ${Math.min(READ_BYTES, total - start)}`,
      );
      chunks.push(Buffer.from((text.match(/0x[0-9A-F]+/gi) ?? []).map(Number)));
    }
    const bytes = Buffer.concat(chunks);
    if (bytes.length !== total)
      throw new ToolError(`Renode gave ${bytes.length} bytes of results, not ${total}.`);
    return decodeResults(jobs, bytes);
  }

  async run(jobs: readonly Job[], flags?: readonly string[]): Promise<Result[]> {
    await this.#load(jobs, (await buildHarness(jobs, "cortex-m4", flags)).path);
    return this.#finish(jobs);
  }

  async trace(job: Job): Promise<Trace> {
    const { folder } = this.#renode;
    const image = (await buildHarness([job], "cortex-m4")).path;
    if (!this.#canRecord) {
      await writeFile(join(folder, "BlockRecorder.cs"), (await harnessFile("BlockRecorder.cs")).text);
      await this.#renode.command("include @BlockRecorder.cs");
      this.#canRecord = true;
    }
    await this.#load([job], image);
    await this.#renode.command('cpu RecordBlocks "blocks"');
    await this.#finish([job]);
    await this.#renode.command("cpu FinishRecordingBlocks");
    const blocks = new Uint32Array(new Uint8Array(await readFile(join(folder, "blocks"))).buffer);
    const elf = parseElf(await readFile(image));
    return { elf, blocks: executedBlocks(elf.text, blocks) };
  }
}
