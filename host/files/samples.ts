/** The integer counts that a device's sensors deliver, which every file is converted to. */
import type { CountFormat } from "../protocol/counts.js";

export type Samples = Int16Array | Int32Array;

/** Consecutive blocks of whole frames, channels interleaved. Blocks may have any length. */
export type SampleStream<Block extends Samples> = AsyncIterable<Block>;

/** Audio is mono, 16-bit, at this rate. */
export const AUDIO_RATE = 16_000;

export interface PpgFormat extends Pick<CountFormat, "bits" | "signed"> {
  readonly rate: number;
  readonly channels: number;
  /** The amount of light matters, so low counts pass unchanged too. */
  readonly keepsLevel?: boolean | undefined;
  /** The device measures oxygen, which needs the pulse's share of the light. So the light may be scaled, but not shifted. */
  readonly needsProportion?: boolean | undefined;
}

/** Acceleration has three channels: x, y and z. */
export interface AccelFormat {
  readonly rate: number;
  readonly countsPerG: number;
}
