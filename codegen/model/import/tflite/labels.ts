/** Removes the metadata from a .tflite file, and all names but those of the model's inputs and outputs. */
import { isDeepStrictEqual } from "node:util";
import { InputError } from "../../../../host/common/errors.js";
import type { Model } from "../../graph/model.js";
import { DamagedModel, Table } from "./flatbuffer.js";
import { isTflite, parseTflite } from "./read.js";

const MAX_ENTRIES = 1 << 16;
/** Slots of the TensorFlow Lite schema. */
const MODEL = { graphs: 2, description: 3, buffers: 4, metadata: 6 } as const;
const GRAPH = { tensors: 0, name: 4 } as const;
const TENSOR_NAME = 3;
const METADATA_BUFFER = 1;
const BUFFER_DATA = 0;

/** Zeroed in place, which leaves every offset valid, and costs almost nothing once deflated. */
function blanked(model: Uint8Array, { graphs }: Model): Uint8Array {
  const copy = Uint8Array.from(model);
  const root = Table.root(copy);
  const buffers = root.tables(MODEL.buffers, MAX_ENTRIES);
  root.bytes(MODEL.description).fill(0);
  for (const entry of root.tables(MODEL.metadata, MAX_ENTRIES)) {
    buffers[entry.int(METADATA_BUFFER)]?.bytes(BUFFER_DATA).fill(0);
  }
  for (const [position, graph] of root.tables(MODEL.graphs, MAX_ENTRIES).entries()) {
    graph.bytes(GRAPH.name).fill(0);
    for (const [index, tensor] of graph.tables(GRAPH.tensors, MAX_ENTRIES).entries()) {
      const isInUse = graphs[position]?.tensors[index]?.name === tensor.text(TENSOR_NAME);
      if (!isInUse) tensor.bytes(TENSOR_NAME).fill(0);
    }
  }
  return copy;
}

/** A file that is not a .tflite model stays as it is. */
export function withoutLabels(path: string, bytes: Uint8Array): Uint8Array {
  if (!isTflite(bytes)) return bytes;
  try {
    const original = parseTflite(bytes, path);
    const pruned = blanked(bytes, original);
    // A file may use the same bytes for a label and a variable's name, or for metadata and weights.
    return isDeepStrictEqual(parseTflite(pruned, path), original) ? pruned : bytes;
  } catch (error) {
    if (error instanceof InputError || error instanceof DamagedModel) return bytes;
    throw error;
  }
}
