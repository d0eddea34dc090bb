/**
 * Models a Cortex-M55's cycles, with memory that never waits. One instruction starts in each cycle. A vector
 * instruction then holds its pipe (memory, integer or multiply) for two cycles, and the pipes overlap.
 */
import type { ExecutedBlock } from "./machine.js";

type Pipe = "memory" | "integer" | "multiply";

interface Timing {
  readonly bytes: number;
  readonly pipe?: Pipe;
  /** How long it holds its pipe or, with no pipe, the whole processor. */
  readonly cycles: number;
}

const TAKEN_BRANCH_CYCLES = 1;
const DIVIDE_CYCLES = 7;
const FLOAT_DIVIDE_CYCLES = 14;

/** The words that a list such as `{r4, r5}` or `{d8-d15}` holds. */
function listedWords(list: string): number {
  return list.split(",").reduce((words, item) => {
    const [first = 0, last = first] =
      (item.includes("-") ? item.match(/\d+/g) : undefined)?.map(Number) ?? [];
    return words + (last - first + 1) * (/d\d/.test(item) ? 2 : 1);
  }, 0);
}

function timingOf(name: string, operands: string): Omit<Timing, "bytes"> {
  if (/\bq\d/.test(operands)) {
    if (!/^v(ld|st)/.test(name))
      return { pipe: /mul|ml[as]|fm[as]|cvt|\.f\d/.test(name) ? "multiply" : "integer", cycles: 2 };
    // A gather or a scatter takes a cycle for each lane.
    const isScattered = /\[[^\]]*q\d/.test(operands);
    return { pipe: "memory", cycles: isScattered ? 128 / Number(/\d+$/.exec(name)?.[0] ?? 32) : 2 };
  }
  const list = /\{(.*)\}/.exec(operands)?.[1];
  // The bus takes two words at a time.
  if (list !== undefined) return { pipe: "memory", cycles: Math.ceil(listedWords(list) / 2) };
  if (/^v?(ldr|str)/.test(name)) return { pipe: "memory", cycles: 1 };
  if (/^le(tp)?$/.test(name)) return { cycles: 0 };
  if (/^[su]div/.test(name)) return { cycles: DIVIDE_CYCLES };
  return { cycles: /^v(div|sqrt)/.test(name) ? FLOAT_DIVIDE_CYCLES : 1 };
}

/** The timing of each instruction in objdump's listing, by its address. */
export function parseListing(listing: string): Map<number, Timing> {
  const lines = listing.matchAll(/^ *([0-9a-f]+):\t[0-9a-f]{4}( [0-9a-f]{4})? *\t(\S*)\t?([^;@<\n]*)/gm);
  return new Map(
    Array.from(lines, ([, address = "", second, name = "", operands = ""]) => [
      Number.parseInt(address, 16),
      { bytes: second ? 4 : 2, ...timingOf(name, operands) },
    ]),
  );
}

/** `recorded` holds each block's address and its number of instructions. */
export function* heliumBlocks(
  timings: ReadonlyMap<number, Timing>,
  recorded: readonly number[],
): Generator<ExecutedBlock> {
  const freeAt: Record<Pipe, number> = { memory: 0, integer: 0, multiply: 0 };
  let now = 0;
  for (let position = 0; position < recorded.length; position += 2) {
    const [address = 0, instructions = 0, next] = recorded.slice(position, position + 3);
    const start = now;
    let [end, isFreeBranch] = [address, false];
    for (let done = 0; done < instructions; done++) {
      const { bytes, pipe, cycles } = timings.get(end) ?? { bytes: 2, cycles: 1 };
      if (pipe) {
        now = Math.max(now, freeAt[pipe]);
        freeAt[pipe] = now + cycles;
      }
      now += pipe ? 1 : cycles;
      end += bytes;
      isFreeBranch = cycles === 0;
    }
    if (next !== end && !isFreeBranch) now += TAKEN_BRANCH_CYCLES;
    yield { address, instructions, cycles: now - start };
  }
}
