/** Decodes captured speech. aus_adpcm.c encodes it. */

/** IMA ADPCM's step sizes, which grow by a tenth each. */
export const IMA_STEPS = [
  7, 8, 9, 10, 11, 12, 13, 14, 16, 17, 19, 21, 23, 25, 28, 31, 34, 37, 41, 45, 50, 55, 60, 66, 73, 80, 88, 97,
  107, 118, 130, 143, 157, 173, 190, 209, 230, 253, 279, 307, 337, 371, 408, 449, 494, 544, 598, 658, 724,
  796, 876, 963, 1060, 1166, 1282, 1411, 1552, 1707, 1878, 2066, 2272, 2499, 2749, 3024, 3327, 3660, 4026,
  4428, 4871, 5358, 5894, 6484, 7132, 7845, 8630, 9493, 10442, 11487, 12635, 13899, 15289, 16818, 18500,
  20350, 22385, 24623, 27086, 29794, 32767,
];
const HEAD_BYTES = 3;

/** A block stands alone: the sample before it (2 bytes) and the step's index, then two codes a byte. */
export function decodeAdpcm(block: Uint8Array): number[] {
  const [low = 0, high = 0, start = 0] = block;
  let sample = ((high << 24) >> 16) | low;
  let index = Math.min(start, IMA_STEPS.length - 1);
  const samples: number[] = [];
  for (let at = 2 * HEAD_BYTES; at < 2 * block.length; at++) {
    const code = (block[at >> 1] as number) >> (at % 2 === 0 ? 0 : 4);
    const size = code & 7;
    const change = ((2 * size + 1) * (IMA_STEPS[index] as number)) >> 3;
    sample = Math.max(-32768, Math.min(32767, code & 8 ? sample - change : sample + change));
    index = Math.max(0, Math.min(IMA_STEPS.length - 1, index + (size < 4 ? -1 : 2 * size - 6)));
    samples.push(sample);
  }
  return samples;
}
