/** The heart and motion components as a model that takes a second a call. */
import type { Outputs } from "../../../codegen/device/define.js";
import { accel, heart, motion, ppg } from "../../../codegen/index.js";
import type { CompiledModel } from "../../../codegen/model/index.js";
import type { AccelFormat, PpgFormat, SampleStream } from "../../../host/files/samples.js";
import { EVENT_TYPES } from "../../../host/protocol/events.js";
import type { Job } from "../../../sim/model/job.js";
import type { ModelMachine } from "../../../sim/model/renode.js";
import { taskModel } from "../task-model.js";

export const MOTION: AccelFormat = { rate: 52, countsPerG: 4096 };
const OUTPUT_BYTES = 16;

export interface HeartSetup {
  readonly format: PpgFormat;
  readonly hasMotion: boolean;
  /** From and to which tick the PPG is marked as lost. */
  readonly gapTicks?: readonly [number, number];
}

/** What the component had last said at the end of a second. */
export interface HeartSecond {
  readonly bpm: number | null;
  readonly reason: string | null;
  readonly beatTime: number;
}

const KEEP_EVENT = `if (event->type == &aus_beat_type) {
    memcpy(output + 8, &event->time_us, 8);
} else if (event->type == &aus_heart_rate_type) {
    const struct aus_heart_rate_event *rate = event->fields;
    memcpy(output, &rate->bpm, 4);
    memcpy(output + 4, &(int32_t){rate->reason}, 4);
}`;

export function heartModel(
  { format, hasMotion, gapTicks }: HeartSetup,
  afterCall = "",
): Promise<CompiledModel> {
  const leds = (["green", "ir", "red"] as const).slice(0, format.channels);
  const pipeline = (): Outputs => {
    const pulse = heart(ppg({ rate: format.rate as 100, leds }), hasMotion ? { motion: accel() } : {});
    return {
      ...pulse,
      ...(leds.includes("red") && { oxygen: pulse.oxygen }),
      ...(hasMotion && { motion: motion(accel()) }),
    };
  };
  return taskModel({
    pipeline,
    ticks: 100,
    outputBytes: OUTPUT_BYTES,
    onEvent: KEEP_EVENT,
    afterCall,
    gapTicks,
  });
}

/** The state and the scratch memory of the components on a Cortex-M4. They follow the sensors' rings in the arena. */
export async function heartRamBytes(machine: ModelMachine, setup: HeartSetup): Promise<number> {
  const size = "sizeof *arena - offsetof(struct aus_counted_arena, heart_front_end_state)";
  const model = await heartModel(setup, `memcpy(output, &(uint32_t){${size}}, 4)`);
  const [result] = await machine.run([{ model, inputs: new Uint8Array(model.inputs[0]?.bytes ?? 0) }]);
  return Buffer.from(result?.outputs ?? []).readUInt32LE();
}

export async function allBytes(stream: SampleStream<Int16Array | Int32Array>): Promise<Buffer> {
  const blocks: Uint8Array[] = [];
  for await (const block of stream) blocks.push(new Uint8Array(block.slice().buffer));
  return Buffer.concat(blocks);
}

export interface PulseSource {
  ppg(format: PpgFormat): SampleStream<Int32Array>;
  accel(format: AccelFormat): SampleStream<Int16Array>;
}

/** The whole seconds of a recording, as a job takes them. */
export async function heartInputs(
  { format, hasMotion }: HeartSetup,
  source: PulseSource,
): Promise<Job["inputs"]> {
  const parts = [{ bytes: await allBytes(source.ppg(format)), size: 4 * format.rate * format.channels }];
  if (hasMotion) parts.push({ bytes: await allBytes(source.accel(MOTION)), size: 6 * MOTION.rate });
  const length = Math.floor(Math.min(...parts.map(({ bytes, size }) => bytes.length / size)));
  const seconds = Array.from({ length }, (_, at) =>
    parts.map(({ bytes, size }) => bytes.subarray(at * size, (at + 1) * size)),
  );
  return Buffer.concat(seconds.flat());
}

export function heartSeconds(outputs: Uint8Array): HeartSecond[] {
  const view = new DataView(outputs.buffer, outputs.byteOffset, outputs.length);
  return Array.from({ length: outputs.length / OUTPUT_BYTES }, (_, second) => {
    const at = second * OUTPUT_BYTES;
    const reason = EVENT_TYPES["heart-rate"].reason.values[view.getInt32(at + 4, true)] ?? null;
    return {
      bpm: reason ? null : view.getFloat32(at, true),
      reason,
      beatTime: Number(view.getBigInt64(at + 8, true)) / 1e6,
    };
  });
}
