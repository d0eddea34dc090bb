/** Encodes a FlatBuffer from plain values. */

/**
 * A table's field. A number takes 32 bits, which a reader of a narrower field sees as the same value, since
 * the format is little-endian. `undefined` leaves the field out.
 */
export type Value = number | string | Vector | { table: Fields } | { tables: readonly Fields[] } | undefined;

/** A table's fields, in order of their slots. */
export type Fields = readonly Value[];

type Vector = Uint8Array | Int32Array | Float32Array | BigInt64Array;

/** Kernels read weights in place, with vector loads. */
const BYTES_ALIGNMENT = 16;

export function floatBits(value: number): number {
  return Buffer.from(Float32Array.of(value).buffer).readInt32LE();
}

/** Writes each object before those that it refers to, since references point forwards. */
class Encoder {
  readonly parts: Uint8Array[] = [];
  #length = 0;

  /** Returns the position of `part`. What lies `skip` bytes into it is aligned. */
  append(part: Uint8Array, alignment: number, skip = 0): number {
    const padding = -(this.#length + skip) & (alignment - 1);
    this.parts.push(new Uint8Array(padding), part);
    this.#length += padding + part.length;
    return this.#length - part.length;
  }

  /** Appends a word for each value, and then the objects that those words refer to. */
  #words(values: Fields): number {
    const words = Buffer.alloc(4 * values.length);
    const start = this.append(words, 4);
    values.forEach((value, index) => {
      if (value === undefined) return;
      const word = typeof value === "number" ? value : this.#object(value) - (start + 4 * index);
      words.writeInt32LE(word, 4 * index);
    });
    return start;
  }

  #vector(count: number, content: Uint8Array, alignment: number): number {
    const start = this.append(new Uint8Array(Int32Array.of(count).buffer), alignment, 4);
    this.append(content, 1);
    return start;
  }

  #object(value: Exclude<Value, number | undefined>): number {
    if (typeof value === "string")
      return this.#vector(Buffer.byteLength(value), Buffer.from(`${value}\0`), 4);
    if ("table" in value) return this.table(value.table);
    if ("tables" in value)
      return this.#words([value.tables.length, ...value.tables.map((table) => ({ table }))]);
    const content = new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
    const alignment = value instanceof Uint8Array ? BYTES_ALIGNMENT : value.BYTES_PER_ELEMENT;
    return this.#vector(value.length, content, alignment);
  }

  table(fields: Fields): number {
    const present = fields.filter((field) => field !== undefined);
    let offset = 0;
    const offsets = fields.map((field) => (field === undefined ? 0 : 4 * ++offset));
    const vtable = Uint16Array.of(4 + 2 * fields.length, 4 + 4 * present.length, ...offsets);
    this.append(new Uint8Array(vtable.buffer), 4, vtable.byteLength);
    return this.#words([vtable.byteLength, ...present]);
  }
}

/** `mark` is the four letters that name the file's format. */
export function encodeFlatBuffer(root: Fields, mark: string): Uint8Array {
  const encoder = new Encoder();
  const header = Buffer.from(`\0\0\0\0${mark}`);
  encoder.append(header, 4);
  header.writeInt32LE(encoder.table(root));
  return Buffer.concat(encoder.parts);
}
