/** Rewrites a recording with the events that its samples give now. */
import type { AnyEvent } from "../../host/client/events.js";
import type { DeviceDescription } from "../../host/protocol/description.js";
import type { RecordedCommand } from "../../host/recording/format.js";
import type { RecordingFile } from "../../host/recording/reader.js";
import { RecordingWriter } from "../../host/recording/writer.js";
import type { Survey } from "./survey.js";

export interface Rerun {
  readonly description: DeviceDescription;
  readonly settings: RecordingFile["header"]["settings"];
  readonly state: RecordingFile["header"]["state"];
  /** The recorded calls that were made again, with their new results. */
  readonly calls: readonly RecordedCommand[];
  /** Numbered from 0, with the reboot event first. */
  readonly events: readonly AnyEvent[];
  /** For each block that was fed, the sequence number of the next event after it. */
  readonly sequences: readonly number[];
  readonly conversions: readonly string[];
}

/** Every sample and command is kept. Past a hole, so are the old events, since nothing can replace them. */
export async function updateRecording(recording: RecordingFile, whole: Survey, rerun: Rerun): Promise<void> {
  const { path, header } = recording;
  const shift = rerun.events.length - whole.sequence;
  const later = whole.events
    .filter(({ id }) => id.sequence >= whole.sequence)
    .map((event) => ({ ...event, id: { ...event.id, sequence: event.id.sequence + shift } }));
  const events = [...rerun.events, ...later];
  const known = new Set(rerun.description.events.map(({ name }) => name));
  const retired = header.description.events.filter(
    ({ name }) => !known.has(name) && later.some((event) => event.name === name),
  );
  const description = {
    ...rerun.description,
    sensors: header.description.sensors,
    events: [...rerun.description.events, ...retired],
  };

  // The file keeps whatever mode it has.
  const options = { force: true, isPrivate: false, keepsLabels: true };
  const writer = new RecordingWriter(
    path,
    { ...header, description, settings: rerun.settings, state: rerun.state },
    options,
  );
  const calls = [...rerun.calls];
  let [blocks, written, isComplete] = [0, 0, false];
  const writeEvents = async (before: number): Promise<void> => {
    for (let event = events[written]; event && event.id.sequence < before; event = events[++written]) {
      await writer.add({ kind: "event", event });
    }
  };
  try {
    for await (const entry of recording.entries()) {
      if (entry.kind === "command") {
        const repeated = entry.command.command === "call" ? calls.shift() : undefined;
        await writer.add({ ...entry, command: repeated ?? entry.command });
      }
      if (entry.kind !== "block") continue;
      const sequence = rerun.sequences[blocks++] ?? entry.block.sequence + shift;
      await writer.add({ kind: "block", block: { ...entry.block, sequence } });
      await writeEvents(sequence);
    }
    await writeEvents(Number.POSITIVE_INFINITY);
    isComplete = true;
  } finally {
    await writer.close(isComplete);
  }
}
