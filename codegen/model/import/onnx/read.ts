/** Reads an ONNX file into the neutral graph. Its inputs and outputs keep the layout that the file gives them. */
import { InputError } from "../../../../host/common/errors.js";
import { newOperator, newTensor, subgraphOf } from "../../graph/build.js";
import { MAX_OPERATORS } from "../../graph/limits.js";
import { elementCount, isElementType, type Model, type Subgraph, type Tensor } from "../../graph/model.js";
import { need, Unsupported } from "../../lower/context.js";
import type { Locate } from "../file.js";
import { DamagedModel } from "../tflite/flatbuffer.js";
import { Conversion } from "./convert.js";
import { define, operatorsFor, tensorLike } from "./expression.js";
import { fuseLayers } from "./fuse.js";
import { makeIntegerLayers } from "./integer.js";
import { Message } from "./protobuf.js";
import {
  AXIS,
  GRAPH,
  MODEL,
  NODE,
  OPSET,
  SHAPE,
  TENSOR,
  TENSOR_TYPE,
  TYPE,
  typeName,
  VALUE,
} from "./schema.js";
import { dataFilesBeside, printable } from "./tensors.js";
import { held, listOf, stored } from "./value.js";

const OLDEST_OPSET = 7;
const MAX_PORTS = 256;

/** ONNX has no mark. Writers put the version of the format first, as field 1. */
export function isOnnx(bytes: Uint8Array, path: string): boolean {
  const [tag, version = 0, next = 0] = bytes;
  return tag === 0x08 && (/\.onnx$/i.test(path) || (version < 32 && [0x12, 0x1a, 0x3a].includes(next)));
}

/** A size, or the name of one that is dynamic. */
type Size = number | string;

function declared(input: Message): { name: string; type: string; sizes: Size[] } {
  const [name, tensor] = [input.text(VALUE.name), input.message(VALUE.type)?.message(TYPE.tensor)];
  const [type, shape] = [typeName(tensor?.integer(TENSOR_TYPE.element)), tensor?.message(TENSOR_TYPE.shape)];
  need(shape, `its input "${printable(name)}" is not a tensor of known rank`);
  need(isElementType(type), `its input "${printable(name)}" is ${type}; export the model in float32`);
  const sizes = shape.messages(SHAPE.axes).map((axis) => {
    const size = axis.integer(AXIS.size) ?? 0;
    return size > 0 ? size : axis.text(AXIS.name);
  });
  return { name, type, sizes };
}

/** A dynamic batch becomes 1. It is a first axis, or has the name of one, unless its name says otherwise. */
function inputsOf(graph: Message): Tensor[] {
  const constants = new Set(graph.messages(GRAPH.initializers).map((own) => own.text(TENSOR.name)));
  const inputs = graph
    .messages(GRAPH.inputs)
    .filter((own) => !constants.has(own.text(VALUE.name)))
    .map(declared);
  need(inputs.length <= MAX_PORTS, `it has more than ${MAX_PORTS} inputs`);
  const isBatch = (size: string, axis: number): boolean =>
    /batch|^[nb]$/i.test(size) ||
    (!/seq|time|len|frame|step|^t$/i.test(size) &&
      (axis === 0 || (size !== "" && inputs.some(({ sizes }) => sizes[0] === size))));
  return inputs.map(({ name, type, sizes }) => {
    const shape = sizes.map((size, axis) => {
      need(
        typeof size === "number" || isBatch(size, axis),
        `axis ${axis} of its input "${printable(name)}" is dynamic; export it with a fixed size for every axis but the batch`,
      );
      return typeof size === "number" ? size : 1;
    });
    return newTensor(type, shape, { name });
  });
}

function convert(bytes: Uint8Array, path: string, locate: Locate): Subgraph {
  const model = new Message(bytes);
  const graph = model.message(MODEL.graph);
  const standard = model.messages(MODEL.opsets).find((own) => /^(ai\.onnx)?$/.test(own.text(OPSET.domain)));
  const opset = standard?.integer(OPSET.version);
  if (!graph || opset === undefined) throw new DamagedModel(`it has no ${graph ? "opset" : "graph"}`);
  need(opset >= OLDEST_OPSET, `its opset is ${opset}; export it with opset ${OLDEST_OPSET} or later`);
  const [inputs, names] = [inputsOf(graph), graph.messages(GRAPH.outputs).map((own) => own.text(VALUE.name))];
  if (inputs.length === 0 || names.length === 0)
    throw new DamagedModel(`it has no ${names.length ? "input" : "output"}`);
  need(names.length <= MAX_PORTS, `it has more than ${MAX_PORTS} outputs`);
  const given = new Map(inputs.map((input) => [input.name ?? "", held(input)]));
  const outputs = new Conversion(opset, dataFilesBeside(path, locate), given)
    .run(graph)
    .map((value, index) => {
      need(elementCount(value.shape) > 0, `its output ${index} is empty`);
      const output = { ...tensorLike(value.tensor, value.shape), name: names[index] };
      define(newOperator("RESHAPE", [stored(value), listOf(value.shape)], [output]));
      return output;
    });
  fuseLayers(outputs);
  makeIntegerLayers(outputs);
  return subgraphOf({ inputs, outputs, operators: operatorsFor(outputs, MAX_OPERATORS) });
}

export function parseOnnx(bytes: Uint8Array, path: string, locate: Locate): Model {
  try {
    const main = convert(bytes, path, locate);
    return { path, main, graphs: [main], mayHaveChannelsFirst: true };
  } catch (error) {
    if (error instanceof Unsupported) throw new InputError(`${path}: ${error.message}`);
    if (!(error instanceof DamagedModel)) throw error;
    throw new InputError(`${path}: the model is cut off or damaged: ${error.message}`, { code: "bad-data" });
  }
}

/** PyTorch writes its stack traces into a model, with the paths and the lines of the user's source. */
export function withoutNotes(path: string, bytes: Uint8Array): Uint8Array {
  if (!/\.onnx$/i.test(path)) return bytes;
  const port = (value: Message): Uint8Array => value.rewritten([VALUE.doc, VALUE.metadata]);
  const graph = (own: Message): Uint8Array =>
    own.rewritten([GRAPH.doc, GRAPH.innerValues, GRAPH.metadata], {
      [GRAPH.nodes]: (node) => node.rewritten([NODE.name, NODE.doc, NODE.metadata]),
      [GRAPH.inputs]: port,
      [GRAPH.outputs]: port,
    });
  try {
    return new Message(bytes).rewritten([MODEL.doc, MODEL.metadata], { [MODEL.graph]: graph });
  } catch (error) {
    if (error instanceof DamagedModel) return bytes;
    throw error;
  }
}
