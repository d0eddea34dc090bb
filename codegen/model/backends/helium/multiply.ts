/**
 * Convolutions and dense layers. VMLADAV adds a vector of products to an even register, so there are eight sums:
 * two pixels by four channels, or one pixel by eight. A window of several taps is first copied into one run.
 */
import { ELEMENT_BYTES } from "../../../emit/c/text.js";
import { type Channel, type Filter, outputSteps, pointCount } from "../../filter.js";
import { at, range, roundUp } from "../../view.js";
import { Assembler, type TunedKernel, unrolling } from "../armv7em/assembler.js";
import { eachGroup, eachPair, windowsOf } from "./pixels.js";
import { inGroups, Requantizer, STREAM, sumVector, withParity } from "./requantize.js";
import {
  accessAndStep,
  finishWithVectors,
  type Lanes,
  lanesFor,
  MAX_VECTOR_OFFSET,
  packBytes,
  VECTOR_BYTES,
} from "./vectors.js";

const SUMS = ["r0", "r2", "r4", "r6", "r8", "r10", "r12", "lr"];
const [PASS_COUNTER, DEPTH_COUNTER] = ["r9", "r11"];

/** Up to this many vectors deep, a pair's two passes are both written out. */
const DEEPEST_WRITTEN_TWICE = 2;
const MOST_UNROLLED_COPIES = 12;

interface Block {
  /** The registers that point to each pixel's inputs. */
  readonly windows: readonly string[];
  readonly lanes: Lanes;
  /** The vectors that hold a pixel's inputs. */
  readonly steps: number;
}

/** The channels that each pass over the inputs takes, as positions in a group: even ones before odd ones. */
function passesOf(width: number, pixels: number): number[][] {
  const halves = [0, 1].map((parity) => withParity(range(width), parity));
  return pixels === 1 ? [halves.flat()] : halves;
}

/** Leaves the pass's sums on the stack. Each load stands between two multiplies, where it costs no cycle. */
function emitPass(code: Assembler, { windows, lanes, steps }: Block, channels: readonly number[]): void {
  const isPair = windows.length === 2;
  const isNear = (steps - 1) * VECTOR_BYTES <= MAX_VECTOR_OFFSET;
  const loadInput = (pixel: number, step: number): string =>
    `${lanes.loadInputs} q${pixel}, [${windows[pixel]}${isNear ? `, #${step * VECTOR_BYTES}]` : `], #${VECTOR_BYTES}`}`;
  const run = (count: number, startsSums: boolean): void => {
    for (const step of range(count)) {
      if (step === 0) code.emit(loadInput(0, 0));
      channels.forEach((channel, position) => {
        const weights = `q${2 + (position % 2)}`;
        const multiply = (pixel: number): string => {
          const sum = at(SUMS, 4 * (isPair ? pixel : channel % 2) + (channel >> 1));
          return `vmladav${startsSums && step === 0 ? "" : "a"}.s${lanes.bits} ${sum}, q${pixel}, ${weights}`;
        };
        code.emit(`${lanes.loadWeights} ${weights}, [${STREAM}], #${lanes.count}`, multiply(0));
        if (isPair && position === 0) code.emit(loadInput(1, step));
        if (position === channels.length - 1 && step + 1 < count) code.emit(loadInput(0, step + 1));
        if (isPair) code.emit(multiply(1));
      });
    }
  };
  if (channels.length > 0) {
    const { size, turns, rest } = unrolling(steps, isPair ? 6 : 4, 1);
    run(rest, true);
    code.repeat(turns, DEPTH_COUNTER, () => run(size, false));
    if (!isNear) for (const window of windows) code.add(window, window, -steps * VECTOR_BYTES);
  }
  code.emit(`push {${SUMS.join(", ")}}`);
}

function emitSums(code: Assembler, block: Block, width: number): void {
  const { windows, lanes, steps } = block;
  const passes = passesOf(width, windows.length);
  code.comment(`Multiply: ${windows.length} x ${width} outputs, ${steps * lanes.count} inputs each`);
  if (passes.length === 2 && width % 2 === 0 && steps > DEEPEST_WRITTEN_TWICE)
    code.repeat(2, PASS_COUNTER, () => emitPass(code, block, at(passes, 0)));
  else for (const channels of passes) emitPass(code, block, channels);
  const stacked =
    windows.length === 1
      ? [sumVector(0, 0), sumVector(0, 1)]
      : [sumVector(0, 1), sumVector(1, 1), sumVector(0, 0), sumVector(1, 0)];
  code.emit(...stacked.map((vector, index) => `vldrw.u32 ${vector}, [sp, #${index * VECTOR_BYTES}]`));
  code.emit(`add sp, #${stacked.length * VECTOR_BYTES}`);
}

/** Copies a window's taps end to end. What a vector takes beyond its tap, the next tap overwrites. */
function emitPatch(code: Assembler, { taps, depth, input }: Filter, window: string, patch: string): void {
  const tapBytes = depth * ELEMENT_BYTES[input.type];
  const vectors = Math.ceil(tapBytes / VECTOR_BYTES);
  const isUnrolled = pointCount(taps) * vectors <= MOST_UNROLLED_COPIES;
  const repeat = (count: number, counter: string, body: () => void): void => {
    if (isUnrolled) for (const _ of range(count)) body();
    else code.repeat(count, counter, body);
  };
  const copy = (windowStep: number, patchStep: number): void => {
    accessAndStep(code, "vldrb.8 q0", window, windowStep);
    accessAndStep(code, "vstrb.8 q0", patch, patchStep);
  };
  const before = (vectors - 1) * VECTOR_BYTES;
  const { size, turns, rest } = unrolling(vectors - 1, 4, 0);
  const copyWhole = (count: number): void => {
    for (const _ of range(count)) copy(VECTOR_BYTES, VECTOR_BYTES);
  };
  repeat(taps.rows, "r4", () => {
    repeat(taps.columns, "r6", () => {
      repeat(turns, "r8", () => copyWhole(size));
      copyWhole(rest);
      copy(taps.columnStep - before, tapBytes - before);
    });
    if (taps.rows > 1) code.add(window, window, taps.rowStep - taps.columns * taps.columnStep);
  });
}

function weightWords(group: readonly Channel[], { windows, lanes, steps }: Block): number[] {
  const words = group.map(({ weights }) => packBytes(weights, steps * lanes.count));
  const size = lanes.count / 4;
  return passesOf(group.length, windows.length).flatMap((channels) =>
    range(steps).flatMap((step) =>
      channels.flatMap((channel) => at(words, channel).slice(size * step, size * (step + 1))),
    ),
  );
}

export function multiplyKernel(filter: Filter): TunedKernel {
  const { channels, taps, depth } = filter;
  const windows = windowsOf(filter);
  const length = pointCount(taps) * depth;
  const lanes = lanesFor(filter.input);
  const block = { windows, lanes, steps: Math.ceil(length / lanes.count) };
  const requantizer = new Requantizer(
    filter,
    channels.map(({ rescale }) => rescale),
  );
  const groups = inGroups(channels).map((group) =>
    weightWords(group, block).concat(requantizer.words(group)),
  );
  const patchBytes =
    pointCount(taps) > 1 ? roundUp((length * lanes.bits) / 8 + VECTOR_BYTES - 1, VECTOR_BYTES) : 0;
  const code = new Assembler();
  const work = patchBytes > 0 ? code.slot() : undefined;
  if (work) code.emit(`str r3, ${work}`);
  eachPair(code, filter, () => {
    if (work) {
      code.comment("Gather the windows");
      code.emit(`ldr r2, ${work}`);
      windows.forEach((window, pixel) => {
        code.add("r0", "r2", pixel * patchBytes);
        emitPatch(code, filter, window, "r0");
        code.add(window, "r2", pixel * patchBytes);
      });
    }
    eachGroup(code, channels.length, groups, (width) => {
      emitSums(code, block, width);
      code.comment("Requantise and store");
      requantizer.emit(code, windows.length, width, outputSteps(filter).pixelBytes);
    });
  });
  const workBytes = windows.length * patchBytes;
  return { name: "multiply", lines: finishWithVectors(code), constants: groups.flat(), workBytes };
}
