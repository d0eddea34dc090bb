/** Feeds a recording's samples and settings to firmware, and compares the events. */

import { existsSync } from "node:fs";
import { dirname, resolve } from "node:path";
import type { DeviceDefinition } from "../../codegen/device/define.js";
import { recallBuild } from "../../codegen/image/known-builds.js";
import { type AnyEvent, isBuiltIn, type PlainEvent, withoutId } from "../../host/client/events.js";
import { checkSetting, type SettingValue, storedNumber } from "../../host/client/settings.js";
import { InputError, messageOf, RefusedError } from "../../host/common/errors.js";
import type { StartState } from "../../host/link/components.js";
import type { Link } from "../../host/link/link.js";
import { TICK_HZ } from "../../host/protocol/constants.js";
import type { DeviceDescription, SettingDescription } from "../../host/protocol/description.js";
import type { TickBlock } from "../../host/protocol/ticks.js";
import { convertWords } from "../../host/protocol/variables.js";
import type { RecordedCommand } from "../../host/recording/format.js";
import { openRecording, type RecordingFile } from "../../host/recording/reader.js";
import { during, percent } from "../../host/system/progress.js";
import { checkRecords, type Records } from "../../host/voice/enrollment-record.js";
import { Feed } from "../run/feed.js";
import { firmwareOf } from "../run/firmware.js";
import { simulatorOf, withDevice, withSimulated } from "../run/target.js";
import { compareEvents, type EventDifference, type Tolerance } from "./compare.js";
import { matchSensors, SampleConverter } from "./convert.js";
import { type Survey, survey } from "./survey.js";
import { type Rerun, updateRecording } from "./update.js";

export interface ReplayOptions {
  /** The device, or the path of its file. By default, the file that the recording was made from. */
  readonly device?: DeviceDefinition | string | undefined;
  /** "native" (the default), "renode", or the address of a device that allows feeding. */
  readonly on?: string | undefined;
  readonly tolerance?: Tolerance | undefined;
  /** If the events differ, makes the new ones the recording's. */
  readonly update?: boolean | undefined;
}

export interface ReplayResult {
  /** The events of this replay. */
  readonly timeline: readonly PlainEvent[];
  /** Empty if the events are the recorded ones. */
  readonly differences: readonly EventDifference[];
  /** How much of the recording was compared. */
  readonly seconds: number;
  /** Why the rest of the recording was not compared. Null if all of it was. */
  readonly shortfall: string | null;
  /** What was done to the samples of each sensor that differs from the recorded one. */
  readonly conversions: readonly string[];
}

async function sourceOf({ path, header }: RecordingFile): Promise<string> {
  const beside = header.source === undefined ? undefined : resolve(dirname(path), header.source);
  const source =
    beside && existsSync(beside) ? beside : await recallBuild(header.description.build, "source");
  if (source) return source;
  throw new InputError(
    `${path}: the description of ${header.description.name} cannot be found. Name it with --device.`,
  );
}

function asStored<Value>({ kind }: SettingDescription, value: Value): Value | number {
  return kind === "number" && typeof value === "number" ? storedNumber(value) : value;
}

/** Only what someone had set is carried over, so that a new value in device.ts is put to the test. */
function chosenSettings({ header }: RecordingFile, device: DeviceDescription): Record<string, SettingValue> {
  const chosen = header.description.settings.flatMap((recorded) => {
    const { name, initial } = recorded;
    const value = asStored(recorded, header.settings[name] ?? initial);
    const differs = value !== asStored(recorded, initial);
    return differs && device.settings.some((setting) => setting.name === name) ? [[name, value]] : [];
  });
  return Object.fromEntries(chosen);
}

function recordedEnrollments({ path, header }: RecordingFile, { enrollments }: DeviceDescription): Records {
  const records = (header.enrollments ?? []).map((record) => Buffer.from(record, "base64"));
  try {
    if (enrollments) checkRecords(records, enrollments);
    return records;
  } catch (error) {
    throw new InputError(`${path}: ${messageOf(error)}.`, { cause: error });
  }
}

function recordedState(
  { header }: RecordingFile,
  { persistent = [] }: DeviceDescription,
): StartState | undefined {
  const { state, description } = header;
  return (
    state && {
      ...state,
      words: convertWords(description.persistent ?? [], Buffer.from(state.words, "base64"), persistent),
    }
  );
}

/** Returns the results as JSON, or undefined if this build does not carry the call out. */
async function repeatCall(
  link: Link,
  { name = "", arguments: given = "{}" }: RecordedCommand,
): Promise<string | undefined> {
  try {
    return JSON.stringify(await link.call(name, JSON.parse(given)));
  } catch (error) {
    if (error instanceof InputError || error instanceof RefusedError) return undefined;
    throw error;
  }
}

/** A recorded command that does not apply to this build is skipped. */
async function repeat(link: Link, change: RecordedCommand): Promise<void> {
  if (change.time && link.description.clock) await link.components.setTime("feed", change.time);
  const { command, name, value, slot = 0, record = "", user = "", phrase = "", takes = 0 } = change;
  const { settings, enrollments } = link.description;
  const setting = settings.find((each) => each.name === name);
  if (command === "set" && setting)
    await link.set(setting, checkSetting(setting, asStored(setting, value)), false);
  if (command === "enroll" && enrollments) await link.enrollments.request({ user, phrase, takes });
  if (command === "write-enrollment" && enrollments)
    await link.enrollments.write(slot, Buffer.from(record, "base64"));
}

/** `push` lets a caller look at the device between ticks. */
export async function rerun(
  link: Link,
  recording: RecordingFile,
  whole: Pick<Survey, "changes" | "tick">,
  push = (feed: Feed, block: TickBlock, end: number): Promise<void> => feed.push(block, end),
): Promise<Rerun> {
  const { description } = link;
  const converter = new SampleConverter(recording, description);
  const events: AnyEvent[] = [];
  const sequences: number[] = [];
  const chosen = chosenSettings(recording, description);
  const changes = [...whole.changes];
  const enrollments = recordedEnrollments(recording, description);
  const state = recordedState(recording, description);
  const calls: RecordedCommand[] = [];
  const feed = await Feed.start(link, { settings: chosen, enrollments, state }, (event) =>
    events.push(event),
  );
  try {
    for await (const entry of recording.entries()) {
      if (entry.kind !== "block") continue;
      if (entry.block.tick >= whole.tick) break;
      const block = await converter.convert(entry.block);
      for (let change = changes[0]; change && change.tick <= block.tick + block.ticks; change = changes[0]) {
        changes.shift();
        await push(feed, block, change.tick);
        if (change.command !== "call") await repeat(link, change);
        else calls.push({ ...change, results: await feed.afterCommand(repeatCall(link, change)) });
      }
      await push(feed, block, block.tick + block.ticks);
      if (entry.block.flushed) await feed.flush();
      sequences.push(feed.sequence);
    }
  } finally {
    await converter.close();
  }
  await feed.drain();
  const initial = Object.fromEntries(description.settings.map(({ name, initial }) => [name, initial]));
  return {
    description,
    settings: { ...initial, ...chosen },
    state: state && { ...state, words: Buffer.from(state.words ?? []).toString("base64") },
    calls,
    events,
    sequences,
    conversions: converter.notes,
  };
}

async function rerunOnTarget(
  recording: RecordingFile,
  whole: Survey,
  { device, on }: ReplayOptions,
  plan: typeof firmwareOf,
): Promise<Rerun> {
  let tick = 0;
  const push = (feed: Feed, block: TickBlock, end: number): Promise<void> => {
    tick = end;
    return feed.push(block, end);
  };
  const run = (link: Link): Promise<Rerun> =>
    during(
      "Replaying",
      () => rerun(link, recording, whole, push),
      () => percent(tick, whole.tick),
    );
  const simulator = simulatorOf(on);
  if (simulator === undefined) return withDevice(on as string, run);
  const firmware = await plan(device ?? (await sourceOf(recording)));
  // A recording that does not suit the device is refused before anything is built.
  matchSensors(recording, firmware.description);
  return withSimulated(firmware, simulator, run);
}

/** Gaps, reboots and battery events come from outside the pipeline, and so are not compared. */
function ofPipeline(events: readonly AnyEvent[]): PlainEvent[] {
  return events.filter((event) => !isBuiltIn(event)).map(withoutId);
}

/** The results of calls are compared as if they were events. */
function ofCalls(calls: readonly RecordedCommand[]): PlainEvent[] {
  return calls.flatMap(({ name = "", tick, results }) =>
    results ? { type: "call", name, time: tick / TICK_HZ, results: JSON.parse(results) } : [],
  );
}

function checkTolerance({ header }: RecordingFile, tolerance: Tolerance): void {
  const fields = new Set([
    "time",
    ...header.description.events.flatMap(({ fields }) => fields.map(({ name }) => name)),
  ]);
  for (const [field, amount] of Object.entries(tolerance)) {
    if (!fields.has(field))
      throw new InputError(
        `tolerance: no event has a field "${field}". There are: ${[...fields].join(", ")}.`,
      );
    if (!(amount >= 0)) throw new InputError(`tolerance: ${field} must be a number that is not negative.`);
  }
}

export function replay(path: string, options: ReplayOptions = {}): Promise<ReplayResult> {
  return replayWith(firmwareOf, path, options);
}

/** `plan` lets many recordings share their device's firmware. */
export async function replayWith(
  plan: typeof firmwareOf,
  path: string,
  options: ReplayOptions,
): Promise<ReplayResult> {
  const recording = await openRecording(path);
  checkTolerance(recording, options.tolerance ?? {});
  const whole = await during("Reading the recording", () => survey(recording));
  if (whole.tick === 0) {
    throw new InputError(
      `${path}: nothing can be compared from its start: ${whole.shortfall ?? "it holds no samples"}.`,
    );
  }
  const fresh = await rerunOnTarget(recording, whole, options, plan);
  const timeline = ofPipeline(fresh.events);
  const recorded = ofPipeline(whole.events.filter(({ id }) => id.sequence < whole.sequence));
  const calls = whole.changes.filter(({ command }) => command === "call").slice(0, fresh.calls.length);
  const differences = compareEvents(
    [...recorded, ...ofCalls(calls)],
    [...timeline, ...ofCalls(fresh.calls)],
    options.tolerance,
  );
  if (options.update && differences.length > 0) await updateRecording(recording, whole, fresh);
  const { conversions } = fresh;
  return {
    timeline,
    differences,
    seconds: whole.tick / TICK_HZ,
    shortfall: whole.shortfall ?? null,
    conversions,
  };
}
