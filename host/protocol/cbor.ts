/**
 * The CBOR of Auscult's messages and of SMP's. A general library would act on tags, allocate whatever a length
 * claims, and be a quarter of the client's size.
 */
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
      items.push(major === MAJOR.array ? item(depth + 1) : [item(depth + 1), item(depth + 1)]);
    if (isOpen) at++;
    return major === MAJOR.array ? items : Object.fromEntries(items as [string, unknown][]);
  }

  const value = item(0);
  return at === bytes.length ? value : undefined;
}

/** A number is a float of 64 bits, unless it is whole and fits in 32. */
export function encodeCbor(value: unknown): Uint8Array {
  const bytes: number[] = [];

  function head(major: number, argument: number): void {
    const width = argument < FORM.oneByte ? 0 : argument < 2 ** 8 ? 1 : argument < 2 ** 16 ? 2 : 4;
    bytes.push((major << 5) | (width ? FORM.oneByte + (width >> 1) : argument));
    for (let left = width - 1; left >= 0; left--) bytes.push(argument >>> (8 * left));
  }

  function string(major: number, content: Uint8Array): void {
    head(major, content.length);
    for (const byte of content) bytes.push(byte);
  }

  function add(item: unknown): void {
    if (typeof item === "string") string(MAJOR.text, encodeUtf8(item));
    else if (item instanceof Uint8Array) string(MAJOR.bytes, item);
    else if (typeof item === "number") addNumber(item);
    else if (typeof item !== "object" || item === null)
      head(MAJOR.simple, FORM.false + SIMPLE_VALUES.indexOf(item as boolean));
    else if (Array.isArray(item)) addAll(MAJOR.array, item.length, item);
    else addAll(MAJOR.map, Object.keys(item).length, Object.entries(item).flat());
  }

  function addAll(major: number, length: number, items: readonly unknown[]): void {
    head(major, length);
    for (const item of items) add(item);
  }

  function addNumber(number: number): void {
    if (number >>> 0 === number) head(MAJOR.count, number);
    else if (number >> 0 === number) head(MAJOR.negative, ~number);
    else {
      float.setFloat64(0, number);
      bytes.push((MAJOR.simple << 5) | FORM.float64, ...new Uint8Array(float.buffer));
    }
  }

  add(value);
  return Uint8Array.from(bytes);
}
