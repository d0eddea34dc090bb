/** What TensorFlow's converter makes of Keras 3 models. keras/convert.py wrote them, and their outputs. */
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { compileModel, readModel } from "../../../codegen/model/index.js";
import { packagePath } from "../../../host/system/paths.js";
import { runNatively } from "../../../sim/model/job.js";

const fileOf = (name: string) => packagePath("test", "codegen", "model", "keras", name);
const OUTPUTS: Record<string, number[]> = JSON.parse(readFileSync(fileOf("outputs.json"), "utf8"));
const compile = (name: string) => compileModel(readModel(fileOf(`${name}.tflite`)), { symbol: "model" });

test.each(Object.keys(OUTPUTS))("%s is computed as TensorFlow does", async (name) => {
  const model = compile(name);
  const [{ type, bytes }] = model.inputs;
  const whole = Int32Array.from({ length: (2 * bytes) / 4 }, (_, at) =>
    Math.floor(at / 6) % 3 === 1 ? 0 : (at * 7) % 11,
  );
  const values = type === "int32" ? whole : Float32Array.from(whole, (value) => value / 8);
  const [{ outputs }] = await runNatively([{ model, inputs: new Uint8Array(values.buffer) }]);
  expect([...new Float32Array(new Uint8Array(outputs).buffer)]).toEqual(
    OUTPUTS[name].map((value) => expect.closeTo(value, 4.7)),
  );
});

test("a sequence of 1,000 steps has one copy of its cell, and no list of zeros in flash", () => {
  const { files, constantBytes, layers } = compile("long-float16");
  expect(files[1].text.length).toBeLessThan(30_000);
  expect(constantBytes).toBeLessThan(1000);
  expect(layers.find(({ operator }) => operator === "WHILE")?.macs).toBe(1000 * 2 * 6 * 2);
});
