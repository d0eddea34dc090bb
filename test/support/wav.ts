interface WavFormat {
  rate?: number;
  channels?: number;
  /** 1 for integers, and 3 for floats. */
  tag?: number;
  bits?: number;
  /** Whole chunks that go before the format. */
  before?: string;
}

/** A WAV file of any format, possible or not. */
export function wavOf(
  data: ArrayBufferView,
  { rate = 16_000, channels = 1, tag = 1, bits = 16, before = "" }: WavFormat = {},
) {
  const rest = Buffer.from("fmt \x10\0\0\0................data....", "latin1");
  rest.writeUInt16LE(tag, 8);
  rest.writeUInt16LE(channels, 10);
  rest.writeUInt32LE(rate, 12);
  rest.writeUInt32LE(Math.ceil((rate * channels * bits) / 8), 16);
  rest.writeUInt16LE(Math.ceil((channels * bits) / 8), 20);
  rest.writeUInt16LE(bits, 22);
  rest.writeUInt32LE(data.byteLength, 28);
  const samples = new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
  const file = Buffer.concat([Buffer.from(`RIFF....WAVE${before}`, "latin1"), rest, samples]);
  file.writeUInt32LE(file.length - 8, 4);
  return file;
}
