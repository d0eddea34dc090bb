/**
 * int8 BATCH_MATMUL. The right matrix, and then each row of the left one, is unpacked into pairs of int16 with
 * no zero point, so that an output takes only loads of whole rows and SMLAD.
 */
import type { Choice } from "../../backend.js";
import type { Matmul } from "../../layers.js";
import { eachElement } from "../../loops.js";
import { typeLimits } from "../../lower/context.js";
import type { Code, Writer } from "../../lowered.js";
import { at, newView, range, slice, type View } from "../../view.js";
import { Assembler, halfwords, type Slot } from "./assembler.js";
import { markedLoop, Pointer, type Stride } from "./pointer.js";
import { type FixedRounding, fixedRounding } from "./requantize.js";

const [SOURCE, OUTPUT, LEFT, RIGHT] = ["r0", "r1", "r2", "r3"];
const LEFT_WORDS = ["r4", "r5", "r6", "r7"];
const RIGHT_WORDS = ["r8", "r9", "r10", "r11"];
/** While multiplying, the sum takes the register of the source. */
const [SUM, MULTIPLIER, ADDEND] = [SOURCE, "r12", "lr"];
const [TEMPORARY, ZERO_POINTS] = ["r8", "r9"];

/** Twice the sum of this many products still fits in 32 bits. */
const DEEPEST = 16384;
/** The inputs that fill one set of registers. */
const CHUNK = 8;
/** A loop's turn has about this many chunks. */
const UNROLL = 8;

interface Operand {
  /** The number of rows on the left, or of columns on the right. */
  readonly count: number;
  readonly step: number;
  readonly depthStep: number;
  readonly zeroPoint: number;
  readonly isDoubled: boolean;
}

class MatmulKernel {
  readonly #code = new Assembler();
  readonly #depth: number;
  /** The size of an unpacked row or column. */
  readonly #lineBytes: number;
  /** With two chunks in a row, every other column takes the second first, as that is still in its registers. */
  readonly #alternates: boolean;

  constructor(depth: number) {
    this.#depth = depth;
    this.#lineBytes = 8 * Math.ceil(depth / 4);
    this.#alternates = depth > CHUNK && depth <= 2 * CHUNK;
  }

  workBytes(columns: number): number {
    return (1 + columns) * this.#lineBytes;
  }

  /** Four inputs from `offset` on, as inputs 0 and 2 in one register and 1 and 3 in the other. */
  #unpackFour(
    source: Pointer,
    { depthStep, isDoubled }: Operand,
    offset: number,
    pair: readonly string[],
  ): void {
    const code = this.#code;
    const address = (lane: number): string => source.address(offset + lane * depthStep);
    if (depthStep === 1) code.emit(`ldr ${TEMPORARY}, ${address(0)}`);
    pair.forEach((word, half) => {
      if (depthStep === 1)
        code.emit(`sxtab16 ${word}, ${ZERO_POINTS}, ${TEMPORARY}${half ? ", ror #8" : ""}`);
      else {
        code.emit(`ldrsb ${word}, ${address(half)}`);
        code.emit(`ldrsb ${TEMPORARY}, ${address(half + 2)}`);
        code.emit(`pkhbt ${word}, ${word}, ${TEMPORARY}, lsl #16`, `sadd16 ${word}, ${word}, ${ZERO_POINTS}`);
      }
      if (isDoubled) code.emit(`sadd16 ${word}, ${word}, ${word}`);
    });
  }

  /** The last four inputs may overlap those before them. One operand must blank the repeats. */
  #unpackChunk(source: Pointer, operand: Operand, line: number, first: number, blanks: boolean): string[] {
    const words = this.#words(LEFT_WORDS, first);
    for (let word = 0; word < words.length; word += 2) {
      const [wanted, pair] = [first + 2 * word, words.slice(word, word + 2)];
      const start = Math.min(wanted, this.#depth - 4);
      this.#unpackFour(source, operand, line * operand.step + start * operand.depthStep, pair);
      for (const lane of range(blanks ? wanted - start : 0))
        this.#code.emit(`bfc ${pair[lane % 2]}, #${16 * (lane >> 1)}, #16`);
    }
    return words;
  }

  /** The registers that the chunk from input `first` on fills. */
  #words(registers: readonly string[], first: number): string[] {
    return registers.slice(0, this.#depth - first > 4 ? 4 : 2);
  }

  #store(target: Pointer, words: readonly string[]): void {
    this.#code.emit(`stm ${target.past(target.position, 4 * words.length)}, {${words.join(", ")}}`);
  }

  /** Calls `body` for each chunk from input `from` on. A loop moves each pointer by its stride for every input. */
  #chunks(
    from: number,
    size: number,
    strides: readonly [Stride, Stride],
    body: (first: number) => void,
  ): void {
    const turns = Math.max(0, Math.floor((this.#depth - from) / (size * CHUNK)));
    const scaled = ([pointer, bytes]: Stride): Stride => [pointer, bytes * size * CHUNK];
    markedLoop(this.#code, turns, TEMPORARY, [scaled(strides[0]), scaled(strides[1])], () => {
      for (const index of range(size)) body(from + index * CHUNK);
    });
    for (let first = from + turns * size * CHUNK; first < this.#depth; first += CHUNK) body(first);
  }

  /** Calls `body` for each column, in a loop with `size` columns a turn. */
  #columns(
    count: number,
    size: number,
    strides: readonly [Stride, Stride],
    body: (column: number) => void,
  ): void {
    const turns = Math.floor(count / size);
    const scaled = ([pointer, bytes]: Stride): Stride => [pointer, bytes * size];
    markedLoop(this.#code, turns, TEMPORARY, [scaled(strides[0]), scaled(strides[1])], () =>
      range(size).forEach(body),
    );
    for (let column = turns * size; column < count; column++) body(column);
  }

  #unpackRight(operand: Operand): void {
    const [source, target] = [new Pointer(this.#code, SOURCE), new Pointer(this.#code, RIGHT)];
    this.#setZeroPoints(operand);
    this.#columns(
      operand.count,
      this.#alternates ? 2 : 1,
      [
        [target, this.#lineBytes],
        [source, operand.step],
      ],
      (column) => {
        const chunk = (first: number): void =>
          this.#store(target, this.#unpackChunk(source, operand, column, first, true));
        if (this.#alternates && column % 2 === 0) for (const first of [CHUNK, 0]) chunk(first);
        else
          this.#chunks(
            0,
            2,
            [
              [target, 2],
              [source, operand.depthStep],
            ],
            chunk,
          );
      },
    );
  }

  /** One output. The left row's last chunk is in its registers from unpacking. */
  #dot(left: Pointer, right: Pointer, column: number, rounding: FixedRounding): void {
    const code = this.#code;
    const multiply = (first: number, starts: boolean): void => {
      const words = this.#words(RIGHT_WORDS, first);
      code.emit(`ldm ${right.past(right.position, 4 * words.length)}, {${words.join(", ")}}`);
      for (const [index, word] of words.entries()) {
        const operands = `${SUM}, ${LEFT_WORDS[index]}, ${word}`;
        code.emit(starts && index === 0 ? `smuad ${operands}` : `smlad ${operands}, ${SUM}`);
      }
    };
    const list = (first: number): string => `{${this.#words(LEFT_WORDS, first).join(", ")}}`;
    const loadAndMultiply = (first: number): void => {
      code.emit(`ldm ${left.past(2 * first, 4 * this.#words(LEFT_WORDS, first).length)}, ${list(first)}`);
      multiply(first, first === 0);
    };
    if (this.#depth <= CHUNK) multiply(0, true);
    else if (this.#alternates) {
      const [held, other] = column % 2 === 0 ? [CHUNK, 0] : [0, CHUNK];
      multiply(held, true);
      code.emit(`${other === 0 ? "ldmdb" : "ldm"} ${LEFT}, ${list(other)}`);
      multiply(other, false);
    } else {
      loadAndMultiply(0);
      this.#chunks(
        CHUNK,
        UNROLL,
        [
          [right, 2],
          [left, 2],
        ],
        loadAndMultiply,
      );
    }
    rounding.emit(code, TEMPORARY, SUM, MULTIPLIER, ADDEND);
    code.emit(`strb ${TEMPORARY}, [${OUTPUT}], #1`);
  }

  #setZeroPoints({ zeroPoint }: Operand): void {
    this.#code.set(ZERO_POINTS, halfwords(-zeroPoint, -zeroPoint));
  }

  #row(operand: Operand, columns: number, rowSlot: Slot, rounding: FixedRounding): void {
    const code = this.#code;
    const [source, left, right] = [
      new Pointer(code, SOURCE),
      new Pointer(code, LEFT),
      new Pointer(code, RIGHT),
    ];
    code.emit(`ldr ${SOURCE}, ${rowSlot}`);
    this.#setZeroPoints(operand);
    this.#chunks(
      0,
      2,
      [
        [left, 2],
        [source, operand.depthStep],
      ],
      (first) => this.#store(left, this.#unpackChunk(source, operand, 0, first, false)),
    );
    source.seek(operand.step);
    code.emit(`str ${SOURCE}, ${rowSlot}`, `mov ${RIGHT}, ${LEFT}`);
    if (this.#alternates) left.seek(2 * CHUNK);
    const size = this.#alternates ? UNROLL : Math.max(1, Math.floor((2 * UNROLL * CHUNK) / this.#lineBytes));
    this.#columns(
      columns,
      size,
      [
        [right, this.#lineBytes],
        [left, 0],
      ],
      (column) => this.#dot(left, right, column, rounding),
    );
    left.seek(0);
  }

  /** A function of (left, output, right, work). The work holds a left row, and then the right matrix. */
  build(left: Operand, right: Operand, multiplier: number, rounding: FixedRounding): string[] {
    const code = this.#code;
    const rowSlot = code.slot();
    code.emit(`str r0, ${rowSlot}`, `mov ${SOURCE}, r2`, `mov ${LEFT}, r3`);
    code.add(RIGHT, RIGHT, this.#lineBytes);
    this.#unpackRight(right);
    code.set(MULTIPLIER, multiplier);
    code.set(ADDEND, rounding.addend);
    code.repeatAlong(left.count, OUTPUT, right.count, TEMPORARY, () =>
      this.#row(left, right.count, rowSlot, rounding),
    );
    return code.finish();
  }
}

/** Loops over the batches. `body` gets the first element of each matrix. */
export function eachMatrix(
  { left, right, output }: Matmul,
  body: (first: Record<"left" | "right" | "output", string>, writer: Writer) => string[],
): Code {
  const corners = (view: View): View =>
    [3, 2, 1].reduce((part, axis) => slice(part, view.shape.length - axis, 0, 1), view);
  return eachElement(
    { left: corners(left), right: corners(right), output: corners(output) },
    (first, _, writer) => body(first, writer),
  );
}

export function tunedMatmul(matmul: Matmul): Choice | undefined {
  const { left, right, output, zeroPoints, rescale } = matmul;
  const [rows = 1, columns = 1, depth = 1] = left.shape.slice(-3);
  const rounding = fixedRounding(
    { output, zeroPoint: zeroPoints.output, limits: typeLimits("int8") },
    -rescale.shift,
  );
  if (left.type !== "int8" || depth < 4 || depth > DEEPEST || !rounding) return undefined;
  const operand = (view: View, axis: number, zeroPoint: number, isDoubled: boolean): Operand => ({
    count: at(view.shape, axis),
    step: at(view.strides, axis),
    depthStep: at(view.strides, -1),
    zeroPoint,
    isDoubled,
  });
  const kernel = new MatmulKernel(depth);
  // The rounding takes twice the sum, so the smaller operand is doubled.
  const lines = kernel.build(
    operand(left, -3, zeroPoints.left, rows < columns),
    operand(right, -2, zeroPoints.right, rows >= columns),
    rescale.multiplier,
    rounding,
  );
  const work = newView("scratch", "int32", [kernel.workBytes(columns) / 4]);
  const code = eachMatrix(matmul, (first, writer) => [
    `${writer.assembly("matmul", lines)}(&${first.left}, &${first.output}, &${first.right}, ${writer.pointer(work)});`,
  ]);
  return { code, work: [work] };
}
