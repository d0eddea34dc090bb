/** The time filter of an SVDF with int16 state. Each filter's samples move one step while they are in vectors. */
import type { Choice } from "../../backend.js";
import type { TimeFilter } from "../../layers.js";
import { at, range } from "../../view.js";
import { Assembler, halfwords, kernelCall } from "../armv7em/assembler.js";
import { eachGroup } from "./pixels.js";
import { inGroups, Requantizer, STREAM } from "./requantize.js";
import { finishWithVectors, VECTOR_BYTES } from "./vectors.js";

const [STATE, FRESH] = ["r3", "r5"];
const LANES = 8;
const MOST_VECTORS_A_UNIT = 16;

/** The kernel's input is each filter's newest sample, and its work memory is the state. */
export function vectorTimeFilter(filter: TimeFilter): Choice | undefined {
  const { fresh, state, output, weights, biases, rank, memory, rescale } = filter;
  const vectors = memory / LANES;
  const isPlain = state.type === "int16" && at(state.shape, 0) === 1 && filter.stateZeroPoint === 0;
  if (!isPlain || !Number.isInteger(vectors) || rank * vectors > MOST_VECTORS_A_UNIT || rescale.shift >= 0)
    return undefined;
  // The last load reaches one sample beyond the state.
  state.block.slack = Math.max(state.block.slack ?? 0, 2);
  const requantizer = new Requantizer(filter, [rescale]);
  const groups = inGroups(range(biases.length)).map((units) => {
    const first = at(units, 0) * rank * memory;
    const words = range((units.length * rank * memory) / 2).map((word) =>
      halfwords(at(weights, first + 2 * word), at(weights, first + 2 * word + 1)),
    );
    return words.concat(requantizer.words(units.map((unit) => ({ bias: at(biases, unit), rescale }))));
  });

  const code = new Assembler();
  const oneUnit = (): void => {
    for (const vector of range(rank * vectors)) {
      code.emit(`vldrh.16 q0, [${STATE}, #2]`);
      if (vector % vectors === vectors - 1) code.emit(`ldrh r2, [${FRESH}], #2`, "vmov.16 q0[7], r2");
      code.emit(
        `vldrh.16 q1, [${STREAM}], #${VECTOR_BYTES}`,
        `vmladav${vector > 0 ? "a" : ""}.s16 r0, q0, q1`,
      );
      code.emit(`vstrh.16 q0, [${STATE}], #${VECTOR_BYTES}`);
    }
    code.emit("str r0, [r4], #4");
  };
  // The sums of a group are collected in the first slots.
  for (const _ of range(LANES)) code.slot();
  code.emit(`mov ${FRESH}, r0`, `mov ${STREAM}, r2`);
  eachGroup(code, biases.length, groups, (width) => {
    code.emit("mov r4, sp");
    code.set("lr", width);
    code.emit("dls lr, lr");
    const top = code.label();
    oneUnit();
    code.emit(`le lr, ${top}b`);
    requantizer.emitFromStack(code, width);
  });
  const kernel = {
    name: "time_filter",
    lines: finishWithVectors(code),
    constants: groups.flat(),
    workBytes: 0,
  };
  return { code: kernelCall(kernel, fresh, output, state) };
}
