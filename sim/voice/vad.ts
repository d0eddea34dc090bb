/** `auscult vad`: the speech in audio files. */
import { mkdir } from "node:fs/promises";
import { join, parse } from "node:path";
import { mic } from "../../codegen/components/sensors.js";
import { LONGEST_SEGMENT_SECONDS, vad } from "../../codegen/components/vad.js";
import type { Outputs } from "../../codegen/device/define.js";
import { generateFirmware } from "../../codegen/firmware.js";
import type { PlainEvent } from "../../host/device/events.js";
import { fileError } from "../../host/errors.js";
import { writeAudio } from "../../host/sinks.js";
import { SegmentJoiner } from "../../host/voice/segments.js";
import type { RunListener } from "../runner.js";
import type { Settings } from "../source.js";
import { runJobs } from "../target.js";
import { namesOn } from "./spot.js";

export interface VadRun {
  readonly on?: string | undefined;
  readonly model?: string | undefined;
  /** By the option's name. */
  readonly options: Settings;
  /** A folder for each segment's audio, as the device sends it. */
  readonly out?: string | undefined;
}

export async function findSpeech(
  files: readonly string[],
  { on, model = "speech", options, out }: VadRun,
  onEvent: RunListener["event"],
): Promise<void> {
  const pipeline = (): Outputs => {
    const { begin, end, limit, silence, audio } = vad(mic(), {
      model,
      maxSegment: LONGEST_SEGMENT_SECONDS,
    });
    return {
      speechBegin: begin,
      speechEnd: end,
      ...("maxSegment" in options && { limit }),
      ...("leadingSilence" in options && { silence }),
      ...(out !== undefined && { audio }),
    };
  };
  const device = { name: "vad", board: "nrf52840-dk", allow: { record: true }, pipeline } as const;
  const firmware = await generateFirmware({ options: device, site: undefined });
  const { events } = firmware.graph;
  if (out !== undefined)
    await mkdir(out, { recursive: true }).catch((error: unknown) => Promise.reject(fileError(out, error)));

  let names = events.map(({ name }) => name);
  let written: Promise<unknown> = Promise.resolve();
  const stems = files.map((file) => parse(file).name);
  const jobs = files.map((file, index) => {
    const joiner = new SegmentJoiner();
    const stem =
      stems.indexOf(stems[index] as string) === index ? stems[index] : `${stems[index]}-${index + 1}`;
    const event = (event: PlainEvent): unknown => {
      if (!names.includes(event.name) && event.type !== "gap") return undefined;
      if (event.type !== "speech-audio") return onEvent({ ...event, file });
      const segments = joiner.add(event);
      for (const { begin, samples } of segments) {
        written = written.then(() =>
          writeAudio(samples, join(out as string, `${stem}-${begin.toFixed(2)}.wav`)),
        );
      }
      return segments.length > 0 ? written.catch(() => {}) : undefined;
    };
    return { inputs: { audio: file }, listener: { event } };
  });
  const settings = Object.fromEntries(Object.entries(options).map(([name, value]) => [`vad.${name}`, value]));
  await runJobs(firmware, jobs, { on, settings }, (link) => {
    names = namesOn(link, events, `the model "${model}"`);
  });
  await written;
}
