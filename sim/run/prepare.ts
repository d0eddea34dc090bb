/** Writes a run's inputs to files of raw counts, which a simulated board's sensors read. */
import { createReadStream, createWriteStream } from "node:fs";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { fileError } from "../../host/common/errors.js";
import { CHUNK_BYTES } from "../../host/files/bytes.js";
import type { Samples } from "../../host/files/samples.js";
import { TICK_HZ } from "../../host/protocol/constants.js";
import { isStepwise, missingFrame, restingFrame } from "../../host/protocol/counts.js";
import type { DeviceDescription, SensorDescription } from "../../host/protocol/description.js";
import { bytesOf, sampleArray, sampleBytes } from "../../host/protocol/ticks.js";
import { during, forEachWithProgress } from "../../host/system/progress.js";
import { type Blocks, type Inputs, isLight, openInputs, type Run } from "./inputs.js";

export interface PreparedInputs {
  readonly files: ReadonlyMap<SensorDescription, string>;
  /** The length of the longest input. */
  readonly ticks: number;
}

export interface PreparedRun extends Run {
  readonly prepared: PreparedInputs;
}

async function writeRaw(path: string, sensor: SensorDescription, blocks: Blocks): Promise<number> {
  let samples = 0;
  async function* bytes(): AsyncGenerator<Uint8Array> {
    for await (const block of blocks) {
      samples += block.length;
      // A source may fill the same block again.
      yield bytesOf(block.slice());
    }
  }
  const extent = (): string => `${Math.floor(samples / sensor.channels / sensor.rate)} s`;
  await during(
    `Reading ${sensor.name} samples`,
    () => pipeline(bytes, createWriteStream(path, { highWaterMark: CHUNK_BYTES })),
    extent,
  ).catch((error: unknown) => {
    // What the caller's own source threw has nothing to do with this file.
    throw Object(error).syscall === "write" ? fileError(path, error) : error;
  });
  return samples / sensor.channels;
}

/** The simulators' sensor models take a value with this bit as light, not as counts. */
const IS_LIGHT = 0x4000_0000;

async function* asLight(sensor: SensorDescription, blocks: Blocks): AsyncGenerator<Samples> {
  const [mark] = missingFrame(sensor) ?? [];
  for await (const block of blocks)
    yield block.map((value) =>
      value === mark ? value : IS_LIGHT + Math.min(IS_LIGHT - 1, Math.max(0, value)),
    );
}

let fileCount = 0;

/** With `all`, sensors that have no input get their resting frame. */
export async function prepareInputs(
  device: DeviceDescription,
  inputs: Inputs,
  folder: string,
  all: boolean,
): Promise<PreparedInputs> {
  const opened = await openInputs(device, inputs);
  const files = new Map<SensorDescription, string>();
  let ticks = 0;
  for (const sensor of device.sensors) {
    const given = opened.get(sensor);
    const blocks = given && isLight(sensor, inputs) ? asLight(sensor, given) : given;
    // A pin or an `i2c()` chip with no input is left to `setPin` and `setRegisters`.
    if (blocks === undefined && (!all || isStepwise(sensor))) continue;
    const path = join(folder, `${fileCount++}.${sensor.name}`);
    const frames = await writeRaw(path, sensor, blocks ?? [restingFrame(sensor)]);
    files.set(sensor, path);
    if (blocks) ticks = Math.max(ticks, Math.ceil((frames * TICK_HZ) / sensor.rate));
  }
  return { files, ticks };
}

/** Reads every run's inputs now, so that a bad file is reported before any event is. */
export async function prepareRuns(
  device: DeviceDescription,
  runs: readonly Run[],
  folder: string,
): Promise<PreparedRun[]> {
  const all: PreparedRun[] = [];
  await forEachWithProgress("File", runs, async (run) =>
    all.push({ ...run, prepared: await prepareInputs(device, run.inputs, folder, true) }),
  );
  return all;
}

export function readPrepared({ files }: PreparedInputs): Inputs {
  async function* blocks(sensor: SensorDescription, path: string): AsyncGenerator<Samples> {
    for await (const bytes of createReadStream(path, { highWaterMark: CHUNK_BYTES })) {
      const block = sampleArray(sensor, bytes.length / sampleBytes(sensor));
      bytesOf(block).set(bytes);
      yield block;
    }
  }
  return {
    inputs: Object.fromEntries([...files].map(([sensor, path]) => [sensor.name, blocks(sensor, path)])),
  };
}
