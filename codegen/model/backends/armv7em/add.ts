/**
 * int8 addition and subtraction. The input with the larger scale only needs a shift, and the other
 * one's rescaled values come from a table, which leaves one multiplication an element.
 */
import { rescale } from "../../arithmetic/fixed-point.js";
import type { Choice } from "../../backend.js";
import { elementCount } from "../../graph/model.js";
import type { Addition } from "../../layers.js";
import type { Code } from "../../lowered.js";
import { isDense, range } from "../../view.js";
import { Assembler } from "./assembler.js";
import { fixedRounding } from "./requantize.js";

/** Below this, the table's kilobyte of flash buys too little. */
const FEWEST_ELEMENTS = 256;
const UNROLL = 4;

export function tunedAdd(addition: Addition): Choice | undefined {
  const { addends, output, rescale: factor } = addition;
  const count = elementCount(output.shape);
  const large = addends.find((addend) => addend.rescale.multiplier === 2 ** 30 && addend.rescale.shift === 0);
  const small = addends.find((addend) => addend !== large);
  const rounding = fixedRounding(addition, -factor.shift);
  if (output.type !== "int8" || count < FEWEST_ELEMENTS || !addends.every(({ view }) => isDense(view)))
    return undefined;
  if (!large || !small || !rounding) return undefined;

  // Everything is doubled, as the rounding needs.
  const table = range(256).map((byte) => {
    const own = rescale((((byte << 24) >> 24) - small.zeroPoint) * 2 ** 20, small.rescale);
    return 2 * small.sign * own - large.sign * large.zeroPoint * 2 ** 20;
  });
  const code = new Assembler();
  const elements = (number: number): void => {
    for (const _ of range(number)) {
      code.emit("ldrb r4, [r3], #1", "ldrsb r5, [r0], #1", "ldr r4, [r2, r4, lsl #2]");
      code.emit(`${large.sign > 0 ? "add" : "sub"} r4, r4, r5, lsl #20`);
      rounding.emit(code, "r5", "r4", "r6", "r7");
      code.emit("strb r5, [r1], #1");
    }
  };
  code.set("r6", factor.multiplier);
  code.set("r7", rounding.addend);
  code.repeat(Math.floor(count / UNROLL), "r12", () => elements(UNROLL));
  elements(count % UNROLL);
  const lines = code.finish();
  const call: Code = (writer) => {
    const pointers = [
      writer.pointer(large.view),
      writer.pointer(output),
      writer.array("table", "int32", Int32Array.from(table)),
      writer.pointer(small.view),
    ];
    return `${writer.assembly("add", lines)}(${pointers.join(", ")});`;
  };
  return { code: call, extraLead: 0 };
}
