/** The options of TensorFlow Lite Micro's signal operators, which are a FlexBuffers map of integers. */
import type { Options, SignalOption } from "../../graph/options.js";
import { DamagedModel } from "./flatbuffer.js";

/** A map's values are sorted by their keys, and TensorFlow Lite Micro reads them by position. */
const POSITIONS = new Map<string, readonly (SignalOption | null)[]>([
  ["SignalWindow", ["shift"]],
  ["SignalRfft", [null, "length"]],
  ["SignalIrfft", [null, "length"]],
  ["SignalEnergy", ["end", "start"]],
  [
    "SignalFilterBankSpectralSubtraction",
    [
      "oddRetention",
      "oddSmoothing",
      "clamps",
      "floor",
      null,
      "retention",
      "smoothing",
      "smoothingBits",
      "shift",
    ],
  ],
  ["SignalPCAN", ["shift"]],
  ["SignalFilterBankLog", ["shift", "scale"]],
  ["SignalFramer", ["length", "step", "prefills"]],
  ["SignalStacker", [null, "before", "after", "step"]],
  ["SignalDelay", ["length"]],
  ["SignalOverlapAdd", [null, "step"]],
]);

const TYPE = { int: 1, uint: 2, map: 9, bool: 26 } as const;

export function readSignalOptions(operator: string, bytes: Uint8Array): Partial<Options> {
  const names = POSITIONS.get(operator);
  if (names === undefined) return {};
  const damaged = (): DamagedModel => new DamagedModel(`the options of ${operator} cannot be read`);
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const read = (position: number, width: number, isSigned = false): number => {
    if (![1, 2, 4, 8].includes(width) || position < 0 || position + width > buffer.length) throw damaged();
    // Every option fits in 32 bits.
    return buffer[isSigned ? "readIntLE" : "readUIntLE"](position, Math.min(width, 4));
  };
  const [rootType, rootWidth] = [read(buffer.length - 2, 1), read(buffer.length - 1, 1)];
  const root = buffer.length - 2 - rootWidth;
  const [values, width] = [root - read(root, rootWidth), 1 << (rootType & 3)];
  const count = read(values - width, width);
  if (rootType >> 2 !== TYPE.map || count < names.length) throw damaged();
  const entries = names.flatMap((name, position) => {
    if (name === null) return [];
    const type = read(values + count * width + position, 1) >> 2;
    if (type !== TYPE.int && type !== TYPE.uint && type !== TYPE.bool) throw damaged();
    return [[name, read(values + position * width, width, type === TYPE.int)]];
  });
  return { signal: Object.fromEntries(entries) };
}
