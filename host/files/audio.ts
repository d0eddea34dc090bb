/** Reads an audio file as a microphone would deliver it. */
import { InputError } from "../common/errors.js";
import { AudioProblem, type DecodedAudio, type DecodedBlock } from "./audio/decoded.js";
import { decodeWav } from "./audio/wav.js";
import { ByteReader, fileChunks } from "./bytes.js";
import { type FilterShape, Resampler } from "./resample.js";
import { AUDIO_RATE, type SampleStream } from "./samples.js";

/** The filter at 16 kHz: flat to 7.2 kHz, and 80 dB down from 8 kHz. */
const ANTI_ALIAS: FilterShape = { reach: 52, cutoff: 0.475 };

/** Formats are known by their first bytes, whatever the file is called. */
const SIGNATURES: readonly (readonly [RegExp, string])[] = [
  [/^(RIFF|RF64|BW64).{4}WAVE/s, "WAV"],
  [/^FORM.{4}AIF[FC]/s, "AIFF"],
  [/^fLaC/, "FLAC"],
  [/^\x89MCAP/, "MCAP"],
  [/^OggS/, "Ogg"],
  [/^.{4}ftyp/s, "MP4"],
  [/^.E\xdf\xa3/s, "WebM"],
  [/^caff/, "CAF"],
  [/^#!AMR/, "AMR"],
  [/^\xff[\xf0\xf1\xf8\xf9]/, "AAC"],
  [/^\xff[\xe2-\xfd]/, "MP3"],
];

async function identify(reader: ByteReader): Promise<string> {
  let start = await reader.peek(12);
  if (start.length === 0) throw new AudioProblem("the file is empty");
  const tagged = start.length === 12 && start.toString("latin1", 0, 3) === "ID3";
  if (tagged) {
    await reader.skip(10 + start.subarray(6, 10).reduce((size, byte) => size * 128 + byte, 0));
    start = await reader.peek(12);
  }
  const text = start.toString("latin1");
  const format = SIGNATURES.find(([signature]) => signature.test(text))?.[1] ?? (tagged ? "MP3" : undefined);
  if (format) return format;
  if (start.length < 12) throw new AudioProblem("the file is cut off, or is not audio");
  throw new AudioProblem(
    "it is not an audio file of a known format (WAV, AIFF, FLAC, MP3, Ogg, MP4, WebM, MCAP)",
  );
}

async function decodeLossless(format: string, reader: ByteReader): Promise<DecodedAudio | undefined> {
  if (format === "WAV") return decodeWav(reader);
  if (format === "AIFF") return (await import("./audio/aiff.js")).decodeAiff(reader);
  if (format === "FLAC") return (await import("./audio/flac.js")).decodeFlac(reader);
  return undefined;
}

function mixDown(block: DecodedBlock, channels: number): Float64Array {
  if (channels === 1) return block instanceof Float64Array ? block : new Float64Array(block);
  const mono = new Float64Array(block.length / channels);
  for (let frame = 0; frame < mono.length; frame++) {
    let sum = 0;
    for (let channel = 0; channel < channels; channel++) sum += block[frame * channels + channel] as number;
    mono[frame] = sum / channels;
  }
  return mono;
}

function toCounts(block: Float64Array): Int16Array {
  const counts = new Int16Array(block.length);
  for (let at = 0; at < block.length; at++) {
    const sample = block[at] as number;
    if (!Number.isFinite(sample)) throw new AudioProblem("the file is damaged: a sample is not a number");
    counts[at] = Math.max(-32768, Math.min(32767, Math.round(sample)));
  }
  return counts;
}

async function* convert({ rate, channels, blocks }: DecodedAudio): AsyncGenerator<Int16Array> {
  const resampler = rate === AUDIO_RATE ? undefined : new Resampler(rate, AUDIO_RATE, ANTI_ALIAS);
  const countsOf = (block: DecodedBlock): Int16Array => {
    if (block instanceof Int16Array && channels === 1 && !resampler) return block;
    const mono = mixDown(block, channels);
    return toCounts(resampler?.push(mono) ?? mono);
  };
  let empty = true;
  for await (const block of blocks) {
    empty &&= block.length === 0;
    const counts = countsOf(block);
    if (counts.length > 0) yield counts;
  }
  if (empty) throw new AudioProblem("the file holds no samples");
  if (resampler) yield toCounts(resampler.finish());
}

async function* audioBlocks(source: string | AsyncIterable<Uint8Array>): AsyncGenerator<Int16Array> {
  const path = typeof source === "string" ? source : "the audio stream";
  let reader = new ByteReader(typeof source === "string" ? fileChunks(source) : source);
  try {
    const format = await identify(reader);
    const isRecording = format === "MCAP" && path === source;
    let audio = isRecording
      ? await (await import("./recording.js")).recordedAudio(path)
      : await decodeLossless(format, reader);
    if (!audio) {
      await reader.close();
      const { wavFromFfmpeg } = await import("./audio/ffmpeg.js");
      const name = format === "WAV" || format === "AIFF" ? `this kind of ${format}` : format;
      if (path !== source) throw new AudioProblem(`${name} can be read only from a file; give its path`);
      reader = new ByteReader(wavFromFfmpeg(path, name));
      audio = await decodeWav(reader);
    }
    if (!audio) throw new AudioProblem("ffmpeg did not decode it to plain samples");
    yield* convert(audio);
  } catch (error) {
    throw error instanceof AudioProblem
      ? new InputError(`${path}: ${error.message}`, { code: error.code })
      : error;
  } finally {
    await reader.close();
  }
}

/** Whether the bytes start an audio file, and not bare samples. Samples often imitate MP3's and AAC's marks. */
export function isAudioFileStart(start: Buffer): boolean {
  const text = start.toString("latin1", 0, 12);
  const isMark = ([signature, format]: readonly [RegExp, string]): boolean =>
    format !== "MP3" && format !== "AAC" && signature.test(text);
  return (text.startsWith("ID3") && (start[3] ?? 0) <= 4) || SIGNATURES.some(isMark);
}

/** Reads a whole file of at most `longestSeconds`. `use` names its purpose in the error for a longer file. */
export async function readClip(path: string, longestSeconds = Infinity, use = "a clip"): Promise<Int16Array> {
  const blocks: Int16Array[] = [];
  let length = 0;
  for await (const block of audioBlocks(path)) {
    length += block.length;
    if (length > longestSeconds * AUDIO_RATE)
      throw new InputError(`${path}: ${use} may last ${longestSeconds} s at most`);
    blocks.push(block);
  }
  const samples = new Int16Array(length);
  blocks.reduce((at, block) => {
    samples.set(block, at);
    return at + block.length;
  }, 0);
  return samples;
}

/**
 * A file, or a stream of its bytes, as mono 16-bit samples at 16 kHz. Each iteration reads a file
 * afresh, and may throw an InputError.
 */
export function readAudio(source: string | AsyncIterable<Uint8Array>): SampleStream<Int16Array> {
  return { [Symbol.asyncIterator]: () => audioBlocks(source) };
}
