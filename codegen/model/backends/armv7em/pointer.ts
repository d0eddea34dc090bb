/** Pointers whose moves are known when the code is written, so that it adds to them only where it must. */
import { type Assembler, MAX_OFFSET } from "./assembler.js";

export class Pointer {
  /** Bytes from the origin, which is where the enclosing loops have got to. */
  position = 0;

  constructor(
    private readonly code: Assembler,
    readonly register: string,
  ) {}

  seek(position: number): void {
    this.code.add(this.register, this.register, position - this.position);
    this.position = position;
  }

  /** The operand of a load or a store. */
  address(position: number): string {
    if (position < this.position || position - this.position > MAX_OFFSET) this.seek(position);
    return `[${this.register}, #${position - this.position}]`;
  }

  /** The base of a load or a store of several registers, which moves the pointer past them. */
  past(position: number, bytes: number): string {
    this.seek(position);
    this.position += bytes;
    return `${this.register}!`;
  }
}

export type Stride = readonly [pointer: Pointer, bytes: number];

/** Wraps a loop's body so that each pointer's origin moves by its stride in every one of `count` turns. */
function striding(
  count: number,
  strides: readonly Stride[],
  loop: (turn: () => void) => void,
  body: () => void,
): void {
  if (count <= 1) {
    if (count === 1) body();
    return;
  }
  const starts = strides.map(([pointer]) => pointer.position);
  loop(() => {
    body();
    for (const [index, [pointer, bytes]] of strides.entries()) pointer.seek((starts[index] ?? 0) + bytes);
  });
  for (const [pointer, bytes] of strides) pointer.position += (count - 1) * bytes;
}

/** A `striding` loop that counts in a register. */
export function countedLoop(
  code: Assembler,
  count: number,
  counter: string,
  strides: readonly Stride[],
  body: () => void,
): void {
  striding(count, strides, (turn) => code.repeat(count, counter, turn), body);
}

/** A `striding` loop that ends by the position of its first pointer. It needs `temporary` only between turns. */
export function markedLoop(
  code: Assembler,
  count: number,
  temporary: string,
  strides: readonly [Stride, ...Stride[]],
  body: () => void,
): void {
  const [[{ register }, bytes]] = strides;
  striding(count, strides, (turn) => code.repeatAlong(count, register, bytes, temporary, turn), body);
}
