/** What Helium kernels add to the Thumb-2 assembler. */
import type { View } from "../../view.js";
import type { Assembler } from "../armv7em/assembler.js";

export const VECTOR_BYTES = 16;

/** The furthest that a vector load or store of bytes reaches from its base register. */
export const MAX_VECTOR_OFFSET = 127;

/** The whole function. It also saves q4 to q7, which the calling convention protects. */
export function finishWithVectors(code: Assembler): string[] {
  const lines = code.finish();
  if (!lines.some((line) => /\bq[4-7]\b/.test(line))) return lines;
  return lines.toSpliced(-1, 0, "vpop {d8-d15}").toSpliced(1, 0, "vpush {d8-d15}");
}

/** Emits a vector load or store at `pointer`, and then moves the pointer by `step` bytes. */
export function accessAndStep(code: Assembler, instruction: string, pointer: string, step: number): void {
  const isNear = step !== 0 && Math.abs(step) <= MAX_VECTOR_OFFSET;
  code.emit(`${instruction}, [${pointer}]${isNear ? `, #${step}` : ""}`);
  if (!isNear) code.add(pointer, pointer, step);
}

/** Runs `body` over `count` elements of `bits` each. The processor masks the lanes beyond the last one. */
export function eachVector(code: Assembler, count: number, bits: number, body: () => void): void {
  code.set("lr", count);
  code.emit(`dlstp.${bits} lr, lr`);
  const top = code.label();
  body();
  code.emit(`letp lr, ${top}b`);
}

/** How inputs of one type meet int8 weights, a vector at a time. */
export interface Lanes {
  readonly bits: number;
  readonly count: number;
  readonly loadInputs: string;
  readonly loadWeights: string;
}

export function lanesFor({ type }: View): Lanes {
  return type === "int16"
    ? { bits: 16, count: 8, loadInputs: "vldrh.16", loadWeights: "vldrb.s16" }
    : { bits: 8, count: 16, loadInputs: "vldrb.8", loadWeights: "vldrb.8" };
}

/** Bytes as little-endian words, with zeros up to `length` bytes, a multiple of 4. */
export function packBytes(bytes: ArrayLike<number>, length: number): number[] {
  const padded = new Int8Array(length);
  padded.set(bytes);
  return [...new Int32Array(padded.buffer)];
}
