/** Sums, differences and products of int8 or int16 tensors, four elements a vector. */
import { ELEMENT_BYTES } from "../../../emit/c/text.js";
import type { Rescale } from "../../arithmetic/fixed-point.js";
import type { Choice } from "../../backend.js";
import type { Addition, Product } from "../../layers.js";
import { eachElement } from "../../loops.js";
import { at, mergeAxes, type View } from "../../view.js";
import { Assembler } from "../armv7em/assembler.js";
import { eachVector, finishWithVectors } from "./vectors.js";

/** For a shorter run, setting up the vectors costs more than they save. */
const SHORTEST_RUN = 4;

interface Operand {
  readonly view: View;
  /** Turns the stored values in q0 (the first operand) or q1 (the second) into terms. */
  readonly instructions: readonly string[];
}

/** `multiplier` is the register that holds the rescale's. Where negative results do not matter, they may be 1 off. */
function rescaling(
  vector: string,
  multiplier: string,
  { shift }: Rescale,
  keepsNegatives: boolean,
): string[] {
  const product = `vqrdmulh.s32 ${vector}, ${vector}, ${multiplier}`;
  if (shift >= 0) return [...(shift > 0 ? [`vshl.i32 ${vector}, ${vector}, #${shift}`] : []), product];
  const awayFromZero = [`vshr.s32 q3, ${vector}, #31`, `vadd.i32 ${vector}, ${vector}, q3`];
  return [product, ...(keepsNegatives ? awayFromZero : []), `vrshr.s32 ${vector}, ${vector}, #${-shift}`];
}

function fill(code: Assembler, vector: string, value: number): void {
  code.set("r12", value);
  code.emit(`vdup.32 ${vector}, r12`);
}

/** The kernel takes one run of adjacent outputs, along which each operand is adjacent too or stays the same. */
function combined(
  code: Assembler,
  operands: readonly Operand[],
  operation: string,
  { output, limits, zeroPoint, rescale }: Addition | Product,
): Choice | undefined {
  const views = [...operands.map(({ view }) => view), output];
  const axes = mergeAxes(views);
  const run = axes.pop();
  if (!run || run.size < SHORTEST_RUN || run.strides.some((stride) => stride !== 0 && stride !== 1))
    return undefined;
  const size = output.type === "int16" ? "h" : "b";
  const vectorBytes = 4 * ELEMENT_BYTES[output.type];
  const eachTime = operands.flatMap(({ instructions }, index) => {
    const [vector, pointer] = [`q${index}`, `r${2 * index}`];
    if (run.strides[index] === 1)
      return [`vldr${size}.s32 ${vector}, [${pointer}], #${vectorBytes}`, ...instructions];
    code.emit(`ldrs${size} r12, [${pointer}]`, `vdup.32 ${vector}, r12`, ...instructions);
    return [];
  });
  fill(code, "q6", limits.min);
  fill(code, "q7", limits.max);
  code.set("r3", zeroPoint);
  code.set("r12", rescale.multiplier);
  eachVector(code, run.size, 32, () => {
    code.emit(
      ...eachTime,
      `${operation}.i32 q2, q0, q1`,
      ...rescaling("q2", "r12", rescale, limits.min < zeroPoint),
    );
    if (zeroPoint !== 0) code.emit("vadd.i32 q2, q2, r3");
    code.emit("vmax.s32 q2, q2, q6", "vmin.s32 q2, q2, q7", `vstr${size}.32 q2, [r1], #${vectorBytes}`);
  });
  const lines = finishWithVectors(code);
  const starts = (position: number): View => ({
    ...at(views, position),
    shape: axes.map((axis) => axis.size),
    strides: axes.map((axis) => at(axis.strides, position)),
  });
  const call = eachElement({ first: starts(0), second: starts(1), output: starts(2) }, (start, _, writer) => [
    `${writer.assembly("combine", lines)}(&${start.first}, &${start.output}, &${start.second}, NULL);`,
  ]);
  return { code: call, extraLead: 0 };
}

export function vectorAdd(addition: Addition): Choice | undefined {
  const { addends, output } = addition;
  const code = new Assembler();
  const operands = addends.map(({ view, zeroPoint, rescale }, index) => {
    const [vector, gains, offset, multiplier] = [
      `q${index}`,
      `q${4 + index}`,
      `r${4 + index}`,
      `r${6 + index}`,
    ];
    // The input with the larger scale is only halved, which is exact.
    const isHalved = rescale.multiplier === 2 ** 30 && rescale.shift === 0;
    const gain = 2 ** (output.type === "int8" ? 20 : 15) / (isHalved ? 2 : 1);
    fill(code, gains, gain);
    code.set(offset, -zeroPoint * gain);
    if (!isHalved) code.set(multiplier, rescale.multiplier);
    const scaling = isHalved ? [] : rescaling(vector, multiplier, rescale, true);
    return { view, instructions: [`vmlas.s32 ${vector}, ${gains}, ${offset}`, ...scaling] };
  });
  return combined(code, operands, at(addends, 1).sign < 0 ? "vsub" : "vadd", addition);
}

export function vectorProduct(product: Product): Choice | undefined {
  const code = new Assembler();
  const operands = product.factors.map(({ view, zeroPoint }, index) => {
    if (zeroPoint === 0) return { view, instructions: [] };
    code.set(`r${4 + index}`, zeroPoint);
    return { view, instructions: [`vsub.i32 q${index}, q${index}, r${4 + index}`] };
  });
  return combined(code, operands, "vmul", product);
}
