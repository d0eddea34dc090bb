/** Reads a .tflite file and checks its structure. What each operator needs is checked when it is lowered. */
import { InputError } from "../../../../host/common/errors.js";
import { ELEMENT_BYTES } from "../../../emit/c/text.js";
import { MAX_OPERATORS, MAX_RANK, MAX_TENSORS } from "../../graph/limits.js";
import {
  elementCount,
  isElementType,
  type Model,
  type Operator,
  type Subgraph,
  shapeText,
  type Tensor,
} from "../../graph/model.js";
import { DamagedModel, Table } from "./flatbuffer.js";
import { readOptions } from "./options.js";
import { OPERATOR_NAMES, TYPE_NAMES } from "./schema.js";
import { readSignalOptions } from "./signal-options.js";

const MAX_OPERANDS = 1024;
const MAX_GRAPHS = 64;
const MAX_CHANNELS = 65536;

type OperatorKind = Pick<Operator, "name" | "isCustom">;

class Reader {
  readonly #buffers: readonly Table[];
  readonly #kinds: readonly OperatorKind[];
  #entriesLeft: number;

  constructor(root: Table, fileBytes: number) {
    this.#buffers = root.tables(4, 4 * MAX_TENSORS);
    this.#kinds = root.tables(1, MAX_OPERATORS).map(operatorKind);
    this.#entriesLeft = fileBytes;
  }

  /** Tables may share one list, so a small file could otherwise stand for a huge model. */
  #counted<T extends { length: number }>(list: T): T {
    this.#entriesLeft -= list.length;
    if (this.#entriesLeft < 0) throw new DamagedModel("it describes more than a file of its size can hold");
    return list;
  }

  #data(tensor: Table, index: number): Uint8Array | undefined {
    const buffer = this.#buffers[tensor.int(2)];
    if (buffer === undefined) {
      if (tensor.int(2) === 0) return undefined;
      throw new DamagedModel(`tensor ${index} refers to a buffer that does not exist`);
    }
    const data = buffer.long(1) > 1 ? buffer.span(buffer.long(1), buffer.long(2)) : buffer.bytes(0);
    return data.length > 0 ? data : undefined;
  }

  #tensor(table: Table, index: number): Tensor {
    const shape = table.ints(0, MAX_RANK);
    let type = TYPE_NAMES[table.byte(1)] ?? `type ${table.byte(1)}`;
    let data = this.#data(table, index);
    if (type === "int4" && data?.length === Math.ceil(elementCount(shape) / 2)) {
      [type, data] = ["int8", widenNibbles(this.#counted(data), elementCount(shape))];
    }
    // Only a filter bank's sums are uint64, and the square root that follows reads the same bits.
    if (type === "uint64") type = "int64";
    const isSparse = table.table(6) !== undefined;
    if (shape.some((size) => size < 0)) throw new DamagedModel(`tensor ${index} has a negative size`);
    if (
      data &&
      !isSparse &&
      isElementType(type) &&
      data.length !== elementCount(shape) * ELEMENT_BYTES[type]
    ) {
      throw new DamagedModel(`tensor ${index} is ${type} ${shapeText(shape)} but has ${data.length} bytes`);
    }
    const quantization = table.table(4);
    const scales = this.#counted(quantization?.floats(2, MAX_CHANNELS) ?? []);
    const zeroPoints = this.#counted(quantization?.longs(3, MAX_CHANNELS) ?? []);
    const channelAxis = quantization?.int(6);
    const isVariable = table.byte(5) !== 0;
    // A tensor of unknown rank is stored as a scalar that lacks the mark of having a rank.
    const hasOpenShape = table.ints(7, MAX_RANK).includes(-1) || (shape.length === 0 && table.byte(8) === 0);
    return { index, type, shape, hasOpenShape, scales, zeroPoints, channelAxis, data, isVariable, isSparse };
  }

  graph(table: Table, names: ReadonlyMap<number, string>): Subgraph {
    const tensors = this.#counted(table.tables(0, MAX_TENSORS)).map((entry, index) => {
      const [tensor, name] = [this.#tensor(entry, index), names.get(index)];
      return name ? { ...tensor, name } : tensor;
    });
    const indices = (owner: Table, slot: number): number[] => this.#counted(owner.ints(slot, MAX_OPERANDS));
    const tensorAt = (index: number): Tensor => {
      const tensor = tensors[index];
      if (tensor === undefined) throw new DamagedModel(`it refers to tensor ${index}, which does not exist`);
      return tensor;
    };
    const operators = this.#counted(table.tables(3, MAX_OPERATORS)).map((entry, index): Operator => {
      const kind = this.#kinds[entry.int(0)];
      if (kind === undefined) throw new DamagedModel(`operator ${index} is of a kind that is not listed`);
      const inputs = indices(entry, 1).map((input) => (input === -1 ? undefined : tensorAt(input)));
      const options = kind.isCustom
        ? readSignalOptions(kind.name, entry.bytes(5))
        : readOptions(kind.name, entry.table(4) ?? Table.EMPTY);
      return { index, ...kind, inputs, outputs: indices(entry, 2).map(tensorAt), options };
    });
    const [inputs = [], outputs = []] = [1, 2].map((slot) => indices(table, slot).map(tensorAt));
    return { tensors, operators, inputs, outputs };
  }
}

/** The names of the main subgraph's inputs and outputs, by tensor: the signature's, or else the tensors' own. */
function portNames(root: Table, main: Table): Map<number, string> {
  const tensors = main.tables(0, MAX_TENSORS);
  const ports = [1, 2].flatMap((slot) => main.ints(slot, MAX_OPERANDS));
  const signature = root.tables(7, MAX_GRAPHS).find((entry) => entry.int(4) === 0);
  const entries = [0, 1].flatMap((slot) => signature?.tables(slot, MAX_OPERANDS) ?? []);
  const signed = new Map(entries.map((entry) => [entry.int(1), entry.text(0)]));
  return new Map(ports.map((index) => [index, signed.get(index) || (tensors[index]?.text(3) ?? "")]));
}

function widenNibbles(packed: Uint8Array, count: number): Uint8Array {
  return new Uint8Array(count).map(
    (_, index) => ((packed[index >> 1] ?? 0) << (index % 2 === 0 ? 28 : 24)) >> 28,
  );
}

function operatorKind(table: Table): OperatorKind {
  const code = Math.max(table.byte(0), table.int(3));
  const name = OPERATOR_NAMES[code] ?? `builtin operator ${code}`;
  if (name !== "CUSTOM") return { name, isCustom: false };
  return { name: table.text(1).replace(/[^\x20-\x7e]/g, "?") || name, isCustom: true };
}

export function isTflite(bytes: Uint8Array): boolean {
  return Buffer.from(bytes.subarray(4, 8)).toString("latin1") === "TFL3";
}

export function parseTflite(bytes: Uint8Array, path: string): Model {
  try {
    const root = Table.root(bytes);
    const reader = new Reader(root, bytes.length);
    const graphs = root
      .tables(2, MAX_GRAPHS)
      .map((table, index) => reader.graph(table, index === 0 ? portNames(root, table) : new Map()));
    const [main] = graphs;
    if (main === undefined || main.outputs.length === 0) throw new DamagedModel("it has no output");
    if (main.inputs.length === 0) throw new DamagedModel("it has no input");
    return { path, main, graphs };
  } catch (error) {
    if (!(error instanceof DamagedModel)) throw error;
    throw new InputError(`${path}: the model is cut off or damaged: ${error.message}`, { code: "bad-data" });
  }
}
