/** int8 pooling with no padding: 16 channels a vector for a maximum, and 4 for an average. */
import type { Choice } from "../../backend.js";
import type { Pooling } from "../../layers.js";
import type { Code } from "../../lowered.js";
import { Assembler } from "../armv7em/assembler.js";
import { accessAndStep, finishWithVectors } from "./vectors.js";

/** Up to here, multiplying a sum by a 31-bit reciprocal divides it exactly. */
const MOST_TAPS = 4000;

export function vectorPool({ kind, input, output, rows, columns, limits }: Pooling): Choice | undefined {
  const [batches = 1, height = 1, width = 1, channels = 1] = input.shape;
  const taps = rows.taps * columns.taps;
  const isPadded = rows.span > height || columns.span > width;
  if (input.type !== "int8" || isPadded || taps < 2 || taps > MOST_TAPS) return undefined;
  const [bits, lanes] = kind === "max" ? [8, 16] : [32, 4];
  const rowBytes = width * channels;
  const code = new Assembler();

  const poolChannels = (count: number): void => {
    // Masked loads read nothing beyond the last channel.
    const masked = count < lanes ? "t" : "";
    const mask = masked ? ["vpst"] : [];
    const selectLanes = masked ? [`movs r3, #${count}`, `vctp.${bits} r3`] : [];
    code.emit(...selectLanes, "mov r2, r0", kind === "max" ? "vmov q0, q2" : "vmov.i32 q0, #0");
    code.repeat(rows.taps, "r3", () => {
      code.set("lr", columns.taps);
      code.emit("dls lr, lr");
      const top = code.label();
      code.emit(...mask);
      accessAndStep(code, `vldrb${masked}.s${bits} q1`, "r2", channels);
      code.emit(kind === "max" ? "vmax.s8 q0, q0, q1" : "vadd.i32 q0, q0, q1", `le lr, ${top}b`);
      code.add("r2", "r2", rowBytes - columns.taps * channels);
    });
    if (kind === "average") {
      code.emit("vabs.s32 q1, q0", "vadd.i32 q1, q1, r8", "vqdmulh.s32 q1, q1, r9");
      code.emit("vpt.s32 lt, q0, zr", "vnegt.s32 q1, q1", "vmax.s32 q0, q1, q2", ...selectLanes);
    }
    code.emit(`vmin.s${bits} q0, q0, q3`, ...mask, `vstrb${masked}.${bits} q0, [r1], #${count}`);
    code.add("r0", "r0", count);
  };

  code.set("r2", limits.min);
  code.set("r3", limits.max);
  code.emit(`vdup.${bits} q2, r2`, `vdup.${bits} q3, r3`);
  if (kind === "average") {
    code.set("r8", taps >> 1);
    code.set("r9", Math.ceil(2 ** 31 / taps));
  }
  code.repeat(batches, "r4", () => {
    code.repeat(rows.count, "r5", () => {
      code.repeat(columns.count, "r6", () => {
        code.repeat(Math.floor(channels / lanes), "r12", () => poolChannels(lanes));
        if (channels % lanes > 0) poolChannels(channels % lanes);
        code.add("r0", "r0", (columns.stride - 1) * channels);
      });
      code.add("r0", "r0", rows.stride * rowBytes - columns.count * columns.stride * channels);
    });
    code.add("r0", "r0", (height - rows.count * rows.stride) * rowBytes);
  });
  const lines = finishWithVectors(code);
  const call: Code = (writer) =>
    `${writer.assembly("pool", lines)}(${writer.pointer(input)}, ${writer.pointer(output)}, NULL, NULL);`;
  return { code: call, extraLead: 0 };
}
