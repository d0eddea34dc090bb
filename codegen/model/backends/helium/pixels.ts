/** The loops that every filter shares: over pairs of pixels, and within a pair over groups of channels. */
import { ELEMENT_BYTES } from "../../../emit/c/text.js";
import { type Filter, offsetAt, outputSteps, pointCount } from "../../filter.js";
import { at } from "../../view.js";
import type { Assembler, Slot } from "../armv7em/assembler.js";
import { GROUP_CHANNELS, OUTPUT, STREAM } from "./requantize.js";

const [FIRST, SECOND] = ["r3", "r5"];

/** The registers that point to the windows of the pixels that are computed together. */
export function windowsOf(filter: Filter): string[] {
  return pointCount(filter.pixels) > 1 ? [FIRST, SECOND] : [FIRST];
}

/** Runs `body` for each group of channels. `groups` holds the words that `body` takes from STREAM for each. */
export function eachGroup(
  code: Assembler,
  channels: number,
  groups: readonly (readonly number[])[],
  body: (width: number) => void,
): void {
  const whole = Math.floor(channels / GROUP_CHANNELS);
  code.repeatAlong(whole, STREAM, 4 * at(groups, 0).length, "r0", () => body(GROUP_CHANNELS));
  if (channels % GROUP_CHANNELS > 0) body(channels % GROUP_CHANNELS);
}

/**
 * Runs `body` for each pair of pixels, or for the only pixel, with the windows, OUTPUT and STREAM set.
 * `body` moves OUTPUT past one pixel's channels, and may change every other register.
 */
export function eachPair(code: Assembler, filter: Filter, body: () => void): void {
  const { pixels, channels, output } = filter;
  const { rows, columns, rowStep, columnStep } = pixels;
  const count = pointCount(pixels);
  if (count === 1) {
    code.emit(`mov ${FIRST}, r0`, `mov ${STREAM}, r2`);
    body();
    return;
  }
  const { pixelBytes } = outputSteps(filter);
  const [input, stream, columnsLeft, pairsLeft] = [code.slot(), code.slot(), code.slot(), code.slot()];
  const store = (slot: Slot, value: number): void => {
    code.set("r0", value);
    code.emit(`str r0, ${slot}`);
  };
  const nextWindow = (target: string, window: string, passed: number): void => {
    code.add(target, window, columnStep);
    if (rows === 1 || passed === 0) return;
    code.emit(`subs r2, #${passed}`);
    code.when("eq", () => {
      code.add(target, target, rowStep - columns * columnStep);
      code.set("r2", columns);
    });
  };
  code.emit(`str r0, ${input}`, `str r2, ${stream}`);
  if (rows > 1) store(columnsLeft, columns);
  store(pairsLeft, Math.floor(count / 2));
  const top = code.label();
  code.emit(`ldrd ${FIRST}, ${STREAM}, ${input}`);
  if (rows > 1) code.emit(`ldr r2, ${columnsLeft}`);
  nextWindow(SECOND, FIRST, columns % 2);
  nextWindow("r0", SECOND, 2 - (columns % 2));
  code.emit(`str r0, ${input}`);
  if (rows > 1) code.emit(`str r2, ${columnsLeft}`);
  body();
  code.add(OUTPUT, OUTPUT, 2 * pixelBytes - channels.length * ELEMENT_BYTES[output.type]);
  code.emit(`ldr r0, ${pairsLeft}`, "subs r0, #1", `str r0, ${pairsLeft}`, `bgt ${top}b`);
  if (count % 2 === 0) return;

  code.comment("Step back, so that one more pair ends on the last pixel");
  const done = code.newLabel();
  code.emit(`blt ${done}f`, `ldr r0, ${input}`);
  code.add("r0", "r0", offsetAt(pixels, count - 2) - offsetAt(pixels, count - 1));
  code.emit(`str r0, ${input}`);
  if (rows > 1) store(columnsLeft, columns - ((count - 2) % columns));
  code.add(OUTPUT, OUTPUT, -pixelBytes);
  code.emit(`b ${top}b`);
  code.label(done);
}
