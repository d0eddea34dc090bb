/** Scores `auscult vad` on labelled recordings, in frames of 30 ms that are labelled at their centre. */
import { readFile } from "node:fs/promises";
import { findSpeech } from "../../../cli/voice/vad.js";
import { readClip } from "../../../host/files/audio.js";
import { AUDIO_RATE } from "../../../host/files/samples.js";
import { audioFilesIn } from "../../../models/training/clips.js";
import type { Settings } from "../../../sim/run/firmware.js";

const FRAME_SECONDS = 0.03;

type Span = readonly number[];

const holds = (spans: readonly Span[], time: number): boolean =>
  spans.some(([begin = 0, end = 0]) => time >= begin && time < end);

/** The begin and end of each segment, by file. */
export async function segmentsIn(
  files: readonly string[],
  options: Settings = {},
): Promise<Map<string, Span[]>> {
  const found = new Map(files.map((file) => [file, [] as Span[]]));
  await findSpeech(files, { options }, ({ type, file, begin, end }) => {
    if (type === "speech-end") found.get(String(file))?.push([Number(begin), Number(end)]);
  });
  return found;
}

/** Each `NAME.flac` has a `NAME.csv` of its speech, with a header. */
export async function scoreSpeech(
  folder: string,
  options: Settings = {},
): Promise<Record<"precision" | "recall" | "f1" | "falsePositives", number>> {
  const found = await segmentsIn(await audioFilesIn(folder), options);
  const frames: { isSpeech: boolean; isCalled: boolean }[] = [];
  for (const [file, segments] of found) {
    const rows = (await readFile(file.replace(/\.flac$/, ".csv"), "utf8")).trim().split("\n").slice(1);
    const labels = rows.map((row) => row.split(",").map(Number));
    const count = Math.floor((await readClip(file)).length / (FRAME_SECONDS * AUDIO_RATE));
    for (let frame = 0; frame < count; frame++) {
      const time = (frame + 0.5) * FRAME_SECONDS;
      frames.push({ isSpeech: holds(labels, time), isCalled: holds(segments, time) });
    }
  }
  const count = (isSpeech: boolean, isCalled: boolean): number =>
    frames.filter((frame) => frame.isSpeech === isSpeech && frame.isCalled === isCalled).length;
  const [hits, misses, alarms] = [count(true, true), count(true, false), count(false, true)];
  return {
    precision: hits / (hits + alarms),
    recall: hits / (hits + misses),
    f1: (2 * hits) / (2 * hits + alarms + misses),
    falsePositives: alarms / (alarms + count(false, false)),
  };
}
