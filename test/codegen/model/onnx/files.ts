/** The exported networks of this folder, and small ONNX files that are written by hand. */
import { readdirSync } from "node:fs";
import { BinaryWriter, WireType } from "@bufbuild/protobuf/wire";
import { packagePath } from "../../../../host/system/paths.js";

export const pathOf = (file: string): string => packagePath("test", "codegen", "model", "onnx", file);

/** Each is NETWORK.EXPORTER. */
export const NAMES = readdirSync(pathOf(".")).flatMap((file) => /^(.*)\.onnx$/.exec(file)?.[1] ?? []);

type Field = number | string | Uint8Array;

/** The keys are the field numbers of onnx.proto. */
export function message(fields: Record<number, Field | Field[]>): Uint8Array {
  const writer = new BinaryWriter();
  for (const [number, given] of Object.entries(fields)) {
    for (const value of [given].flat()) {
      if (typeof value === "number") writer.tag(Number(number), WireType.Varint).int64(value);
      else writer.tag(Number(number), WireType.LengthDelimited).bytes(Buffer.from(value));
    }
  }
  return writer.finish();
}

export function node(operator: string, inputs: string[], output: string, domain = ""): Uint8Array {
  return message({ 1: inputs, 2: output, 4: operator, 7: domain });
}

/** A model from the float input "x" to "y". A size that is text is dynamic. */
export function onnxFile(
  shape: (number | string)[],
  nodes: Uint8Array[],
  constants: Uint8Array[] = [],
): Uint8Array {
  const axes = shape.map((size) => message(typeof size === "number" ? { 1: size } : { 2: size }));
  const type = message({ 1: message({ 1: 1, 2: message({ 1: axes }) }) });
  const graph = message({
    1: nodes,
    5: constants,
    11: message({ 1: "x", 2: type }),
    12: message({ 1: "y" }),
  });
  return message({ 1: 8, 7: graph, 8: message({ 2: 18 }) });
}
