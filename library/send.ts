import type { i32 } from "auscult";
import type { CodeOf, HooksOf } from "../codegen/library/kind.js";
import type { sendKind as kind } from "../codegen/library/send.js";

export function setup({ constants, inputs, emit }: CodeOf<typeof kind>): HooksOf<typeof kind> {
  const floats = new Float32Array(constants.whole ? 1 : constants.batch);
  const shorts = new Int16Array(constants.whole ? constants.batch : 1);
  let count: i32 = 0;

  function flush(): void {
    const { rate, channels, whole: counts } = constants;
    if (counts) emit.samples({ rate, channels, counts, values: shorts.subarray(0, count) });
    else emit.samples({ rate, channels, counts, values: floats.subarray(0, count) });
    count = 0;
  }

  return {
    step(): void {
      for (const value of inputs.signal) {
        if (constants.whole) shorts[count] = value;
        else floats[count] = value;
        count++;
        if (count === constants.batch) flush();
      }
    },
    stop(): void {
      if (count > 0) flush();
    },
  };
}
