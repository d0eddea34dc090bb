/** What a model costs on a processor: measured in a simulator and from the linked image. */
import { readFile } from "node:fs/promises";
import { type CompiledModel, layerName } from "../../codegen/model/index.js";
import type { Cpu } from "../../codegen/model/processors.js";
import { buildProgram } from "../../codegen/toolchain/compile.js";
import { type Elf, type ElfSymbol, parseElf } from "./elf.js";
import { type Job, modelFiles, totalBytes } from "./job.js";
import type { Machine, Trace } from "./machine.js";

export interface LayerProfile {
  /** The operator's position in the model. */
  readonly index: number;
  readonly operator: string;
  readonly outputShape: readonly number[];
  readonly instructions: number;
  /** An estimate. */
  readonly cycles: number;
  readonly macs: number;
  /** Its own code and constants. What layers have in common counts for the first of them. */
  readonly flash: number;
  /** The state and scratch that it works on. */
  readonly ram: number;
}

export interface ModelProfile {
  /** For an inference: the mean over the inputs, leaving out the first. */
  readonly instructions: number;
  /** An estimate from the instructions executed, for memory with no wait states. */
  readonly cycles: number;
  readonly macs: number;
  /** All code and constants that the model adds to a program, in bytes like the two below. */
  readonly flash: number;
  /** State, scratch (with inputs and outputs) and static data. */
  readonly ram: number;
  readonly stack: number;
  /** For the first input. */
  readonly layers: readonly LayerProfile[];
}

interface Cost {
  instructions: number;
  cycles: number;
}

/** Links the model with no start-up code, so that everything in the image is there for its sake. */
export async function linkAlone(model: CompiledModel, cpu: Cpu = "cortex-m4"): Promise<Elf> {
  const linkFlags = [`-Wl,--entry=${model.symbol}_invoke`, `-Wl,--undefined=${model.symbol}_reset`];
  const { path } = await buildProgram({ target: cpu, files: await modelFiles([model]), linkFlags });
  return parseElf(await readFile(path));
}

/** Charges each block to the layer whose function was entered last. The calls themselves go to `total` alone. */
function attribute(model: CompiledModel, { elf, blocks }: Trace): { total: Cost; layers: Cost[] } {
  const symbolNamed = (name: string): ElfSymbol | undefined =>
    elf.symbols.find((symbol) => symbol.name === name);
  const layers = model.layers.map(() => ({ instructions: 0, cycles: 0 }));
  const total = { instructions: 0, cycles: 0 };
  const entries = model.layers.map(({ index }) => symbolNamed(layerName(model.symbol, index))?.address);
  const [invoke, caller] = [symbolNamed(`${model.symbol}_invoke`), symbolNamed("count_call")];
  const isIn = (symbol: ElfSymbol | undefined, address: number): boolean =>
    symbol !== undefined && address >= symbol.address && address < symbol.address + symbol.bytes;
  let [current, started] = [-1, false];
  for (const { address, instructions, cycles } of blocks) {
    started ||= address === invoke?.address;
    if (!started) continue;
    if (isIn(caller, address)) break;
    if (instructions > 0 && address === entries[current + 1]) current++;
    for (const cost of [total, isIn(invoke, address) ? undefined : layers[current]]) {
      if (cost === undefined) continue;
      cost.instructions += instructions;
      cost.cycles += cycles;
    }
  }
  return { total, layers };
}

export async function profileJob(machine: Machine, job: Job): Promise<ModelProfile> {
  const { model, inputs } = job;
  const alone = await linkAlone(model, machine.cpu);
  const [result] = await machine.run([job]);
  const trace = await machine.trace({
    model,
    inputs: inputs.subarray(0, totalBytes(model.inputs)),
  });
  const { total, layers } = attribute(model, trace);
  const instructions = result?.instructions ?? 0;
  const flashOf = (index: number): number => {
    const own = new RegExp(`^${layerName(model.symbol, index)}(?!\\d)`);
    return alone.symbols.reduce((sum, { name, bytes }) => sum + (own.test(name) ? bytes : 0), 0);
  };
  return {
    instructions,
    cycles: Math.round((instructions * total.cycles) / total.instructions),
    macs: model.layers.reduce((sum, { macs }) => sum + macs, 0),
    flash: alone.flashBytes,
    ram: model.stateBytes + model.scratchBytes + alone.staticRamBytes,
    stack: result?.stackBytes ?? 0,
    layers: model.layers.map(({ index, operator, outputShape, macs, ramBytes }, position) => ({
      ...{ index, operator, outputShape, instructions: 0, cycles: 0 },
      ...layers[position],
      ...{ macs, flash: flashOf(index), ram: ramBytes },
    })),
  };
}
