/** The file format that a UF2 boot loader takes from its drive. */

const BLOCK_BYTES = 512;
const PAYLOAD_BYTES = 256;
const MAGIC = [0x0a324655, 0x9e5d5157, 0x0ab16f30] as const;
const HAS_FAMILY = 0x2000;
const NRF52840_FAMILY = 0xada52840;

/** Adafruit's boot loader writes nothing from this address on. */
export const UF2_IMAGE_END = 0xea000;

/** `address` is a multiple of 256. */
export function encodeUf2(image: Uint8Array, address: number): Uint8Array {
  const count = Math.ceil(image.length / PAYLOAD_BYTES);
  const file = Buffer.alloc(count * BLOCK_BYTES);
  for (let index = 0; index < count; index++) {
    const block = file.subarray(index * BLOCK_BYTES);
    const start = index * PAYLOAD_BYTES;
    const head = [
      MAGIC[0],
      MAGIC[1],
      HAS_FAMILY,
      address + start,
      PAYLOAD_BYTES,
      index,
      count,
      NRF52840_FAMILY,
    ];
    for (const [word, value] of head.entries()) block.writeUInt32LE(value, 4 * word);
    block.fill(0xff, 32, 32 + PAYLOAD_BYTES).set(image.subarray(start, start + PAYLOAD_BYTES), 32);
    block.writeUInt32LE(MAGIC[2], BLOCK_BYTES - 4);
  }
  return file;
}
