/** Inputs and outputs by name: in the header, in JSON and in a pipeline. */
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { accel, defineComponent, infer, select, send } from "auscult";
import { simulate } from "auscult/sim";
import { beforeAll, expect, test } from "vitest";
import { z } from "zod";
import { writeFiles } from "../../../codegen/emit/write.js";
import { withoutLabels } from "../../../codegen/model/import/tflite/labels.js";
import { compileModel, type Model, parseModel } from "../../../codegen/model/index.js";
import { type Wiring, wirePorts } from "../../../codegen/model/ports.js";
import { runTool } from "../../../codegen/toolchain/run.js";
import { requireTool } from "../../../codegen/toolchain/tools.js";
import { auscult, scratchFolder } from "../../support/command.js";
import { deviceOf, motionOf, valuesOf } from "../component/support.js";
import { type OracleCase, randomModels, specialModels } from "../oracle/oracle.js";
import { modelOf, operator, tensor } from "./handmade.js";

let named: OracleCase;
beforeAll(async () => {
  [named] = await specialModels("named");
});

async function onDisk() {
  const path = join(await scratchFolder(), "sum.tflite");
  await writeFile(path, named.model);
  return path;
}

test("names come from the signature, or else from the tensor, and survive pruning", async () => {
  const path = await onDisk();
  await writeFile(`${path}.in`, named.inputs);
  const ports = {
    inputs: [{ name: "past" }, { name: "x" }],
    outputs: [{ name: "total" }, { name: "Call*/:4" }],
  };
  const run = await auscult(
    "model",
    "run",
    path,
    "--input",
    `${path}.in`,
    "--output",
    `${path}.out`,
    "--json",
  );
  expect(run.lines).toMatchObject([ports]);
  const pruned = withoutLabels(path, named.model);
  expect(Buffer.from(pruned).includes("Call*/:3")).toBe(false);
  const { files, inputs, outputs } = compileModel(parseModel(pruned, path), { symbol: "sum" });
  expect({ inputs, outputs }).toMatchObject(ports);
  expect(files[0].text).toContain("#define SUM_INPUT_X_SCALE SUM_INPUT1_SCALE");
  expect(files[0].text).toContain("#define SUM_OUTPUT_CALL_4_OFFSET SUM_OUTPUT1_OFFSET");
});

test("no input shares a byte with an output", async () => {
  for (const { model, seed } of [named, ...(await randomModels(0, 25))]) {
    const { inputs, outputs } = compileModel(parseModel(model, ""), { symbol: "model" });
    const shared = inputs.filter((a) =>
      outputs.some((b) => a.offset < b.offset + b.bytes && b.offset < a.offset + a.bytes),
    );
    expect(shared, `seed ${seed}`).toEqual([]);
  }
});

test("two models with one symbol fail to build, even from a library", async () => {
  const folder = await scratchFolder();
  const cc = (...words: string[]) => runTool(requireTool("cc").path, words, folder);
  for (const fileName of ["RELU", "NEG"]) {
    const model = modelOf([operator(fileName, [tensor("float32", [4])], tensor("float32", [4]))]);
    const user = `#include "${fileName}.h"\nvoid use_${fileName}(void *scratch) { model_invoke(0, scratch); }\n`;
    const { files } = compileModel(model, { symbol: "model", fileName, selfContained: true });
    await writeFiles(folder, [...files, { path: `use_${fileName}.c`, text: user }]);
  }
  await writeFiles(folder, [
    { path: "main.c", text: "int main(void) { return 0; }\n" },
    { path: "both.c", text: '#include "RELU.h"\n#include "NEG.h"\n' },
  ]);
  await cc("-c", "RELU.c", "NEG.c", "use_RELU.c", "use_NEG.c", "main.c");
  await runTool("ar", ["rcs", "models.a", "RELU.o", "NEG.o"], folder);
  await cc("main.o", "use_NEG.o", "models.a");
  await expect(cc("main.o", "use_RELU.o", "use_NEG.o", "models.a")).rejects.toThrow(/multiple def|duplicate/);
  await expect(cc("main.o", "use_RELU.o", "NEG.o")).rejects.toThrow(/undefined/i);
  await expect(cc("-c", "both.c")).rejects.toThrow("Two models have the symbol model");
});

test.each<[Wiring, string]>([
  [{}, "it has the inputs past, x. Give each a signal by its name"],
  [{ inputs: ["x"] }, "the input past gets no values"],
  [{ inputs: ["x", "past"], state: { past: "total" } }, "the input past gets both a signal and state"],
  [{ state: { past: "totl" } }, 'it has no output "totl". Did you mean "total"?'],
  [{ state: { past: "total", x: "total" } }, "it has no input that is not state"],
])("the wiring %j is refused", (wiring, message) => {
  const model: Model = parseModel(named.model, "sum.tflite");
  expect(() => wirePorts(model, wiring)).toThrow(`sum.tflite: ${message}`);
});

const plusOne = defineComponent({
  name: "plusOne",
  inputs: { signal: {} },
  outputs: { sum: {} },
  options: { path: z.string() },
  configure: ({ options }) => ({ model: options.path, outputs: { sum: { channels: 3 } } }),
  setup: ({ inputs, outputs, model }) => ({
    step() {
      for (let at = 0; at < 3; at++) {
        model.inputs.x.values[at] =
          Math.round(inputs.signal[at] / model.inputs.x.scale) + model.inputs.x.zeroPoint;
        model.inputs.past.values[at] = 16 + model.inputs.past.zeroPoint;
      }
      model.run();
      for (let at = 0; at < 3; at++)
        outputs.sum[at] =
          (model.outputs.total.values[at] - model.outputs.total.zeroPoint) * model.outputs.total.scale;
    },
  }),
});

test("a pipeline feeds state back, chooses an output, and rounds halves away from zero", async () => {
  const [model, state] = [await onDisk(), { past: "total" }];
  const device = deviceOf(() => ({
    total: send(infer(accel(), { model, state, output: "total", id: "adding" }), { id: "total" }),
    same: send(infer(accel(), { model, state }), { id: "same" }),
    both: send(
      infer(
        { x: accel(), past: select(accel(), { channels: ["y", "x", "z"] }) },
        { model, output: "total", id: "two" },
      ),
      { id: "both" },
    ),
    own: send(plusOne({ signal: accel() }, { path: model }).sum),
  }));
  const steps = [
    [4, 8, -4],
    [4, 8, -4],
    [4, 8, -4],
    [-1.5, -0.5, -2.5],
    [1.5, 0.5, 2.5],
  ];
  const input = motionOf(1, 52, (time) =>
    (steps[Math.round(52 * time)] ?? [0, 0, 0]).map((each) => each / 64),
  );
  const { events } = await simulate(device, { accel: input });
  const inSteps = (sent: typeof events.total) => valuesOf(sent).map((value) => Math.round(64 * value));
  expect(inSteps(events.total).slice(0, 9)).toEqual([4, 8, -4, 8, 16, -8, 12, 24, -12]);
  expect(inSteps(events.same).slice(9, 15)).toEqual([-2, -1, -3, 2, 1, 3]);
  expect(inSteps(events.both).slice(0, 3)).toEqual([12, 12, -8]);
  expect(inSteps(events.own).slice(0, 3)).toEqual([68, 72, 60]);
});
