/** How SMP's packets travel: on a cable as lines of base64 between Auscult's frames, and over Bluetooth in pieces. */
import { decodeBase64, decodeLatin1, encodeBase64, encodeLatin1 } from "../../common/bytes.js";
import { HEADER_BYTES, MAX_PACKET_BYTES, packetBytes } from "./packet.js";

/** The two bytes that start a line. No frame of Auscult's has 0x09 or 0x14 as its second byte. */
const MARK = { first: "\x06\x09", next: "\x04\x14" } as const;
/** With its mark and its end, a line may take at most 127 bytes. */
const LINE_CHARACTERS = 120;
const NEWLINE = 0x0a;
/** On a cable, a packet has its length before it and its CRC after it. */
export const ENVELOPE_BYTES = 4;
const MAX_TEXT_CHARACTERS = 2 * MAX_PACKET_BYTES;

type OnPacket = (packet: Uint8Array) => void;

/** CRC-16/XMODEM. It is 0 for any bytes followed by their own CRC. */
function crc16(bytes: Uint8Array): number {
  let crc = 0;
  for (const byte of bytes) {
    crc ^= byte << 8;
    for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (crc & 0x8000 ? 0x1021 : 0)) & 0xffff;
  }
  return crc;
}

/** The zero bytes around the lines end whatever damaged frame or line came before them. */
export function encodeLines(packet: Uint8Array): Uint8Array {
  const pair = (value: number): number[] => [value >> 8, value];
  const text = encodeBase64(Uint8Array.of(...pair(packet.length + 2), ...packet, ...pair(crc16(packet))));
  let lines = "";
  for (let at = 0; at < text.length; at += LINE_CHARACTERS)
    lines += `${at === 0 ? MARK.first : MARK.next}${text.slice(at, at + LINE_CHARACTERS)}\n`;
  return encodeLatin1(`\0${lines}\0`);
}

/** Takes SMP's lines out of a cable's bytes. A damaged line costs only its own packet. */
export class LineDecoder {
  /** What may be a line so far. Undefined inside a frame. */
  #line: string | undefined = "";
  /** The decoded lines of the packet so far, a character for each byte. */
  #content = "";

  constructor(private readonly onPacket: OnPacket) {}

  /** Returns the bytes that are not SMP's. */
  push(chunk: Uint8Array): Uint8Array {
    const rest: number[] = [];
    for (const byte of chunk) {
      const line = this.#line;
      const longer = line === undefined ? undefined : line + String.fromCharCode(byte);
      const isLine = (mark: string): boolean => longer !== undefined && mark.startsWith(longer.slice(0, 2));
      if (
        byte === 0 ||
        !(isLine(MARK.first) || isLine(MARK.next)) ||
        (line?.length ?? 0) > MAX_TEXT_CHARACTERS
      ) {
        if (line) rest.push(...encodeLatin1(line));
        rest.push(byte);
        this.#line = byte === 0 ? "" : undefined;
      } else if (byte === NEWLINE) {
        this.#line = "";
        this.#finishLine(line ?? "");
      } else {
        this.#line = longer;
      }
    }
    return Uint8Array.from(rest);
  }

  #finishLine(line: string): void {
    const before = line.startsWith(MARK.first) ? "" : this.#content;
    this.#content = "";
    const decoded = decodeBase64(line.slice(MARK.first.length));
    if (decoded === undefined) return;
    const content = before + decodeLatin1(decoded);
    const length = 2 + ((content.charCodeAt(0) << 8) | content.charCodeAt(1));
    if (length > MAX_PACKET_BYTES + ENVELOPE_BYTES) return;
    const packetAndCrc = encodeLatin1(content.slice(2));
    if (content.length < length) this.#content = content;
    else if (content.length === length && crc16(packetAndCrc) === 0)
      this.onPacket(packetAndCrc.subarray(0, -2));
  }
}

/** Joins Bluetooth's notifications. Each packet starts a new notification. */
export class PieceDecoder {
  #bytes: number[] = [];

  constructor(private readonly onPacket: OnPacket) {}

  push(piece: Uint8Array): void {
    const packet = Uint8Array.from([...this.#bytes, ...piece]);
    const length = packet.length < HEADER_BYTES ? HEADER_BYTES : packetBytes(packet);
    this.#bytes = packet.length < length && length <= MAX_PACKET_BYTES ? [...packet] : [];
    if (packet.length === length) this.onPacket(packet);
  }

  /** Forgets a packet whose end never came. */
  clear(): void {
    this.#bytes = [];
  }
}
