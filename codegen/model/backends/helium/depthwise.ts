/** Depthwise filters of any shape: eight channels a vector, and two pixels for each load of weights. */
import { type Filter, offsets, outputSteps } from "../../filter.js";
import { at, range } from "../../view.js";
import { Assembler, type TunedKernel } from "../armv7em/assembler.js";
import { eachGroup, eachPair, windowsOf } from "./pixels.js";
import { GROUP_CHANNELS, inGroups, Requantizer, STREAM, sumVector } from "./requantize.js";
import { accessAndStep, finishWithVectors, packBytes } from "./vectors.js";

/** Every tap is written out, at up to 50 bytes each. */
const MOST_TAPS = 256;

/** Loads, multiplies and additions take turns, so that each overlaps its neighbours. */
function emitSums(
  code: Assembler,
  windows: readonly string[],
  taps: readonly number[],
  isWide: boolean,
): void {
  let addition: string[] = [];
  taps.forEach((offset, tap) => {
    const step = (taps[tap + 1] ?? GROUP_CHANNELS * (isWide ? 2 : 1)) - offset;
    code.emit(`vldrb.s16 q4, [${STREAM}], #${GROUP_CHANNELS}`);
    windows.forEach((window, pixel) => {
      const inputs = `q${5 + pixel}`;
      const [even, odd] = [sumVector(pixel, 0), sumVector(pixel, 1)];
      code.emit(...addition);
      accessAndStep(code, `${isWide ? "vldrh.16" : "vldrb.s16"} ${inputs}`, window, step);
      code.emit(`vmullb.s16 ${tap === 0 ? even : "q7"}, ${inputs}, q4`);
      if (tap > 0) code.emit(`vadd.i32 ${even}, ${even}, q7`);
      code.emit(`vmullt.s16 ${tap === 0 ? odd : inputs}, ${inputs}, q4`);
      addition = tap > 0 ? [`vadd.i32 ${odd}, ${odd}, ${inputs}`] : [];
    });
  });
  code.emit(...addition);
}

export function depthwiseKernel(filter: Filter): TunedKernel | undefined {
  const { channels } = filter;
  if (filter.taps.rows * filter.taps.columns > MOST_TAPS) return undefined;
  const taps = offsets(filter.taps);
  const windows = windowsOf(filter);
  const requantizer = new Requantizer(
    filter,
    channels.map(({ rescale }) => rescale),
  );
  const groups = inGroups(channels).map((group) => {
    const weightsAt = (tap: number): number[] => group.map(({ weights }) => at(weights, tap));
    return range(taps.length)
      .flatMap((tap) => packBytes(weightsAt(tap), GROUP_CHANNELS))
      .concat(requantizer.words(group));
  });
  const code = new Assembler();
  eachPair(code, filter, () =>
    eachGroup(code, channels.length, groups, (width) => {
      emitSums(code, windows, taps, filter.input.type === "int16");
      requantizer.emit(code, windows.length, width, outputSteps(filter).pixelBytes);
    }),
  );
  return { name: "depthwise", lines: finishWithVectors(code), constants: groups.flat(), workBytes: 0 };
}
