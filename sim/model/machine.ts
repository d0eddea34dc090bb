/** A simulated processor that runs compiled models. */
import type { Cpu } from "../../codegen/model/processors.js";
import type { Elf } from "./elf.js";
import type { Job, Result } from "./job.js";

/** A run of straight code that was executed. */
export interface ExecutedBlock {
  readonly address: number;
  readonly instructions: number;
  /** An estimate, with the branch that ends the block. */
  readonly cycles: number;
}

export interface Trace {
  readonly elf: Elf;
  readonly blocks: Iterable<ExecutedBlock>;
}

export interface Machine {
  readonly cpu: Cpu;
  /** `flags` are added to the C compiler's. */
  run(jobs: readonly Job[], flags?: readonly string[]): Promise<Result[]>;
  trace(job: Job): Promise<Trace>;
}
