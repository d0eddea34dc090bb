/** The numbers that onnx.proto gives to fields and to types. */

export const MODEL = { doc: 6, graph: 7, opsets: 8, metadata: 14 } as const;
export const OPSET = { domain: 1, version: 2 } as const;
export const GRAPH = {
  nodes: 1,
  initializers: 5,
  doc: 10,
  inputs: 11,
  outputs: 12,
  innerValues: 13,
  metadata: 16,
} as const;
export const NODE = {
  inputs: 1,
  outputs: 2,
  name: 3,
  operator: 4,
  attributes: 5,
  doc: 6,
  domain: 7,
  metadata: 9,
} as const;
export const ATTRIBUTE = {
  name: 1,
  float: 2,
  integer: 3,
  text: 4,
  tensor: 5,
  graph: 6,
  floats: 7,
  integers: 8,
  texts: 9,
} as const;
export const TENSOR = {
  shape: 1,
  type: 2,
  floats: 4,
  smallIntegers: 5,
  integers: 7,
  name: 8,
  raw: 9,
  external: 13,
} as const;
export const ENTRY = { key: 1, value: 2 } as const;
export const VALUE = { name: 1, type: 2, doc: 3, metadata: 4 } as const;
export const TYPE = { tensor: 1 } as const;
export const TENSOR_TYPE = { element: 1, shape: 2 } as const;
export const SHAPE = { axes: 1 } as const;
export const AXIS = { size: 1, name: 2 } as const;

const TYPES =
  "undefined float32 uint8 int8 uint16 int16 int32 int64 string bool float16 float64 uint32".split(" ");

export function typeName(code: number | undefined): string {
  return (code && TYPES[code]) || `of type ${code ?? 0}`;
}
