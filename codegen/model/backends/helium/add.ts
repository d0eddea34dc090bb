/** int8 addition and subtraction, four elements a vector. */
import type { Rescale } from "../../arithmetic/fixed-point.js";
import type { Choice } from "../../backend.js";
import { elementCount } from "../../graph/model.js";
import type { Addition } from "../../layers.js";
import type { Code } from "../../lowered.js";
import { at, isDense } from "../../view.js";
import { Assembler } from "../armv7em/assembler.js";
import { eachVector, finishWithVectors } from "./vectors.js";

const INPUT_GAIN = 2 ** 20;

const isHalving = ({ multiplier, shift }: Rescale): boolean => multiplier === 2 ** 30 && shift === 0;

/** `multiplier` is the register that holds the rescale's. Where negative results do not matter, they may be 1 off. */
function rescaling(
  vector: string,
  multiplier: string,
  { shift }: Rescale,
  keepsNegatives: boolean,
): string[] {
  const product = `vqrdmulh.s32 ${vector}, ${vector}, ${multiplier}`;
  if (shift === 0) return [product];
  const awayFromZero = [`vshr.s32 q2, ${vector}, #31`, `vadd.i32 ${vector}, ${vector}, q2`];
  return [product, ...(keepsNegatives ? awayFromZero : []), `vrshr.s32 ${vector}, ${vector}, #${-shift}`];
}

export function vectorAdd({ addends, output, limits, zeroPoint, rescale }: Addition): Choice | undefined {
  const shiftsLeft = [rescale, ...addends.map((addend) => addend.rescale)].some(({ shift }) => shift > 0);
  if (output.type !== "int8" || shiftsLeft || !addends.every(({ view }) => isDense(view))) return undefined;
  const code = new Assembler();
  const fill = (vector: string, value: number): void => {
    code.set("r12", value);
    code.emit(`vdup.32 ${vector}, r12`);
  };
  const terms = addends.map((addend, index) => {
    const [vector, gains] = [`q${index}`, `q${3 + index}`];
    const [pointer, offset, multiplier] = [`r${2 * index}`, `r${4 + index}`, `r${6 + index}`];
    // The input with the larger scale is only halved, which is exact.
    const gain = isHalving(addend.rescale) ? INPUT_GAIN / 2 : INPUT_GAIN;
    fill(gains, gain);
    code.set(offset, -addend.zeroPoint * gain);
    code.set(multiplier, addend.rescale.multiplier);
    return [
      `vldrb.s32 ${vector}, [${pointer}], #4`,
      `vmlas.s32 ${vector}, ${gains}, ${offset}`,
      ...(isHalving(addend.rescale) ? [] : rescaling(vector, multiplier, addend.rescale, true)),
      ...(index === 0 && addend.sign < 0 ? ["vneg.s32 q0, q0"] : []),
    ];
  });
  fill("q5", limits.min - zeroPoint);
  fill("q6", limits.max - zeroPoint);
  code.set("r3", zeroPoint);
  code.set("r12", rescale.multiplier);
  eachVector(code, elementCount(output.shape), 32, () => {
    code.emit(...terms.flat(), `${at(addends, 1).sign < 0 ? "vsub" : "vadd"}.i32 q0, q0, q1`);
    code.emit(...rescaling("q0", "r12", rescale, limits.min < zeroPoint));
    code.emit("vmax.s32 q0, q0, q5", "vmin.s32 q0, q0, q6", "vadd.i32 q0, q0, r3", "vstrb.32 q0, [r1], #4");
  });
  const lines = finishWithVectors(code);
  const call: Code = (writer) => {
    const pointers = [at(addends, 0).view, output, at(addends, 1).view].map((view) => writer.pointer(view));
    return `${writer.assembly("add", lines)}(${pointers.join(", ")}, NULL);`;
  };
  return { code: call, extraLead: 0 };
}
