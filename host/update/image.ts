/** Reads an MCUboot image: a header, the program, and two areas of tagged values (TLVs). See docs/formats.md. */
import { decodeUtf8 } from "../common/bytes.js";
import { InputError } from "../common/errors.js";

export const IMAGE_MAGIC = 0x96f3b83d;
export const HEADER_FIELDS_BYTES = 32;
/** Larger than any microcontroller's flash. */
export const MAX_IMAGE_BYTES = 32 << 20;
/** Offsets in the header. */
export const HEADER = { headerBytes: 8, protectedBytes: 10, programBytes: 12, version: 20 } as const;
/** The signature covers the protected area, and not the plain one. */
export const AREA_MAGIC = { protected: 0x6908, plain: 0x6907 } as const;
export const TLV = {
  keyHash: 0x01,
  hash: 0x10,
  signature: 0x22,
  board: 0xa0,
  device: 0xa1,
  layout: 0xa2,
  description: 0xa3,
} as const;
/** An area and a TLV both start with two 16-bit numbers. */
export const TLV_HEAD_BYTES = 4;
const HASH_BYTES = 32;

export interface FirmwareImage {
  /** The image, without any padding that follows it. */
  readonly bytes: Uint8Array;
  readonly version: string;
  /** The names of the board and the device that the image is for. Other tools' images may lack them. */
  readonly board: string | undefined;
  readonly device: string | undefined;
  /** SHA-256 of the first `signedBytes` bytes, as the image states it. SMP names an image by this. */
  readonly hash: Uint8Array;
  readonly signedBytes: number;
  /** SHA-256 of the public key, in DER. */
  readonly keyHash: Uint8Array | undefined;
  readonly signature: Uint8Array | undefined;
}

export function sameBytes(one: Uint8Array, other: Uint8Array): boolean {
  return one.length === other.length && one.every((byte, at) => byte === other[at]);
}

/** Undefined where the platform has no Web Crypto. The device's own checks then remain. */
export async function sha256(bytes: Uint8Array): Promise<Uint8Array | undefined> {
  const digest = await globalThis.crypto?.subtle?.digest("SHA-256", new Uint8Array(bytes));
  return digest && new Uint8Array(digest);
}

function badImage(label: string, problem: string): InputError {
  return new InputError(`${label}: ${problem}`, { code: "bad-data" });
}

function parseImage(bytes: Uint8Array, label: string): FirmwareImage {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  if (bytes.length < 4 || view.getUint32(0, true) !== IMAGE_MAGIC)
    throw badImage(label, "is not an update image. Use the .signed.bin file from `auscult build --key`.");
  const damaged = (why: string): InputError => badImage(label, `the image is damaged: ${why}.`);
  const need = (end: number): void => {
    if (end > bytes.length) throw damaged("it is cut short");
  };
  const u16 = (at: number): number => view.getUint16(at, true);

  function area(start: number, magic: number): { values: Map<number, Uint8Array>; end: number } {
    need(start + TLV_HEAD_BYTES);
    const end = start + u16(start + 2);
    if (u16(start) !== magic || end < start + TLV_HEAD_BYTES) throw damaged("its trailer is missing");
    need(end);
    const values = new Map<number, Uint8Array>();
    for (let at = start + TLV_HEAD_BYTES; at < end; ) {
      const from = at + TLV_HEAD_BYTES;
      if (from > end || from + u16(at + 2) > end) throw damaged("its trailer cannot be read");
      const type = u16(at);
      at = from + u16(at + 2);
      if (!values.has(type)) values.set(type, bytes.subarray(from, at));
    }
    return { values, end };
  }

  need(HEADER_FIELDS_BYTES);
  const programEnd = u16(HEADER.headerBytes) + view.getUint32(HEADER.programBytes, true);
  const signedBytes = programEnd + u16(HEADER.protectedBytes);
  const covered = signedBytes > programEnd ? area(programEnd, AREA_MAGIC.protected) : undefined;
  if (u16(HEADER.headerBytes) < HEADER_FIELDS_BYTES || (covered && covered.end !== signedBytes))
    throw damaged("its header has wrong sizes");
  const { values, end } = area(signedBytes, AREA_MAGIC.plain);
  const hash = values.get(TLV.hash);
  if (hash?.length !== HASH_BYTES) throw damaged("it has no SHA-256 hash");
  const text = (type: number): string | undefined => {
    const value = covered?.values.get(type);
    return value && decodeUtf8(value);
  };
  return {
    bytes: bytes.subarray(0, end),
    version: [bytes[HEADER.version], bytes[HEADER.version + 1], u16(HEADER.version + 2)].join("."),
    board: text(TLV.board),
    device: text(TLV.device),
    hash,
    signedBytes,
    keyHash: values.get(TLV.keyHash),
    signature: values.get(TLV.signature),
  };
}

/** Checks the image's layout and hash. Only a holder of the public key, such as the device, can check its signature. */
export async function readImage(bytes: Uint8Array, label = "The image"): Promise<FirmwareImage> {
  if (bytes.length > MAX_IMAGE_BYTES) throw badImage(label, "is too large for an update image.");
  const image = parseImage(bytes, label);
  const hash = await sha256(bytes.subarray(0, image.signedBytes));
  if (hash && !sameBytes(hash, image.hash))
    throw badImage(label, "the image is damaged: its content does not match its hash.");
  return image;
}
