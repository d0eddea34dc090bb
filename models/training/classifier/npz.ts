/** Writes NumPy's .npz format, with nothing in it that needs pickle. */
import { zipSync } from "fflate";

export interface NumpyArray {
  readonly values: Float32Array | Int32Array | readonly string[];
  /** By default it has one axis. */
  readonly shape?: readonly number[];
}

const MAGIC = "\x93NUMPY\x01\x00";
const ALIGNMENT = 64;
/** So that the same arrays give the same bytes. */
const FIXED_DATE = new Date(2000, 0);

/** NumPy stores text as code points, each string padded to the longest. */
function stored(values: NumpyArray["values"]): [type: string, data: ArrayBufferView] {
  if (values instanceof Float32Array) return ["<f4", values];
  if (values instanceof Int32Array) return ["<i4", values];
  const texts = values.map((text) => Array.from(text, (letter) => letter.codePointAt(0) as number));
  const width = texts.reduce((longest, { length }) => Math.max(longest, length), 1);
  const points = new Uint32Array(texts.length * width);
  for (const [at, text] of texts.entries()) points.set(text, at * width);
  return [`<U${width}`, points];
}

function npy({ values, shape = [values.length] }: NumpyArray): Uint8Array {
  const [type, { buffer, byteOffset, byteLength }] = stored(values);
  const text = `{'descr': '${type}', 'fortran_order': False, 'shape': (${shape.map((size) => `${size},`).join("")})}`;
  const start = MAGIC.length + 2;
  const length = Math.ceil((start + text.length + 1) / ALIGNMENT) * ALIGNMENT - start;
  const header = `${MAGIC}${String.fromCharCode(length & 255, length >> 8)}${text.padEnd(length - 1)}\n`;
  return Buffer.concat([Buffer.from(header, "latin1"), new Uint8Array(buffer, byteOffset, byteLength)]);
}

export function npz(arrays: Readonly<Record<string, NumpyArray>>): Uint8Array {
  const files = Object.entries(arrays).map(([name, array]) => [`${name}.npy`, npy(array)]);
  return zipSync(Object.fromEntries(files), { level: 0, mtime: FIXED_DATE });
}
