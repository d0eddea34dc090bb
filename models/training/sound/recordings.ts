/** Reads labelled audio, and finds the sound in a file whose label has no times. */
import { InputError } from "../../../host/common/errors.js";
import { readClip } from "../../../host/files/audio.js";
import { AUDIO_RATE } from "../../../host/files/samples.js";
import type { LabelledFile } from "../classifier/data-set.js";
import { gainOf, rms } from "./effects.js";

/** A stretch of audio, in seconds. With no label, it may or may not hold a sound, and teaches nothing. */
export interface Mark {
  readonly start: number;
  readonly end: number;
  readonly label: string | undefined;
}

/** What lies outside all marks is to give no event. */
export interface Recording {
  readonly file: LabelledFile;
  readonly audio: Int16Array;
  readonly marks: readonly Mark[];
}

/** A sound that is usually this long may have faint parts anywhere in its file. */
export const LASTING_SECONDS = 1.5;
const MOST_HOURS = 8;
/** A span with no length marks the start of a sound of this length. */
const MOMENT_SECONDS = 0.3;
const SLICE_SECONDS = 0.05;
/** Parts of one sound, such as a clock's ticks, may lie this far apart. */
const LONGEST_GAP_SECONDS = 1;

/** The loudness of each slice. The difference of neighbouring samples turns rumble down. */
function loudnesses(audio: Int16Array): number[] {
  const length = SLICE_SECONDS * AUDIO_RATE;
  return Array.from({ length: Math.ceil(audio.length / length) }, (_, slice) => {
    const samples = new Float64Array(audio.subarray(slice * length, (slice + 1) * length));
    for (let at = samples.length - 1; at > 0; at--)
      (samples[at] as number) -= 0.9 * (samples[at - 1] as number);
    return rms(samples.subarray(1));
  });
}

function stretchesAbove(slices: readonly number[], least: number, label: string | undefined): Mark[] {
  const marks: Mark[] = [];
  for (const [slice, loudness] of slices.entries()) {
    if (loudness < least) continue;
    const start = slice * SLICE_SECONDS;
    const joined = start - (marks.at(-1)?.end ?? -Infinity) <= LONGEST_GAP_SECONDS ? marks.pop() : undefined;
    marks.push({ start: joined?.start ?? start, end: start + SLICE_SECONDS, label });
  }
  return marks;
}

/** The loud parts get the label. Fainter ones are in doubt, unless they are as quiet as the room. */
function locate(audio: Int16Array, label: string): Mark[] {
  const slices = loudnesses(audio);
  const sorted = slices.toSorted((a, b) => a - b);
  const [room = 0, peak = 0] = [sorted[Math.floor(sorted.length / 5)], sorted.at(-1)];
  const standsOut = peak > room * gainOf(12);
  const aboveRoom = standsOut ? room * gainOf(6) : 0;
  return [
    ...stretchesAbove(slices, Math.max(aboveRoom, peak * gainOf(-20)), label),
    ...stretchesAbove(slices, Math.max(aboveRoom, peak * gainOf(-35)), undefined),
  ];
}

/** The median length of a label's occurrences. Of a file with no times, only the longest counts. */
export function usualSeconds(recordings: readonly Recording[], label: string): number {
  const lengths = recordings.flatMap(({ file, marks }) => {
    const own = marks.flatMap((mark) => (mark.label === label ? mark.end - mark.start : []));
    return file.label === label ? Math.max(...own) : own;
  });
  return lengths.sort((a, b) => a - b)[lengths.length >> 1] ?? 0;
}

/** The crackle between the pops of a fire is no example of `unknown`. */
function withLastingSounds(recordings: readonly Recording[]): Recording[] {
  const labels = new Set(recordings.flatMap(({ file }) => file.label ?? []));
  const lasting = new Set<string | undefined>(
    [...labels].filter((label) => usualSeconds(recordings, label) >= LASTING_SECONDS),
  );
  return recordings.map((recording) => {
    const { file, audio, marks } = recording;
    if (!lasting.has(file.label)) return recording;
    return { file, audio, marks: [...marks, ...stretchesAbove(loudnesses(audio), 1, undefined)] };
  });
}

export async function readRecordings(files: readonly LabelledFile[]): Promise<Recording[]> {
  const recordings: Recording[] = [];
  let spareSeconds = MOST_HOURS * 3600;
  for (const file of files) {
    const audio = await readClip(file.path, MOST_HOURS * 3600, "the audio for training");
    const seconds = audio.length / AUDIO_RATE;
    spareSeconds -= seconds;
    if (spareSeconds < 0)
      throw new InputError(`${file.path}: with this file, the audio lasts more than ${MOST_HOURS} hours`);
    const late = file.spans.find(({ start }) => start >= seconds);
    if (late)
      throw new InputError(
        `${file.path}: a span starts at ${late.start} s, but the audio ends at ${seconds.toFixed(2)} s`,
      );
    if (file.label !== undefined && audio.every((sample) => sample === audio[0]))
      throw new InputError(`${file.path}: it is silent, so it is no example of "${file.label}"`);
    const spans = file.spans.map((span) => ({
      ...span,
      end: Math.min(seconds, span.end > span.start ? span.end : span.start + MOMENT_SECONDS),
    }));
    recordings.push({ file, audio, marks: file.label === undefined ? spans : locate(audio, file.label) });
  }
  return withLastingSounds(recordings);
}
