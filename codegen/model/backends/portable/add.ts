/** An int8 addition on the kernel of aus_addition.c, for which a PC has vector code. */
import { elementCount } from "../../graph/model.js";
import type { Addition } from "../../layers.js";
import type { Code } from "../../lowered.js";
import { isDense } from "../../view.js";

/** A shorter addition stays a loop with its constants in place. */
const FEWEST_ELEMENTS = 32;

export function portableAdd({ addends, output, rescale, zeroPoint, limits }: Addition): Code | undefined {
  const count = elementCount(output.shape);
  const large = addends.find((addend) => addend.rescale.multiplier === 2 ** 30 && addend.rescale.shift === 0);
  const small = addends.find((addend) => addend !== large);
  const isLong = output.type === "int8" && count >= FEWEST_ELEMENTS;
  if (!large || !small || !isLong || !addends.every(({ view }) => isDense(view))) return undefined;
  return (writer) => {
    writer.use("addition");
    const description = writer.struct("addition", "aus_addition", {
      count,
      large_zero_point: large.zeroPoint,
      large_sign: large.sign,
      small_zero_point: small.zeroPoint,
      small_sign: small.sign,
      small_multiplier: small.rescale.multiplier,
      small_shift: small.rescale.shift,
      multiplier: rescale.multiplier,
      shift: rescale.shift,
      zero_point: zeroPoint,
      min: limits.min,
      max: limits.max,
    });
    const pointers = [large.view, small.view, output].map((view) => writer.pointer(view));
    return `aus_add_int8(&${description}, ${pointers.join(", ")});`;
  };
}
