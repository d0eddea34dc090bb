/** Whatever keeps enrollments, for the commands that change them: a task file, or a device. */
import { existsSync, statSync } from "node:fs";
import { USUAL_CAPACITY } from "../../codegen/components/personal.js";
import {
  encodeTaskFile,
  isTaskFile,
  readTaskFile,
  type StoredGraph,
  type TaskFile,
} from "../../codegen/task/file.js";
import { openTask, planTaskFile, taskFileFrom } from "../../codegen/task/open.js";
import { replaceTaskFile, taskBytes } from "../../codegen/task/save.js";
import { connect } from "../../host/connect.js";
import type { Device } from "../../host/device/device.js";
import { InputError, RefusedError } from "../../host/errors.js";
import { PROTOCOL } from "../../host/protocol/constants.js";
import { describeRecord, type Records } from "../../host/voice/enrollment-record.js";
import { Enrollments, readAll } from "../../host/voice/enrollments.js";
import { PERSONAL_DEVICE } from "./enroll.js";

export type NewFormat = "config" | "runtime";

export function isAddress(target: string): boolean {
  return /^\w+:./.test(target) && !existsSync(target);
}

/** The slots of a task grow as they fill. */
function withRoom(graph: StoredGraph, slots: number): StoredGraph {
  const nodes = graph.nodes.map((node) => {
    const options = node.options as { capacity?: number; enrollments?: string };
    const isFull =
      node.kind === "personal" && slots > (options.capacity ?? (options.enrollments ? 0 : USUAL_CAPACITY));
    return isFull ? { ...node, options: { ...options, capacity: Math.max(slots, USUAL_CAPACITY) } } : node;
  });
  return { ...graph, nodes };
}

async function openFile(path: string, format: NewFormat | undefined): Promise<TaskFile> {
  const isNew =
    !existsSync(path) || !(isTaskFile(path) || (statSync(path).size > 0 && path.endsWith(".task")));
  if (format === undefined || !isNew) return readTaskFile(path);
  return taskFileFrom(await taskBytes(await openTask(PERSONAL_DEVICE), { values: {} }, format));
}

/** With a `format`, the file is made if it is not there. It is written only once `use` has succeeded. */
export async function withTaskFile<Result>(
  path: string,
  format: NewFormat | undefined,
  use: (enrollments: Enrollments) => Promise<Result>,
): Promise<Result> {
  const file = await openFile(path, format);
  const [id, held] = [...(file.enrollments ?? [])][0] ?? [];
  if (id === undefined || held === undefined)
    throw new InputError(`${path}: this task keeps no personal phrases.`);
  const records = Array.from(
    { length: PROTOCOL.maxEnrollments },
    (_, slot) => held[slot] ?? new Uint8Array(),
  );
  let isChanged = false;
  const result = await use(
    new Enrollments({
      slots: records.length,
      read: async (slot): Promise<Uint8Array> => records[slot] as Uint8Array,
      write: async (slot, record): Promise<void> => {
        records[slot] = record;
        isChanged = true;
      },
      request: (): Promise<void> => Promise.reject(new RefusedError(`${path} has no microphone.`)),
    }),
  ).catch((error: unknown) => {
    throw error instanceof InputError ? new InputError(`${path}: ${error.message}`) : error;
  });
  if (isChanged) {
    const kept = records.filter(({ length }) => length > 0);
    const changed = {
      ...file,
      graph: file.graph && withRoom(file.graph, kept.length),
      enrollments: new Map([[id, kept]]),
    };
    if (changed.graph) await planTaskFile(changed, path);
    await replaceTaskFile(path, encodeTaskFile(changed));
  }
  return result;
}

export async function withUnit<Result>(
  address: string,
  use: (device: Device) => Promise<Result>,
): Promise<Result> {
  // The unit's events stay for its app.
  const device = await connect(address, { from: "now", confirm: "manual" });
  return use(device).finally(() => device.close());
}

export function withKeeper<Result>(
  target: string,
  format: NewFormat | undefined,
  use: (enrollments: Enrollments) => Promise<Result>,
): Promise<Result> {
  return isAddress(target)
    ? withUnit(target, ({ enrollments }) => use(enrollments))
    : withTaskFile(target, format, use);
}

export async function recordsOf({ store }: Enrollments): Promise<Records> {
  return (await readAll(store)).filter(({ length }) => length > 0);
}

/** Each replaces the enrollment of the same user and phrase, or else takes a free slot. All fit, or none is added. */
export async function addRecords({ store }: Enrollments, records: Records): Promise<void> {
  const keyOf = (record: Uint8Array): string => {
    const { user, phrase } = record.length > 0 ? describeRecord(record) : { user: "", phrase: "" };
    return user && JSON.stringify([user, phrase]);
  };
  const keys = (await readAll(store)).map(keyOf);
  const slots = records.map(keyOf).map((key) => {
    const slot = keys.includes(key) ? keys.indexOf(key) : keys.indexOf("");
    if (slot < 0)
      throw new InputError(
        `There is room for ${keys.length} enrollments, and all is taken. Delete one first.`,
      );
    keys[slot] = key;
    return slot;
  });
  for (const [at, slot] of slots.entries()) await store.write(slot, records[at] as Uint8Array);
}
