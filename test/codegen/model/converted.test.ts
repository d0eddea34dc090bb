/** What converters emit and the random models do not cover, held to its definition. */
import { expect, test } from "vitest";
import { compileModel } from "../../../codegen/model/index.js";
import { runNatively } from "../../../sim/model/job.js";
import { constant, modelOf, operator, tensor } from "./handmade.js";

async function outputsOf(operators: ReturnType<typeof operator>[], inputs: ArrayBufferView) {
  const model = compileModel(modelOf(operators), { symbol: "model" });
  const [{ outputs }] = await runNatively([{ model, inputs: new Uint8Array(inputs.buffer) }]);
  return new Uint8Array(outputs).buffer;
}

const POINTS = [-3, -1, -0.5, 0, 0.5, 1, 2, 3];
// The standard normal distribution at those points.
const NORMAL = [0.0013499, 0.15865525, 0.30853754, 0.5, 0.69146246, 0.84134475, 0.97724987, 0.9986501];
const GELU = POINTS.map((x, index) => x * NORMAL[index]);

test.each([
  ["exact", false, 5],
  ["approximate", true, 3],
])("the %s GELU of floats", async (_, isApproximate, digits) => {
  const [x, y] = [tensor("float32", [8]), tensor("float32", [8])];
  const outputs = await outputsOf([operator("GELU", [x], y, { isApproximate })], Float32Array.from(POINTS));
  expect([...new Float32Array(outputs)]).toEqual(GELU.map((value) => expect.closeTo(value, digits)));
});

test("the GELU of int8 values is the nearest step", async () => {
  const [x, y] = [tensor("int8", [8], 1 / 32), tensor("int8", [8], 1 / 64, -100)];
  const inputs = Int8Array.from(POINTS, (value) => 32 * value);
  expect([...new Int8Array(await outputsOf([operator("GELU", [x], y)], inputs))]).toEqual(
    GELU.map((value) => Math.round(64 * value) - 100),
  );
});

test("int32 division truncates and never traps, and casts go through uint32", async () => {
  const [x, wide, back, y] = ["int32", "uint32", "int32", "int32"].map((type) => tensor(type, [4]));
  const operators = [
    operator("CAST", [x], wide),
    operator("CAST", [wide], back),
    operator("DIV", [back, constant([666, 2, 0, -1])], y),
  ];
  const outputs = await outputsOf(operators, Int32Array.of(1331, -7, 5, -(2 ** 31)));
  expect([...new Int32Array(outputs)]).toEqual([1, -3, 0, -(2 ** 31)]);
});

test("SPACE_TO_BATCH_ND pads with the zero point", async () => {
  const [x, y] = [tensor("int8", [1, 3, 1], 0.1, -7), tensor("int8", [2, 3, 1], 0.1, -7)];
  const tiling = operator("SPACE_TO_BATCH_ND", [x, constant([2]), constant([1, 2])], y);
  expect([...new Int8Array(await outputsOf([tiling], Int8Array.of(1, 2, 3)))]).toEqual([-7, 2, -7, 1, 3, -7]);
});

test("int8 division rounds a near tie as the reference does, and a tiny quotient to zero", async () => {
  const scale = Math.fround(0.05);
  const divisors = {
    ...tensor("int8", [3], scale),
    data: new Uint8Array(Int8Array.of(-72, 100, -128).buffer),
  };
  const division = operator(
    "DIV",
    [tensor("int8", [3], scale), divisors],
    tensor("int8", [3], Math.fround(0.02)),
  );
  expect([...new Int8Array(await outputsOf([division], Int8Array.of(-126, -125, 1)))]).toEqual([88, -63, 0]);
});

test("TILE repeats whole axes", async () => {
  const tile = operator("TILE", [tensor("int8", [2, 2]), constant([2, 2])], tensor("int8", [4, 4]));
  const outputs = await outputsOf([tile], Int8Array.of(1, 2, 3, 4));
  expect([...new Int8Array(outputs)]).toEqual([1, 2, 1, 2, 3, 4, 3, 4, 1, 2, 1, 2, 3, 4, 3, 4]);
});

test("sizes that a model computes as it runs are worked out beforehand", async () => {
  const open = (shape: number[]) => ({ ...tensor("int32", shape), hasOpenShape: true });
  const [x, sizes, picked] = [tensor("int32", [1, 2, 3]), tensor("int32", [3]), tensor("int32", [2])];
  const [count, halved, shape] = [tensor("int32", []), tensor("int32", []), tensor("int32", [2])];
  const [rows, tens, sums] = [open([1, 1]), open([1, 1]), open([1, 1])];
  const operators = [
    operator("SHAPE", [x], sizes),
    operator("GATHER", [sizes, constant([1, 2])], picked),
    operator("REDUCE_PROD", [picked, constant([0])], count),
    operator("FLOOR_DIV", [count, constant(2)], halved),
    operator("PACK", [halved, constant(2)], shape),
    operator("RESHAPE", [x, shape], rows),
    operator("FILL", [shape, constant(10)], tens),
    operator("ADD", [rows, tens], sums),
  ];
  const { outputs, layers } = compileModel(modelOf(operators), { symbol: "model" });
  expect(outputs[0].shape).toEqual([3, 2]);
  expect(layers.filter((layer) => layer.operator === "SHAPE")).toEqual([]);
  const results = await outputsOf(operators, Int32Array.of(1, 2, 3, 4, 5, 6));
  expect([...new Int32Array(results)]).toEqual([11, 12, 13, 14, 15, 16]);
});

test("a chain of element-wise operators is one layer, which still stores what a later one reads", async () => {
  const [x, sum, product, difference] = Array.from({ length: 4 }, () => tensor("int32", [4]));
  const operators = [
    operator("ADD", [x, constant(1)], sum),
    operator("MUL", [sum, x], product),
    operator("SUB", [product, constant([0, 1, 2, 3])], difference),
    operator("CONCATENATION", [sum, difference], tensor("int32", [8])),
  ];
  const { layers } = compileModel(modelOf(operators), { symbol: "model" });
  expect(layers.map((layer) => layer.operator)).toEqual(["SUB", "CONCATENATION"]);
  expect([...new Int32Array(await outputsOf(operators, Int32Array.of(1, 2, 3, 4)))]).toEqual([
    2, 3, 4, 5, 2, 5, 10, 17,
  ]);
});
