/** The ways in which WAV and AIFF files store samples. */
import { IMA_STEPS } from "../../voice/adpcm.js";
import type { ByteReader } from "../bytes.js";
import { AudioProblem, cutOff, type DecodedBlock } from "./decoded.js";

/** Samples come in packets of a fixed size, each of which decodes alone. */
export interface Encoding {
  readonly packetBytes: number;
  readonly packetFrames: number;
  /** The last packet may be short. */
  decode(bytes: Buffer): DecodedBlock;
}

type ReadSample = (bytes: Buffer, at: number) => number;

function muLaw(bytes: Buffer, at: number): number {
  const code = ~bytes.readUInt8(at);
  const size = ((((code & 15) << 3) + 132) << ((code >> 4) & 7)) - 132;
  return code & 128 ? -size : size;
}

function aLaw(bytes: Buffer, at: number): number {
  const code = bytes.readUInt8(at) ^ 0x55;
  const segment = (code >> 4) & 7;
  const size = segment === 0 ? ((code & 15) << 4) + 8 : (((code & 15) << 4) + 264) << (segment - 1);
  return code & 128 ? size : -size;
}

/** By kind and size in bytes. */
const SAMPLE_READERS: Readonly<Record<string, ReadSample>> = {
  "unsigned 1": (bytes, at) => (bytes.readUInt8(at) - 128) * 256,
  "int-le 1": (bytes, at) => bytes.readInt8(at) * 256,
  "int-le 3": (bytes, at) => bytes.readIntLE(at, 3) / 256,
  "int-le 4": (bytes, at) => bytes.readInt32LE(at) / 65536,
  "int-be 1": (bytes, at) => bytes.readInt8(at) * 256,
  "int-be 2": (bytes, at) => bytes.readInt16BE(at),
  "int-be 3": (bytes, at) => bytes.readIntBE(at, 3) / 256,
  "int-be 4": (bytes, at) => bytes.readInt32BE(at) / 65536,
  "float-le 4": (bytes, at) => bytes.readFloatLE(at) * 32768,
  "float-le 8": (bytes, at) => bytes.readDoubleLE(at) * 32768,
  "float-be 4": (bytes, at) => bytes.readFloatBE(at) * 32768,
  "float-be 8": (bytes, at) => bytes.readDoubleBE(at) * 32768,
  "mu-law 1": muLaw,
  "a-law 1": aLaw,
};

export type SampleKind = "unsigned" | "int-le" | "int-be" | "float-le" | "float-be" | "mu-law" | "a-law";

export function plainEncoding(kind: SampleKind, sampleBytes: number, channels: number): Encoding {
  const packetBytes = sampleBytes * channels;
  if (kind === "int-le" && sampleBytes === 2) {
    const decode = (bytes: Buffer): Int16Array =>
      new Int16Array(new Uint8Array(bytes.subarray(0, bytes.length - (bytes.length % packetBytes))).buffer);
    return { packetBytes, packetFrames: 1, decode };
  }
  const read = SAMPLE_READERS[`${kind} ${sampleBytes}`];
  if (!read) throw new AudioProblem(`its header is damaged: it gives ${sampleBytes * 8} bits a sample`);
  return {
    packetBytes,
    packetFrames: 1,
    decode(bytes: Buffer): Float64Array {
      const samples = new Float64Array(Math.floor(bytes.length / packetBytes) * channels);
      for (let index = 0; index < samples.length; index++) samples[index] = read(bytes, index * sampleBytes);
      return samples;
    },
  };
}

const IMA_INDEX_CHANGES = [-1, -1, -1, -1, 2, 4, 6, 8];

/** Channels take turns in words of four bytes: first a sample and a step, then eight codes a word. */
export function imaAdpcmEncoding(packetBytes: number, channels: number): Encoding {
  const stride = 4 * channels;
  if (packetBytes < stride) throw new AudioProblem("its header is damaged: the block size is too small");
  const framesIn = (bytes: number): number => Math.max(0, Math.floor(bytes / stride) * 8 - 7);

  function decodeChannel(packet: Buffer, channel: number, output: Float64Array): void {
    let sample = packet.readInt16LE(4 * channel);
    let index = Math.min(packet.readUInt8(4 * channel + 2), IMA_STEPS.length - 1);
    output[channel] = sample;
    for (let n = 0; n < framesIn(packet.length) - 1; n++) {
      const code = packet.readUInt8(((n >> 3) + 1) * stride + 4 * channel + ((n & 7) >> 1)) >> ((n & 1) * 4);
      const step = IMA_STEPS[index] as number;
      const size =
        (step >> 3) + (code & 4 ? step : 0) + (code & 2 ? step >> 1 : 0) + (code & 1 ? step >> 2 : 0);
      sample = Math.max(-32768, Math.min(32767, code & 8 ? sample - size : sample + size));
      index = Math.max(0, Math.min(IMA_STEPS.length - 1, index + (IMA_INDEX_CHANGES[code & 7] as number)));
      output[(n + 1) * channels + channel] = sample;
    }
  }

  const packetFrames = framesIn(packetBytes);
  return {
    packetBytes,
    packetFrames,
    decode(bytes: Buffer): Float64Array {
      const frames =
        Math.floor(bytes.length / packetBytes) * packetFrames + framesIn(bytes.length % packetBytes);
      const samples = new Float64Array(frames * channels);
      for (let at = 0; at + stride <= bytes.length; at += packetBytes) {
        const output = samples.subarray((at / packetBytes) * packetFrames * channels);
        const packet = bytes.subarray(at, at + packetBytes);
        for (let channel = 0; channel < channels; channel++) decodeChannel(packet, channel, output);
      }
      return samples;
    },
  };
}

/** Decodes the next `size` bytes, or all that are left if `size` is infinite. */
export async function* decodePackets(
  reader: ByteReader,
  encoding: Encoding,
  size: number,
  rate: number,
): AsyncGenerator<DecodedBlock> {
  const blockBytes = Math.ceil(32_768 / encoding.packetBytes) * encoding.packetBytes;
  const seconds = (bytes: number): number => ((bytes / encoding.packetBytes) * encoding.packetFrames) / rate;
  for (let done = 0; done < size; done += blockBytes) {
    const wanted = Math.min(blockBytes, size - done);
    const bytes = await reader.read(wanted);
    const ended = bytes.length < wanted;
    if (ended && Number.isFinite(size)) throw cutOff(seconds(done + bytes.length), seconds(size));
    yield encoding.decode(bytes);
    if (ended) return;
  }
}
