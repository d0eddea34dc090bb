/**
 * The time filter of an SVDF with int16 state. Word j of a filter's state holds samples j and j + half, so
 * growing one step older is a move by one word, done while the words are in registers anyway.
 */
import type { Choice } from "../../backend.js";
import type { TimeFilter } from "../../layers.js";
import { at, range } from "../../view.js";
import { Assembler, halfwords, kernelCall } from "./assembler.js";
import { generalRequantizer } from "./requantize.js";

const [FRESH, OUTPUT, STREAM, READ, WRITE, SUM] = ["r0", "r1", "r2", "r3", "r4", "lr"];
const SAMPLES = ["r5", "r6", "r7", "r8"];
const WEIGHTS = ["r9", "r10", "r11", "r12"];
const MOST_WORDS_A_UNIT = 256;

/** The kernel's input is each filter's newest sample, and its work memory is the state. */
export function tunedTimeFilter(filter: TimeFilter): Choice | undefined {
  const { fresh, state, output, weights, biases, rank, memory, rescale } = filter;
  if (state.type !== "int16" || at(state.shape, 0) !== 1 || filter.stateZeroPoint !== 0) return undefined;
  const half = memory / 2;
  // With a right shift of two or more, the general form holds for any sum, and needs no proof from the weights.
  const channels = [{ weights: new Int8Array(0), bias: 0, rescale }];
  const requantizer = rescale.shift < -1 ? generalRequantizer({ ...filter, channels }, 1) : undefined;
  if (!requantizer || rank * half > MOST_WORDS_A_UNIT) return undefined;

  const code = new Assembler();
  const [first, second] = [at(WEIGHTS, 0), at(WEIGHTS, 1)];
  const oldest = code.slot();
  const oneFilter = (startsUnit: boolean): void => {
    code.load(READ, [first]);
    if (half > SAMPLES.length) code.emit(`str ${first}, ${oldest}`);
    for (let done = 0; done < half; done += SAMPLES.length) {
      const samples = SAMPLES.slice(0, half - done);
      const isLast = done + samples.length === half;
      const moved = isLast ? samples.slice(0, -1) : samples;
      if (moved.length > 0) code.load(READ, moved);
      if (isLast) {
        if (done > 0) code.emit(`ldr ${first}, ${oldest}`);
        code.emit(
          `ldrh ${second}, [${FRESH}], #2`,
          `lsr ${first}, ${first}, #16`,
          `orr ${at(samples, -1)}, ${first}, ${second}, lsl #16`,
        );
      }
      code.emit(
        samples.length > 1 ? `stm ${WRITE}!, {${samples.join(", ")}}` : `str ${samples[0]}, [${WRITE}], #4`,
      );
      code.load(STREAM, [...WEIGHTS.slice(0, samples.length), ...(startsUnit && done === 0 ? [SUM] : [])]);
      code.emit(...samples.map((sample, index) => `smlad ${SUM}, ${sample}, ${WEIGHTS[index]}, ${SUM}`));
    }
  };
  code.emit(`mov ${WRITE}, ${READ}`);
  const parameters = at(requantizer.channels, 0).parameters;
  const slots = parameters.map(() => code.slot());
  parameters.forEach((value, index) => {
    code.set(first, value);
    code.emit(`str ${first}, ${slots[index]}`);
  });
  code.repeatAlong(biases.length, OUTPUT, 1, first, () => {
    for (const index of range(rank)) oneFilter(index === 0);
    code.emit(`ldrd ${first}, ${second}, ${slots[0]}`);
    requantizer.emit(code, SUM, WEIGHTS, "");
    code.emit(`strb ${SUM}, [${OUTPUT}], #1`);
  });

  const constants = range(biases.length).flatMap((unit) => {
    const words = range(rank * half).map((word) => {
      const index = (unit * rank + Math.floor(word / half)) * memory + (word % half);
      return halfwords(at(weights, index), at(weights, index + half));
    });
    return words.toSpliced(Math.min(half, SAMPLES.length), 0, at(biases, unit));
  });
  const kernel = { name: "time_filter", lines: code.finish(), constants, workBytes: 0 };
  return { code: kernelCall(kernel, fresh, output, state) };
}
