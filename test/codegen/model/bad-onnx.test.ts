import { readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parseModel, readModel } from "../../../codegen/model/index.js";
import { InputError } from "../../../host/common/errors.js";
import { scratchFolder } from "../../support/command.js";
import { message, node, onnxFile, pathOf } from "./onnx/files.js";
import { fuzzOnnx } from "./onnx/fuzz.js";

const RELU = [node("Relu", ["x"], "y")];

test("a file that is cut off anywhere is refused", () => {
  const bytes = readFileSync(pathOf("autoencoder.script.onnx"));
  for (let length = 1; length < bytes.length; length++) {
    expect(() => parseModel(bytes.subarray(0, length), "cut.onnx")).toThrow(
      "cut.onnx: the model is cut off or damaged",
    );
  }
});

test("a damaged file compiles or gets a message, and nothing else happens", () => {
  const { compiled, refused } = fuzzOnnx({ numRuns: 250, seed: 1 });
  expect(Math.min(compiled, refused)).toBeGreaterThan(25);
});

test("every unsupported operator that an output needs is listed once, with a way out", () => {
  const nodes = [
    node("NonZero", ["x"], "unused"),
    node("STFT", ["x"], "a"),
    node("Relu", ["a"], "b"),
    node("Fancy", ["b"], "c", "my"),
    node("Fancy", ["c"], "d", "my"),
    node("DynamicQuantizeLinear", ["d"], "y"),
  ];
  const lines = [
    "a.onnx: 4 operators are not supported:",
    "  STFT (node 1): leave feature extraction out of the model: Auscult's audio front end does it",
    "  my.Fancy (nodes 3, 4): a custom operator or a function; export with standard operators only, and with functions inlined",
    "  DynamicQuantizeLinear (node 5): only the QDQ form of quantisation is read; use quantize_static with QuantFormat.QDQ, or export the float model",
  ];
  expect(() => parseModel(onnxFile([1, 4], nodes), "a.onnx")).toThrow(new InputError(lines.join("\n")));
});

test.each([
  ["a dynamic length", onnxFile(["batch", 3, "samples"], RELU), 'axis 2 of its input "x" is dynamic'],
  ["a dynamic first axis that is time", onnxFile(["seq", 1, 3], RELU), 'axis 0 of its input "x" is dynamic'],
  ["a huge input", onnxFile([2 ** 20, 2 ** 20], RELU), "larger than 16 MiB"],
  ["millions of fields", Buffer.alloc(16 << 20, 8), "more than 1500000 fields"],
  ["a cycle", onnxFile([4], [node("Relu", ["y"], "y")]), 'nothing gives "y" a value'],
  ["a checkpoint in its place", Buffer.from("PK\x03\x04data.pkl"), "export the model to ONNX"],
])("a model with %s is refused", (_, bytes, cause) => {
  expect(() => parseModel(bytes, "a.onnx")).toThrow(cause);
});

test.each([
  ["absent.data", "its data file absent.data: no such file"],
  ["short.data", "reads past the end of its data file short.data"],
  ["../whole.data", "is not in the model's folder"],
  ["link.data", "is not in the model's folder"],
])("the data file %s is refused", async (location, cause) => {
  const [folder, elsewhere] = [await scratchFolder(), await scratchFolder()];
  const entries = Object.entries({ location, length: "16" }).map(([key, value]) =>
    message({ 1: key, 2: value }),
  );
  const weights = message({ 1: 4, 2: 1, 8: "w", 13: entries });
  writeFileSync(join(folder, "a.onnx"), onnxFile([4], [node("Add", ["x", "w"], "y")], [weights]));
  writeFileSync(join(folder, "short.data"), Buffer.alloc(15));
  writeFileSync(join(elsewhere, "whole.data"), Buffer.alloc(16));
  symlinkSync(join(elsewhere, "whole.data"), join(folder, "link.data"));
  expect(() => readModel(join(folder, "a.onnx"))).toThrow(cause);
});

test("weights with a scale that is no float are refused", () => {
  const int8 = (name: string, shape: number[], bytes: number) =>
    message({ 1: shape, 2: 3, 8: name, 9: Buffer.alloc(bytes, 1) });
  const nodes = [node("DequantizeLinear", ["w", "s"], "real"), node("MatMul", ["x", "real"], "y")];
  const bytes = onnxFile([1, 4], nodes, [int8("w", [4, 4], 16), int8("s", [], 1)]);
  expect(() => parseModel(bytes, "a.onnx")).toThrow("its scales must be float32");
});
