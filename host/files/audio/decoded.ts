import { type ErrorCode, InputError } from "../../common/errors.js";

/** Samples that are stored with 16 bits need not become floats. */
export type DecodedBlock = Float64Array | Int16Array;

/** What every decoder returns. */
export interface DecodedAudio {
  readonly rate: number;
  readonly channels: number;
  /** Whole frames, channels interleaved, scaled so that 16-bit samples keep their values. */
  readonly blocks: AsyncIterable<DecodedBlock>;
}

const MIN_RATE = 1000;
const MAX_RATE = 768_000;
const MAX_CHANNELS = 64;

/** A decoder's errors leave out the file's name, which `readAudio` puts before them. */
export class AudioProblem extends InputError {
  constructor(message: string, code: ErrorCode = "bad-data") {
    super(message, { code });
  }
}

export function checkFormat(rate: number, channels: number): void {
  if (!(rate >= MIN_RATE && rate <= MAX_RATE)) {
    throw new AudioProblem(`its sample rate is ${rate} Hz, outside ${MIN_RATE} to ${MAX_RATE} Hz`);
  }
  if (channels < 1 || channels > MAX_CHANNELS) {
    throw new AudioProblem(`it has ${channels} channels, outside 1 to ${MAX_CHANNELS}`);
  }
}

export function cutOffInHeader(): AudioProblem {
  return new AudioProblem("the file is cut off before its first sample");
}

export function cutOff(foundSeconds: number, promisedSeconds: number): AudioProblem {
  const [found, promised] = [foundSeconds, promisedSeconds].map((seconds) => Number(seconds.toFixed(4)));
  return new AudioProblem(`the file is cut off: it holds ${found} s of the ${promised} s in its header`);
}
