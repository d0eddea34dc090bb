/** The motion component as a model that takes a quarter of a second a call. */
import { accel, motion } from "../../../codegen/index.js";
import type { CompiledModel } from "../../../codegen/model/index.js";
import { EVENT_TYPES } from "../../../host/protocol/events.js";
import type { Job } from "../../../sim/model/job.js";
import { MOTION } from "../heart/heart-job.js";
import { taskModel } from "../task-model.js";

export const CALLS_PER_SECOND = 4;
/** A call's output is two such records: the latest event, and the latest if the input ended now. */
const RECORD_BYTES = 8;

const KEEP_EVENT = `const struct aus_motion_event *motion = event->fields;
memcpy(output, &(uint32_t){(uint32_t)motion->steps}, 4);
output[4]++;
output[5] = (uint8_t)motion->activity`;

const TRY_ENDING = `const struct aus_counted_arena kept = *arena;
tick.sink = &(struct aus_sink){keep, memcpy(output + ${RECORD_BYTES}, output, ${RECORD_BYTES})};
flush_task(&state->arena, &tick);
state->arena = kept`.replaceAll("\n", " ");

export function motionModel(afterCall = TRY_ENDING): Promise<CompiledModel> {
  return taskModel({
    pipeline: () => ({ motion: motion(accel()) }),
    ticks: 100 / CALLS_PER_SECOND,
    outputBytes: 2 * RECORD_BYTES,
    onEvent: KEEP_EVENT,
    afterCall,
  });
}

/** Its output starts with the bytes of the component's state. */
export function ramModel(): Promise<CompiledModel> {
  const bytes = "sizeof *arena - offsetof(struct aus_counted_arena, motion_state)";
  return motionModel(`memcpy(output, &(uint32_t){${bytes}}, 4)`);
}

export function motionJob(model: CompiledModel, frames: Buffer): Job {
  const callBytes = (6 * MOTION.rate) / CALLS_PER_SECOND;
  return { model, inputs: frames.subarray(0, frames.length - (frames.length % callBytes)) };
}

export interface MotionResult {
  readonly steps: number;
  readonly minutes: number;
  /** Of each event. */
  readonly activities: readonly (string | null)[];
}

export function motionResult(outputs: Uint8Array): MotionResult {
  const bytes = Buffer.from(outputs.buffer, outputs.byteOffset, outputs.length);
  const callBytes = 2 * RECORD_BYTES;
  const activities: (string | null)[] = [];
  for (let at = 0; at < bytes.length; at += callBytes) {
    if (bytes[at + 4] !== activities.length % 256)
      activities.push(EVENT_TYPES.motion.activity.values[bytes.readInt8(at + 5)] ?? null);
  }
  return {
    steps: bytes.readUInt32LE(bytes.length - RECORD_BYTES),
    minutes: bytes.length / callBytes / CALLS_PER_SECOND / 60,
    activities,
  };
}
