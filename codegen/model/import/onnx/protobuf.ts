/** Reads the fields of a Protocol Buffers message by number. */
import { createRequire } from "node:module";
import type * as Wire from "@bufbuild/protobuf/wire";
import { DamagedModel } from "../tflite/flatbuffer.js";

const [VARINT, LENGTH_DELIMITED, FIXED32] = [0, 2, 5];
/** Keeps the memory of reading in bounds. */
const MAX_FIELDS = 1_500_000;

/** Loaded on first use, since most programs that read a model never meet ONNX. */
let library: typeof Wire | undefined;
function wire(): typeof Wire {
  library ??= createRequire(import.meta.url)("@bufbuild/protobuf/wire") as typeof Wire;
  return library;
}

interface Field {
  readonly number: number;
  readonly type: Wire.WireType;
  /** Without the tag, and without the length if it has one. */
  readonly bytes: Uint8Array;
}

function readAll<T>(bytes: Uint8Array, read: (reader: Wire.BinaryReader) => T): T[] {
  const reader = new (wire().BinaryReader)(bytes);
  const items: T[] = [];
  try {
    while (reader.pos < reader.len) items.push(read(reader));
  } catch (error) {
    if (error instanceof DamagedModel) throw error;
    throw new DamagedModel("a field is not valid, or reaches past the end");
  }
  return items;
}

export class Message {
  readonly #fields: readonly Field[];

  readonly #budget: { fields: number };

  /** A message shares its `budget` with those inside it. */
  constructor(bytes: Uint8Array, budget = { fields: MAX_FIELDS }) {
    this.#budget = budget;
    this.#fields = readAll(bytes, (reader) => {
      if (--budget.fields < 0) throw new DamagedModel(`it has more than ${MAX_FIELDS} fields`);
      const [number, type] = reader.tag();
      return { number, type, bytes: type === LENGTH_DELIMITED ? reader.bytes() : reader.skip(type) };
    });
  }

  /** A list of numbers may be packed into one field, so that type is always taken. */
  #all(number: number, type = LENGTH_DELIMITED): Uint8Array[] {
    const found = this.#fields.filter((field) => field.number === number);
    if (found.some((field) => field.type !== type && field.type !== LENGTH_DELIMITED))
      throw new DamagedModel("a field has the wrong type");
    return found.map((field) => field.bytes);
  }

  bytes(number: number): Uint8Array | undefined {
    return this.#all(number).at(-1);
  }

  texts(number: number): string[] {
    return this.#all(number).map((bytes) => Buffer.from(bytes).toString());
  }

  text(number: number): string {
    return this.texts(number).at(-1) ?? "";
  }

  messages(number: number): Message[] {
    return this.#all(number).map((bytes) => new Message(bytes, this.#budget));
  }

  message(number: number): Message | undefined {
    const bytes = this.bytes(number);
    return bytes && new Message(bytes, this.#budget);
  }

  /** A value beyond 2^53 is rounded. */
  integers(number: number): number[] {
    return this.#all(number, VARINT).flatMap((bytes) => readAll(bytes, (reader) => Number(reader.int64())));
  }

  integer(number: number): number | undefined {
    return this.integers(number).at(-1);
  }

  floats(number: number): number[] {
    return this.#all(number, FIXED32).flatMap((bytes) => readAll(bytes, (reader) => reader.float()));
  }

  /** The message's bytes without the fields `dropped`, and with the messages in `changes` rewritten. */
  rewritten(
    dropped: readonly number[],
    changes: Readonly<Record<number, (message: Message) => Uint8Array>> = {},
  ): Uint8Array {
    const writer = new (wire().BinaryWriter)();
    for (const { number, type, bytes } of this.#fields.filter((field) => !dropped.includes(field.number))) {
      writer.tag(number, type);
      if (type === LENGTH_DELIMITED)
        writer.bytes(changes[number]?.(new Message(bytes, this.#budget)) ?? bytes);
      else writer.raw(bytes);
    }
    return writer.finish();
  }
}
