/** Writes a graph as a .tflite file that LiteRT and TensorFlow Lite Micro load. */
import { newTensor } from "../../graph/build.js";
import type { Model, Operator, Subgraph, Tensor } from "../../graph/model.js";
import { encodeFlatBuffer, type Fields, type Value } from "./encode.js";
import { writeOptions } from "./options.js";
import { OPERATOR_NAMES, TYPE_NAMES } from "./schema.js";

const SCHEMA_VERSION = 3;
/** The schema's first field for an operator's code is one signed byte. */
const LARGEST_SHORT_CODE = 127;

/** Which member of the schema's BuiltinOptions union each operator takes. Other operators need none. */
const OPTIONS_CODES = new Map(
  Object.entries({
    CONV_2D: 1,
    DEPTHWISE_CONV_2D: 2,
    "AVERAGE_POOL_2D MAX_POOL_2D L2_POOL_2D": 5,
    SVDF: 6,
    FULLY_CONNECTED: 8,
    SOFTMAX: 9,
    CONCATENATION: 10,
    ADD: 11,
    L2_NORMALIZATION: 12,
    RESIZE_BILINEAR: 15,
    SPACE_TO_DEPTH: 19,
    MUL: 21,
    GATHER: 23,
    "MEAN SUM REDUCE_PROD REDUCE_MAX REDUCE_MIN REDUCE_ANY REDUCE_ALL": 27,
    SUB: 28,
    DIV: 29,
    SQUEEZE: 30,
    STRIDED_SLICE: 32,
    SPLIT: 35,
    ARG_MAX: 40,
    TRANSPOSE_CONV: 49,
    ARG_MIN: 57,
    PACK: 59,
    UNPACK: 64,
    UNIDIRECTIONAL_SEQUENCE_LSTM: 71,
    RESIZE_NEAREST_NEIGHBOR: 74,
    LEAKY_RELU: 75,
    MIRROR_PAD: 77,
    SPLIT_V: 79,
    DEPTH_TO_SPACE: 94,
    BATCH_MATMUL: 101,
    CALL_ONCE: 103,
    VAR_HANDLE: 111,
    GELU: 116,
  }).flatMap(([names, code]) => names.split(" ").map((name) => [name, code] as const)),
);

/** An option that follows from the operands, and so is not in the graph. */
function impliedOption({ name, inputs, outputs }: Operator): [slot: number, value: number] | undefined {
  const channels = (tensor: Tensor | undefined): number => tensor?.shape.at(-1) ?? 1;
  if (name === "DEPTHWISE_CONV_2D") return [3, channels(inputs[1]) / channels(inputs[0])];
  if (name === "PACK") return [0, inputs.length];
  if (/^(UNPACK|SPLIT|SPLIT_V)$/.test(name)) return [0, outputs.length];
  if (/^ARG_M(AX|IN)$/.test(name)) return [0, TYPE_NAMES.indexOf(outputs[0]?.type ?? "")];
  return undefined;
}

/** LiteRT has no first version of this operator. */
function versionOf(name: string): number {
  return name === "BROADCAST_TO" ? 2 : 1;
}

/** LiteRT finds an integer LSTM's hidden scale on the last of five tensors that hold nothing. */
function intermediatesOf({ name, outputs: [output] }: Operator): Tensor[] {
  if (name !== "UNIDIRECTIONAL_SEQUENCE_LSTM" || !output || output.type === "float32") return [];
  const { type, scales, zeroPoints } = output;
  return [
    ...Array.from({ length: 4 }, () => newTensor("float32", [0])),
    newTensor(type, [0], { scales, zeroPoints }),
  ];
}

class ModelWriter {
  /** Buffer 0 stands for no data. */
  readonly buffers: Fields[] = [[]];
  readonly operatorNames: string[] = [];
  readonly #bufferIndices = new Map<Uint8Array, number>();

  #buffer(data: Uint8Array | undefined): number | undefined {
    if (data && !this.#bufferIndices.has(data)) this.#bufferIndices.set(data, this.buffers.push([data]) - 1);
    return data && this.#bufferIndices.get(data);
  }

  #tensor({ shape, type, data, name, scales, zeroPoints, channelAxis, isVariable }: Tensor): Fields {
    const quantization: Value[] = [];
    quantization[2] = Float32Array.from(scales);
    quantization[3] = BigInt64Array.from(zeroPoints, BigInt);
    quantization[6] = channelAxis || undefined;
    const fields: Value[] = [
      Int32Array.from(shape),
      TYPE_NAMES.indexOf(type),
      this.#buffer(data),
      name ?? "",
    ];
    fields.push(scales.length > 0 ? { table: [...quantization] } : undefined, isVariable ? 1 : undefined);
    // A scalar needs the mark of having a rank.
    return shape.length === 0 ? [...fields, undefined, undefined, 1] : fields;
  }

  #operator(operator: Operator, intermediates: readonly number[]): Fields {
    const { name, inputs, outputs } = operator;
    if (!this.operatorNames.includes(name)) this.operatorNames.push(name);
    const options = writeOptions(name, operator.options);
    const implied = impliedOption(operator);
    if (implied) options[implied[0]] = implied[1];
    const code = OPTIONS_CODES.get(name);
    const fields: Value[] = [this.operatorNames.indexOf(name), indices(inputs), indices(outputs)];
    if (code) fields.push(code, { table: options });
    if (intermediates.length > 0) fields[8] = Int32Array.from(intermediates);
    return [...fields];
  }

  graph(graph: Subgraph): Fields {
    const tensors = graph.tensors.map((tensor) => this.#tensor(tensor));
    const operators = graph.operators.map((operator) =>
      this.#operator(
        operator,
        intermediatesOf(operator).map((tensor) => tensors.push(this.#tensor(tensor)) - 1),
      ),
    );
    return [{ tables: tensors }, indices(graph.inputs), indices(graph.outputs), { tables: operators }];
  }
}

function indices(tensors: Operator["inputs"]): Int32Array {
  return Int32Array.from(tensors, (tensor) => tensor?.index ?? -1);
}

function operatorCode(name: string): Fields {
  const code = OPERATOR_NAMES.indexOf(name);
  return [Math.min(code, LARGEST_SHORT_CODE), undefined, versionOf(name), code];
}

/** Lets LiteRT's callers give inputs and take outputs by name. */
function signatures({ inputs, outputs }: Subgraph): Fields[] {
  if (![...inputs, ...outputs].every(({ name }) => name)) return [];
  const named = (tensors: readonly Tensor[]): Value => ({
    tables: tensors.map(({ name, index }) => [name, index]),
  });
  return [[named(inputs), named(outputs), "serving_default"]];
}

export function isBuiltIn({ name, isCustom }: Operator): boolean {
  return !isCustom && OPERATOR_NAMES.includes(name);
}

/** Every operator must be built in, and every shape settled. */
export function writeTflite(model: Model): Uint8Array {
  const writer = new ModelWriter();
  const graphs = model.graphs.map((graph) => writer.graph(graph));
  const root: Value[] = [
    SCHEMA_VERSION,
    { tables: writer.operatorNames.map(operatorCode) },
    { tables: graphs },
  ];
  root.push("Written by Auscult", { tables: writer.buffers }, undefined, undefined, {
    tables: signatures(model.main),
  });
  return encodeFlatBuffer(root, "TFL3");
}
