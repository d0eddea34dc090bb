/** Two versions of a small device, and the flash of a board in Renode. */
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { accel, type DeviceOptions, defineDevice, infer, magnitude, send } from "auscult";
import type { Simulation } from "auscult/sim";
import { parseModel } from "../../../../codegen/model/import/index.js";
import { packagePath } from "../../../../host/system/paths.js";
import { pacer } from "./pacer.js";

export const FIRST_MODEL = packagePath("test", "support", "components", "fall.tflite");
export const INTERNAL_FLASH_BYTES = 1 << 20;

/** The first model with its largest tensor of weights reversed. */
export function writeSecondModel(folder: string) {
  const file = readFileSync(FIRST_MODEL);
  const [weights] = parseModel(file, FIRST_MODEL)
    .graphs.flatMap(({ tensors }) => tensors.flatMap(({ data }) => data ?? []))
    .sort((one, other) => other.length - one.length) as [Uint8Array];
  const at = file.indexOf(weights);
  file.subarray(at, at + weights.length).reverse();
  const path = join(folder, "second.tflite");
  writeFileSync(path, file);
  return path;
}

/** Version 1.0.0 calls its count `second`, and later versions call it `tick`. */
export const tracker = (
  version: string,
  model: string,
  more: Partial<Omit<DeviceOptions, "pipeline">> = {},
) =>
  defineDevice({
    name: "tracker",
    board: "xiao-sense",
    version,
    ...more,
    pipeline() {
      const size = magnitude(accel({ rate: 52, range: 8 }));
      const { second } = pacer(size, { fatal: version !== "1.0.0" });
      const score = send(infer(size, { model, window: 3, hop: 1 }));
      return { score, [version === "1.0.0" ? "second" : "tick"]: second };
    },
  });

/** A drop and an impact every four seconds, in counts. */
export const FALLS = {
  accel: Int16Array.from({ length: 3 * 52 * 4 }, (_, at) => {
    const frame = Math.floor(at / 3);
    return at % 3 < 2 ? 0 : 4096 * (frame < 26 ? 1 : frame < 50 ? 0.2 : frame < 54 ? 4.5 : 1);
  }),
  loop: true,
};

const monitor = ({ board }: Simulation, line: string) => board.machine.monitor?.(line);

/** Writes the chip's flash and then the external flash, as a power cut at this moment would leave them. */
export const saveFlash = (sim: Simulation, path: string) => monitor(sim, `control SaveFlash "${path}"`);

export async function bootFrom(sim: Simulation, path: string) {
  sim.board.control.power(false);
  await sim.advance(0.05);
  await monitor(sim, `control LoadFlash "${path}"`);
  sim.board.control.power(true);
}
