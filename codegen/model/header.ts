/** The header of a compiled model: all that a C program needs to know in order to run it. */

import { cHeader } from "../emit/c/text.js";
import { type ElementType, shapeText } from "./graph/model.js";
import { cNumber } from "./loops.js";

export const MODEL_NOTICE = "A model compiled by Auscult. Do not edit.";

/** An input or an output. Real values are `scale * (stored - zeroPoint)`; `scale` is 0 if not quantised. */
export interface ModelPort {
  readonly type: ElementType;
  readonly shape: readonly number[];
  readonly scale: number;
  readonly zeroPoint: number;
  readonly bytes: number;
  /** The tensor's offset in scratch. */
  readonly offset: number;
}

export interface ModelInterface {
  readonly stateBytes: number;
  readonly scratchBytes: number;
  readonly inputs: readonly ModelPort[];
  readonly outputs: readonly ModelPort[];
}

function portMacros(prefix: string, ports: readonly ModelPort[]): string[] {
  return ports.map((port, index) => {
    const name = `${prefix}${index}`;
    const lines = [
      `/* ${port.type} ${shapeText(port.shape)} */`,
      `#define ${name}_OFFSET ${port.offset}`,
      `#define ${name}_BYTES ${port.bytes}`,
    ];
    if (port.scale > 0) {
      lines.push(
        `#define ${name}_SCALE ${cNumber("float32", port.scale)}`,
        `#define ${name}_ZERO_POINT (${port.zeroPoint})`,
      );
    }
    return lines.join("\n");
  });
}

export function emitHeader(symbol: string, model: ModelInterface): string {
  const macro = symbol.toUpperCase();
  return cHeader({
    notice: MODEL_NOTICE,
    guard: `${macro}_MODEL_H`,
    sections: [
      `/* The caller owns both memories and aligns them to 8 bytes. State lasts from one inference to the
 * next, and may be NULL if its size is 0. Scratch does not last, so models may share it. */
#define ${macro}_STATE_BYTES ${model.stateBytes}
#define ${macro}_SCRATCH_BYTES ${model.scratchBytes}`,
      "/* Inputs and outputs are in scratch. A real value is SCALE * (stored value - ZERO_POINT). */",
      ...portMacros(`${macro}_INPUT`, model.inputs),
      ...portMacros(`${macro}_OUTPUT`, model.outputs),
    ],
    exported: [
      `/* Call before the first inference, and to forget all earlier ones. */
void ${symbol}_reset(void *state);`,
      `/* Runs one inference. It overwrites the inputs, so write them anew before each call. */
void ${symbol}_invoke(void *state, void *scratch);`,
    ],
  });
}
