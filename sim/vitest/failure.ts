/** What helps with a test that failed: the UART's last frames, how to attach GDB, and a recording. */
import { createHash } from "node:crypto";
import { rm } from "node:fs/promises";
import { join } from "node:path";
import type { DeviceDefinition } from "../../codegen/device/define.js";
import { messageOf } from "../../host/common/errors.js";
import type { SimulatedBoard } from "../board/board.js";
import { givenInputs } from "../run/inputs.js";
import { type SimulateOptions, simulate } from "../run/simulate.js";
import { uartLog } from "./uart-log.js";

export interface Attempt {
  readonly board: SimulatedBoard;
  /** Absent for a simulation that the test drove step by step. */
  readonly run?: { readonly device: DeviceDefinition | string; readonly options: SimulateOptions };
}

const FOLDER = "failed-recordings";

function debuggerHint({ machine }: SimulatedBoard): string {
  const where = machine.elf === undefined ? ' with on: "renode" and' : " with";
  const image = machine.elf ?? "IMAGE";
  return `To debug, run this test alone${where} AUSCULT_GDB_PORT=3333, then: gdb-multiarch -ex "target remote :3333" ${image}`;
}

/** A generator has been used up by the run that failed. */
function canRepeat(options: SimulateOptions): boolean {
  return givenInputs(options).every(
    ([, input]) => typeof input !== "object" || ArrayBuffer.isView(input) || Array.isArray(input),
  );
}

/** A run repeats exactly, so only those that fail pay for a recording. */
async function recordAgain({ device, options }: NonNullable<Attempt["run"]>, label: string): Promise<string> {
  if (options.record !== undefined) return `Its recording is ${options.record}`;
  if (!canRepeat(options)) return "It was not recorded, since its input can be read only once.";
  const hash = createHash("sha256").update(label).digest("hex").slice(0, 6);
  const record = join(FOLDER, `${label.replace(/\W+/g, "-").slice(-100)}-${hash}.mcap`);
  try {
    // With `force`, a run that fails again would leave the recording of an older failure.
    await rm(record, { force: true });
    await simulate(device, { ...options, flashFile: undefined, record });
    return `Its recording is ${record}`;
  } catch (error) {
    return `Recording it to ${record} ended early: ${messageOf(error)}`;
  }
}

/** `label` is unique to the test and the attempt. */
export async function explainFailure(
  { board, run }: Attempt,
  label: string,
  inFull: boolean,
): Promise<string[]> {
  const recording = run ? [await recordAgain(run, label)] : [];
  if (!inFull) return recording;
  return [
    `The last frames on the UART of ${board.firmware.graph.name} (${board.on}):`,
    uartLog(board.link.traffic),
    debuggerHint(board),
    ...recording,
  ];
}
