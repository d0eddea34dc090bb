/**
 * Estimates cycles from Thumb-2 code by the Cortex-M4's documented timings, with memory that never waits.
 * Where the manual gives a range, this takes the middle.
 */
import type { ExecutedBlock } from "./machine.js";

/** What refilling the pipeline adds to a taken branch. */
const TAKEN_BRANCH_CYCLES = 2;

type Timing = number | "load" | "store";

function bitCount(value: number): number {
  return value === 0 ? 0 : (value & 1) + bitCount(value >>> 1);
}

function narrowTiming(code: number): Timing {
  if (code >> 11 === 0b01001) return "load";
  if (code >> 12 === 0b0101) return ((code >> 9) & 7) >= 3 ? "load" : "store";
  if (code >> 12 >= 0b0110 && code >> 12 <= 0b1001) return code & 0x0800 ? "load" : "store";
  if ((code & 0xf600) === 0xb400) return 1 + bitCount(code & 0x1ff); // PUSH, POP
  return code >> 12 === 0b1100 ? 1 + bitCount(code & 0xff) : 1;
}

function floatTiming(first: number, second: number): Timing {
  if ((first & 0xffe0) === 0xec40) return 2; // VMOV of two registers
  if ((first & 0xff20) === 0xed00) return first & 0x10 ? "load" : "store";
  if ((first & 0xfe00) === 0xec00) return 1 + (second & 0xff); // VLDM, VSTM
  if (second & 0x10) return 1;
  const operation = first & 0xb0;
  if (operation === 0x80 || ((first & 0xbf) === 0xb1 && (second & 0xc0) === 0xc0)) return 14; // VDIV, VSQRT
  return [0x00, 0x10, 0x90, 0xa0].includes(operation) ? 3 : 1; // multiply and accumulate
}

function wideTiming(first: number, second: number): Timing {
  if ((first & 0xfe40) === 0xe800) return 1 + bitCount(second); // LDM, STM
  if ((first & 0xfe40) === 0xe840) return 3; // LDRD, STRD
  if ((first & 0xfe00) === 0xf800) return first & 0x10 ? "load" : "store";
  if ((first & 0xffd0) === 0xfb90) return 7; // SDIV, UDIV
  return (first & 0xfc00) === 0xec00 ? floatTiming(first, second) : 1;
}

/** The cycles of `count` instructions in a row from `address`, and the address after them. */
function straightCycles(text: Buffer, address: number, count: number): { cycles: number; end: number } {
  let [cycles, end, afterLoad] = [0, address, false];
  for (let done = 0; done < count; done++) {
    const first = text.readUInt16LE(end);
    const isWide = first >= 0xe800;
    const timing = isWide ? wideTiming(first, text.readUInt16LE(end + 2)) : narrowTiming(first);
    // Neighbouring loads share a cycle, and a store goes through a buffer.
    cycles += timing === "load" ? (afterLoad ? 1 : 2) : timing === "store" ? 1 : timing;
    afterLoad = timing === "load";
    end += isWide ? 4 : 2;
  }
  return { cycles, end };
}

/** `recorded` holds each block's address and its number of instructions. */
export function* executedBlocks(text: Buffer, recorded: Uint32Array): Generator<ExecutedBlock> {
  for (let position = 0; position < recorded.length; position += 2) {
    const [address = 0, instructions = 0, next] = recorded.subarray(position, position + 3);
    const { cycles, end } = straightCycles(text, address, instructions);
    yield { address, instructions, cycles: cycles + (next === end ? 0 : TAKEN_BRANCH_CYCLES) };
  }
}
