/** Reads the constants of an ONNX file, and of the data files beside it. */
import { realpathSync } from "node:fs";
import { dirname, isAbsolute, resolve, sep } from "node:path";
import { ELEMENT_BYTES } from "../../../emit/c/text.js";
import { decodeElements, elementCount, isElementType, shapeText } from "../../graph/model.js";
import { need } from "../../lower/context.js";
import { type Locate, readModelFile } from "../file.js";
import { DamagedModel } from "../tflite/flatbuffer.js";
import type { Message } from "./protobuf.js";
import { ENTRY, TENSOR, typeName } from "./schema.js";
import { checkShape, constant, type Value } from "./value.js";

/** Returns the content of the data file that a model calls `location`. */
export type DataFiles = (location: string) => Uint8Array;

/** Text from the file, fit for a message. */
export function printable(text: string): string {
  return text.slice(0, 100).replace(/\p{C}/gu, "?");
}

/** A model must not pull other files of the user's into firmware, so its data has to be in its own folder. */
export function dataFilesBeside(path: string, locate: Locate): DataFiles {
  const files = new Map<string, Uint8Array>();
  const read = (location: string): Uint8Array => {
    const outside = `its data file ${printable(location)} is not in the model's folder`;
    need(!isAbsolute(location) && !location.split("/").includes("..") && !/\p{C}/u.test(location), outside);
    const file = locate(resolve(dirname(path), location));
    const bytes = readModelFile(file, `${path}: its data file ${printable(location)}`);
    const folders = [realpathSync(dirname(path)), dirname(realpathSync(path))];
    need(
      folders.some((folder) => realpathSync(file).startsWith(folder.replace(/\/?$/, sep))),
      outside,
    );
    return bytes;
  };
  return (location) => {
    const bytes = files.get(location) ?? read(location);
    files.set(location, bytes);
    return bytes;
  };
}

function externalBytes(tensor: Message, files: DataFiles): Uint8Array | undefined {
  const entries = new Map(
    tensor.messages(TENSOR.external).map((entry) => [entry.text(ENTRY.key), entry.text(ENTRY.value)]),
  );
  const location = entries.get("location");
  if (location === undefined) return undefined;
  const file = files(location);
  const start = Number(entries.get("offset") ?? 0);
  const end = entries.has("length") ? start + Number(entries.get("length")) : file.length;
  if (!(start >= 0 && start <= end && end <= file.length))
    throw new DamagedModel(`it reads past the end of its data file ${printable(location)}`);
  return file.subarray(start, end);
}

export function readTensor(tensor: Message, files: DataFiles): Value {
  const [shape, type] = [tensor.integers(TENSOR.shape), typeName(tensor.integer(TENSOR.type))];
  need(isElementType(type) || type === "float64", `a constant is ${type}; export the model in float32`);
  checkShape(shape);
  const raw = externalBytes(tensor, files) ?? tensor.bytes(TENSOR.raw);
  const listed = raw
    ? []
    : tensor
        .floats(TENSOR.floats)
        .concat(tensor.integers(TENSOR.smallIntegers), tensor.integers(TENSOR.integers));
  const count = raw ? raw.length / (type === "float64" ? 8 : ELEMENT_BYTES[type]) : listed.length;
  if (count !== elementCount(shape))
    throw new DamagedModel(`a constant is ${type} ${shapeText(shape)} but has ${Math.floor(count)} values`);
  if (type === "float64")
    return constant("float32", shape, raw ? new Float64Array(new Uint8Array(raw).buffer) : listed);
  return constant(type, shape, raw ? decodeElements(type, raw) : listed);
}
