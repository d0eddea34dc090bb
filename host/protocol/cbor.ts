/** The CBOR of Auscult's messages and of SMP's. docs/architecture.md says why no library does this. */
import { decodeUtf8, encodeUtf8 } from "../common/bytes.js";

const MAJOR = { count: 0, negative: 1, bytes: 2, text: 3, array: 4, map: 5, simple: 7 } as const;
/** The low five bits of an item's first byte. Below `oneByte`, they are the item's argument itself. */
const FORM = { false: 20, oneByte: 24, float16: 25, float32: 26, float64: 27, open: 31 } as const;
const SIMPLE_VALUES = [false, true, null, undefined];
/** Ends an array or a map that states no length. */
const END = 0xff;
const MAX_DEPTH = 32;

const float = new DataView(new ArrayBuffer(8));

function float16(bits: number): number {
  const [exponent, fraction] = [(bits >> 10) & 31, bits & 1023];
  const sign = bits >> 15 ? -1 : 1;
  if (exponent === 31) return fraction ? Number.NaN : sign * Infinity;
  return sign * (exponent ? fraction + 1024 : 2 * fraction) * 2 ** (exponent - 25);
}

/** Returns undefined unless the bytes are one whole item with no tags. Only SMP has maps and open lengths. */
export function decodeCbor(bytes: Uint8Array, hasMaps = false): unknown {
  let at = 0;

  /** Moves past the end, which ends every loop. */
  function fault(): undefined {
    at = Infinity;
  }

  function unsigned(width: number): number {
    let value = 0;
    for (let left = width; left > 0; left--) value = value * 256 + (bytes[at++] ?? 0);
    return value;
  }

  function simple(form: number): unknown {
    if (form === FORM.float16) return float16(unsigned(2));
    if (form !== FORM.float32 && form !== FORM.float64)
      return form >= FORM.false && form < FORM.oneByte ? SIMPLE_VALUES[form - FORM.false] : fault();
    float.setUint32(0, unsigned(4));
    if (form === FORM.float32) return float.getFloat32(0);
    float.setUint32(4, unsigned(4));
    return float.getFloat64(0);
  }

  /** To make a property's name of a map or an array could throw. */
  function entry(depth: number): unknown[] {
    const key = item(depth);
    return [typeof key === "object" ? fault() : key, item(depth)];
  }

  function item(depth: number): unknown {
    const first = bytes[at++];
    if (first === undefined || depth > MAX_DEPTH) return fault();
    const major = first >> 5;
    const form = first & 31;
    if (major === MAJOR.simple) return simple(form);
    const isOpen = hasMaps && form === FORM.open && major >= MAJOR.array;
    if (form > FORM.float64 && !isOpen) return fault();
    const argument = isOpen ? Infinity : form < FORM.oneByte ? form : unsigned(1 << (form - FORM.oneByte));
    if (major === MAJOR.count) return argument;
    if (major === MAJOR.negative) return -1 - argument;
    if (major <= MAJOR.text) {
      const content = bytes.subarray(at, at + argument);
      at += argument;
      return major === MAJOR.text ? decodeUtf8(content) : new Uint8Array(content);
    }
    if (major > (hasMaps ? MAJOR.map : MAJOR.array)) return fault();
    const items: unknown[] = [];
    while (items.length < argument && at <= bytes.length && !(isOpen && bytes[at] === END))
      items.push(major === MAJOR.array ? item(depth + 1) : entry(depth + 1));
    if (isOpen) at++;
    return major === MAJOR.array ? items : Object.fromEntries(items as [string, unknown][]);
  }

  const value = item(0);
  return at === bytes.length ? value : undefined;
}

/** Each call of `encodeCbor` writes here, and returns a copy. */
let output = new Uint8Array(1024);
let written = 0;

function reserve(count: number): void {
  if (written + count <= output.length) return;
  const larger = new Uint8Array(2 * (written + count));
  larger.set(output);
  output = larger;
}

/** It leaves room for the eight bytes of a float. */
function addFirstByte(major: number, form: number): void {
  reserve(9);
  output[written++] = (major << 5) | form;
}

function addHead(major: number, argument: number): void {
  const width = argument < FORM.oneByte ? 0 : argument < 2 ** 8 ? 1 : argument < 2 ** 16 ? 2 : 4;
  addFirstByte(major, width ? FORM.oneByte + (width >> 1) : argument);
  for (let left = width - 1; left >= 0; left--) output[written++] = argument >>> (8 * left);
}

function addString(major: number, content: Uint8Array): void {
  addHead(major, content.length);
  reserve(content.length);
  output.set(content, written);
  written += content.length;
}

function addNumber(number: number): void {
  if (number >>> 0 === number) addHead(MAJOR.count, number);
  else if (number >> 0 === number) addHead(MAJOR.negative, ~number);
  else {
    addFirstByte(MAJOR.simple, FORM.float64);
    float.setFloat64(0, number);
    for (let at = 0; at < 8; at++) output[written++] = float.getUint8(at);
  }
}

function addAll(major: number, length: number, items: readonly unknown[]): void {
  addHead(major, length);
  for (const item of items) add(item);
}

function add(item: unknown): void {
  if (typeof item === "number") addNumber(item);
  else if (typeof item === "string") addString(MAJOR.text, encodeUtf8(item));
  else if (item instanceof Uint8Array) addString(MAJOR.bytes, item);
  else if (typeof item !== "object" || item === null)
    addHead(MAJOR.simple, FORM.false + SIMPLE_VALUES.indexOf(item as boolean));
  else if (Array.isArray(item)) addAll(MAJOR.array, item.length, item);
  else addAll(MAJOR.map, Object.keys(item).length, Object.entries(item).flat());
}

/** A number is a float of 64 bits, unless it is whole and fits in 32. */
export function encodeCbor(value: unknown): Uint8Array {
  written = 0;
  add(value);
  return output.slice(0, written);
}
