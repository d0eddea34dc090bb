/** FlatBuffers tables over untrusted bytes. The `flatbuffers` package's reader checks no bounds. */

export class DamagedModel extends Error {}

export class Table {
  readonly #data: DataView;
  readonly #position: number;

  static root(bytes: Uint8Array): Table {
    const data = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
    return new Table(data, data.getUint32(0, true));
  }

  /** Stands for a table that a file leaves out: every field has its default. */
  static readonly EMPTY: Table = Table.root(Uint8Array.of(8, 0, 0, 0, 4, 0, 4, 0, 4, 0, 0, 0));

  private constructor(data: DataView, position: number) {
    this.#data = data;
    this.#position = position;
    this.#checked(position, 4);
  }

  #checked(position: number, bytes: number): number {
    if (position < 0 || position + bytes > this.#data.byteLength) {
      throw new DamagedModel("it refers to data beyond its end");
    }
    return position;
  }

  #field(slot: number, bytes: number): number | undefined {
    const vtable = this.#checked(this.#position - this.#data.getInt32(this.#position, true), 4);
    const entry = 4 + 2 * slot;
    if (entry >= this.#data.getUint16(vtable, true)) return undefined;
    const offset = this.#data.getUint16(this.#checked(vtable + entry, 2), true);
    return offset === 0 ? undefined : this.#checked(this.#position + offset, bytes);
  }

  #follow(position: number): number {
    return this.#checked(position + this.#data.getUint32(position, true), 4);
  }

  #vector(slot: number, elementBytes: number): { start: number; length: number } {
    const field = this.#field(slot, 4);
    if (field === undefined) return { start: 0, length: 0 };
    const position = this.#follow(field);
    const length = this.#data.getUint32(position, true);
    return { start: this.#checked(position + 4, length * elementBytes), length };
  }

  #list<T>(slot: number, elementBytes: number, limit: number, read: (position: number) => T): T[] {
    const { start, length } = this.#vector(slot, elementBytes);
    if (length > limit) throw new DamagedModel(`a list has ${length} entries, and the limit is ${limit}`);
    return Array.from({ length }, (_, index) => read(start + index * elementBytes));
  }

  byte(slot: number): number {
    const field = this.#field(slot, 1);
    return field === undefined ? 0 : this.#data.getInt8(field);
  }

  int(slot: number, fallback = 0): number {
    const field = this.#field(slot, 4);
    return field === undefined ? fallback : this.#data.getInt32(field, true);
  }

  long(slot: number): number {
    const field = this.#field(slot, 8);
    return field === undefined ? 0 : Number(this.#data.getBigInt64(field, true));
  }

  float(slot: number): number {
    const field = this.#field(slot, 4);
    return field === undefined ? 0 : this.#data.getFloat32(field, true);
  }

  table(slot: number): Table | undefined {
    const field = this.#field(slot, 4);
    return field === undefined ? undefined : new Table(this.#data, this.#follow(field));
  }

  /** `length` bytes at a position counted from the start of the file, not copied. */
  span(start: number, length: number): Uint8Array {
    this.#checked(start, Math.abs(length));
    return new Uint8Array(this.#data.buffer, this.#data.byteOffset + start, Math.abs(length));
  }

  bytes(slot: number): Uint8Array {
    const { start, length } = this.#vector(slot, 1);
    return this.span(start, length);
  }

  /** Only the first 256 bytes: texts are names, used in messages and as keys. */
  text(slot: number): string {
    return new TextDecoder().decode(this.bytes(slot).subarray(0, 256));
  }

  ints(slot: number, limit: number): number[] {
    return this.#list(slot, 4, limit, (position) => this.#data.getInt32(position, true));
  }

  longs(slot: number, limit: number): number[] {
    return this.#list(slot, 8, limit, (position) => Number(this.#data.getBigInt64(position, true)));
  }

  floats(slot: number, limit: number): number[] {
    return this.#list(slot, 4, limit, (position) => this.#data.getFloat32(position, true));
  }

  tables(slot: number, limit: number): Table[] {
    return this.#list(slot, 4, limit, (position) => new Table(this.#data, this.#follow(position)));
  }
}
