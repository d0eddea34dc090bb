import { existsSync } from "node:fs";
import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "vitest";
import { newConstant } from "../../../codegen/model/graph/build.js";
import { decodeElements, encodeElements, type Model } from "../../../codegen/model/graph/model.js";
import { writeTflite } from "../../../codegen/model/import/tflite/write.js";
import { compileModel, parseModel, readModel } from "../../../codegen/model/index.js";
import { prepare } from "../../../codegen/model/quantize/prepare.js";
import { rewriteAsInt8 } from "../../../codegen/model/quantize/rewrite.js";
import { runNatively, totalBytes } from "../../../sim/model/job.js";
import { quantizeModel } from "../../../sim/model/quantize.js";
import { auscult, scratchFolder } from "../../support/command.js";
import { oracleOutputs, randomModels } from "../oracle/oracle.js";
import { modelOf, operator, tensor } from "./handmade.js";

const float = (...shape: number[]) => tensor("float32", shape);
const waves = (length: number, size = 1) =>
  Array.from({ length }, (_, index) => size * Math.sin(index * index));
const inputsOf = (length: number) => encodeElements("float32", waves(length, 2));

/** The channels' weights differ in size by a factor of 100, and the last channel has only a bias. */
function classifier(): Model {
  const [x, hidden, logits] = [float(1, 12), float(1, 3), float(1, 4)];
  const weights = newConstant("float32", [3, 12], [...waves(12), ...waves(12, 0.01), ...waves(12, 0)]);
  const biases = newConstant("float32", [3], [0.1, 0, 2]);
  return modelOf([
    operator("FULLY_CONNECTED", [{ ...x, name: "motion" }, weights, biases], hidden, { activation: "relu" }),
    operator("FULLY_CONNECTED", [hidden, newConstant("float32", [4, 3], waves(12))], logits),
    operator("SOFTMAX", [logits], { ...float(1, 4), name: "scores" }),
  ]);
}

async function onDisk(model = classifier(), inputs = inputsOf(1200)) {
  const folder = await scratchFolder();
  const [path, calibration, out] = ["float.tflite", "in.bin", "int8.tflite"].map((name) =>
    join(folder, name),
  );
  await writeFile(path, writeTflite(model));
  await writeFile(calibration, inputs);
  const quantize = (...more: string[]) => auscult("model", "quantize", path, "--out", out, ...more);
  return { folder, path, calibration, out, quantize };
}

test("a written file gives TensorFlow Lite Micro the same outputs as the file that was read", async () => {
  const cases = await randomModels(0, 150);
  const settled = cases
    .map((oracle) => ({ ...oracle, graph: parseModel(oracle.model, "") }))
    .filter(({ graph }) =>
      graph.main.tensors.every(({ hasOpenShape, shape }) => !hasOpenShape || shape.length === 0),
    );
  const outputs = await oracleOutputs(
    settled.map(({ graph, inputs }) => ({ file: writeTflite(graph), inputs })),
  );
  expect(settled.length).toBeGreaterThan(90);
  expect(
    settled.filter((oracle, index) => !oracle.outputs.equals(outputs[index])).map(({ seed }) => seed),
  ).toEqual([]);
});

test("quantised LSTMs, variables and float islands stay close, and TensorFlow Lite Micro runs them alike", async () => {
  const wanted = { 32: "SVDF", 86: "READ_VARIABLE", 527: "UNIDIRECTIONAL_SEQUENCE_LSTM" };
  const jobs = [];
  for (const [seed, name] of Object.entries(wanted)) {
    const [oracle] = await randomModels(Number(seed), 1);
    const quantized = await quantizeModel(prepare(parseModel(oracle.model, "")), oracle.inputs, "");
    expect(quantized.layers.map((layer) => layer.operator)).toContain(name);
    expect(Math.max(...quantized.layers.map(({ error }) => error))).toBeLessThan(0.03);
    const file = writeTflite(quantized.model);
    const model = compileModel(parseModel(file, ""), { symbol: `model${seed}` });
    jobs.push({ file, model, inputs: Uint8Array.from(waves(3 * totalBytes(model.inputs), 127)) });
  }
  expect((await runNatively(jobs)).map(({ outputs }) => outputs)).toEqual(await oracleOutputs(jobs));
});

test.each(["keras/open-batch.tflite", "onnx/crnn.script.onnx", "onnx/streaming.script.onnx"])(
  "the recurrent layers of %s are written out and quantised",
  async (name) => {
    const given = readModel(join(import.meta.dirname, name));
    const float = prepare(given);
    const [looped, unrolled] = [given, float].map((model, index) =>
      compileModel(model, { symbol: `model${index}` }),
    );
    const inputs = inputsOf(5 * totalBytes(looped.inputs));
    const [wanted, got] = await runNatively([looped, unrolled].map((model) => ({ model, inputs })));
    const floats = (bytes: Uint8Array) => [...decodeElements("float32", bytes)];
    expect(floats(got.outputs)).toEqual(floats(wanted.outputs).map((value) => expect.closeTo(value, 5)));
    const { model, layers, outputs } = await quantizeModel(float, inputs, "");
    expect(layers.filter(({ type }) => type !== "int8")).toEqual([]);
    expect(outputs[0]?.error).toBeLessThan(0.05);
    expect(compileModel(parseModel(writeTflite(model), ""), { symbol: "model" }).outputs[0].type).toBe(
      "int8",
    );
  },
);

test("the steps of an unrolled layer share their weights", () => {
  const weights = newConstant("float32", [32, 32], waves(1024));
  const states = [float(1, 32), float(1, 32), float(1, 32), float(1, 32)];
  const bytesFor = (steps: number) => {
    const model = prepare(
      modelOf(
        states
          .slice(0, steps)
          .map((state, step) => operator("FULLY_CONNECTED", [state, weights], states[step + 1])),
      ),
    );
    const activations = model.main.tensors.filter(({ data }) => !data);
    const ranges = new Map(activations.map((state, step) => [state, { min: -1, max: 1 + step }]));
    return compileModel(rewriteAsInt8(model, ranges).model, { symbol: "model" }).constantBytes;
  };
  expect(bytesFor(3)).toBe(bytesFor(1));
});

test("model quantize writes int8 with a scale for each channel, and reports the error that model run shows", async () => {
  const { folder, path, calibration, out, quantize } = await onDisk();
  const [report] = (await quantize("--calibration", calibration, "--json")).lines;
  expect(report).toMatchObject({
    inferences: 100,
    layers: [{ operator: "FULLY_CONNECTED", type: "int8" }, {}, {}],
  });
  expect(report.after.ram).toBeLessThan(report.before.ram);
  const {
    inputs: [input],
    outputs: [output],
    operators,
  } = readModel(out).main;
  expect([input, output]).toMatchObject([
    { type: "int8", name: "motion" },
    { type: "int8", name: "scores" },
  ]);
  const scales = operators[0].inputs[1]?.scales ?? [];
  expect(scales[0] / scales[1]).toBeCloseTo(100, 2);

  const steps = waves(1200, 2).map((value) =>
    Math.min(127, Math.round(value / input.scales[0]) + input.zeroPoints[0]),
  );
  await writeFile(join(folder, "int8.bin"), encodeElements("int8", steps));
  const run = async (model: string, file: string, type: "int8" | "float32") => {
    await auscult("model", "run", model, "--input", file, "--output", `${file}.out`);
    return [...decodeElements(type, await readFile(`${file}.out`))];
  };
  const [wanted, got] = [
    await run(path, calibration, "float32"),
    await run(out, join(folder, "int8.bin"), "int8"),
  ];
  const largest = Math.max(...wanted.map((value, index) => Math.abs(value - (got[index] + 128) / 256)));
  expect(largest).toBeLessThan(0.03);
  expect(report.outputs[0].maxError).toBeCloseTo(largest, 5);
});

test("model quantize calibrates on what a pipeline gives the model in every recording", async () => {
  const { folder, out, quantize } = await onDisk();
  const [device, ...recordings] = ["device.ts", "gentle.csv", "hard.csv"].map((name) => join(folder, name));
  await writeFile(
    device,
    `import { accel, classify, defineDevice, magnitude } from "auscult";
    const labels = ["a", "b", "c", "d"];
    const pipeline = () => ({ kind: classify(magnitude(accel({ rate: 52 })), { model: "./float.tflite", labels, mode: "runs" }).labels });
    export default defineDevice({ name: "test", board: "xiao-sense", pipeline });`,
  );
  await writeFile(recordings[0], `ax,ay,az\n${"0,0,1\n".repeat(120)}`);
  await writeFile(recordings[1], `ax,ay,az\n${"0,0.9,1.2\n".repeat(60)}`);
  const { lines, stderr } = await quantize(
    "--device",
    device,
    "--accel",
    ...recordings,
    "--rate",
    "52",
    "--json",
  );
  expect(lines, stderr).toMatchObject([{ inferences: 15 }]);
  expect(255 * readModel(out).main.inputs[0].scales[0]).toBeCloseTo(1.5, 2);
});

const INT8 = modelOf([operator("RELU", [tensor("int8", [12], 1)], tensor("int8", [12], 1))]);

test.for([
  ["in.bin: has 44 bytes", classifier(), inputsOf(11)],
  [
    "in.bin: input 1 has a value that is infinite",
    classifier(),
    encodeElements("float32", waves(24).with(20, Number.NaN)),
  ],
  ["in.bin: every value is zero", classifier(), new Uint8Array(48)],
  ["float.tflite: it has no float layer", INT8, inputsOf(12)],
] as const)("model quantize refuses with “%s”", async ([message, model, inputs]) => {
  const { calibration, out, quantize } = await onDisk(model, inputs);
  expect(await quantize("--calibration", calibration)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(message),
  });
  expect(existsSync(out)).toBe(false);
});
