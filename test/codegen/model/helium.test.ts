/** The Helium back end in QEMU, against the portable C and against TensorFlow Lite Micro with CMSIS-NN. */
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { defineDevice, mic, spot } from "auscult";
import { expect, test } from "vitest";
import { compileModel, type Model, readModel } from "../../../codegen/model/index.js";
import { runTool } from "../../../codegen/toolchain/run.js";
import { packagePath } from "../../../host/system/paths.js";
import { runNatively } from "../../../sim/model/job.js";
import { linkAlone, profileJob } from "../../../sim/model/profile.js";
import { CORTEX_M55 } from "../../../sim/model/qemu.js";
import { firmwareOf } from "../../../sim/run/firmware.js";
import { auscult, scratchFolder } from "../../support/command.js";
import { dataset, hasDatasets } from "../../support/datasets.js";
import { lacks } from "../../support/tools.js";
import { modelOf, operator, tensor } from "./handmade.js";

const noise = (length: number) =>
  Uint8Array.from({ length }, (_, i) => Math.imul(i * i + 7, 0x9e3779b1) >>> 24);
const count = (shape: number[]) => shape.reduce((product, size) => product * size);
const weights = (shape: number[]) => ({ ...tensor("int8", shape, 0.002), data: noise(count(shape)) });

function jobOf(source: Model, index = 0) {
  const model = compileModel(source, { symbol: `model${index}`, backend: "helium" });
  return { model, inputs: noise(2 * model.inputs[0].bytes) };
}

function convolution([rows, columns, depth]: number[], taps: number, channels: number, isDepthwise = false) {
  const filter = weights(isDepthwise ? [1, taps, taps, depth] : [channels, taps, taps, depth]);
  const [input, output] = [depth, channels].map((size) => tensor("int8", [1, rows, columns, size], 0.1));
  const name = isDepthwise ? "DEPTHWISE_CONV_2D" : "CONV_2D";
  return modelOf([operator(name, [input, filter], output, { padding: "same" })]);
}

function pool(name: string, channels: number) {
  const window = {
    windowRows: 3,
    windowColumns: 2,
    rowStride: 2,
    columnStride: 2,
    padding: "valid",
  } as const;
  const [input, output] = [
    tensor("int8", [2, 6, 5, channels], 0.1),
    tensor("int8", [2, 2, 2, channels], 0.1),
  ];
  return modelOf([operator(name, [input], output, window)]);
}

test("odd pixels, partial vectors and deep windows give the portable code's outputs", async () => {
  const jobs = [
    convolution([3, 5, 7], 3, 13),
    convolution([3, 3, 70], 3, 9),
    convolution([1, 3, 230], 1, 134),
    convolution([1, 1, 300], 1, 11),
    convolution([5, 3, 19], 3, 19, true),
    convolution([3, 3, 140], 5, 140, true),
    pool("AVERAGE_POOL_2D", 131),
    pool("MAX_POOL_2D", 37),
  ].map(jobOf);
  for (const { model } of jobs) expect(model.files[1].text).toContain("vldrb");
  const [helium, portable] = [await CORTEX_M55.run(jobs), await runNatively(jobs)];
  expect(helium.map(({ outputs }) => outputs)).toEqual(portable.map(({ outputs }) => outputs));
});

test("a profile's trace agrees with the counter, and a vector multiply takes two cycles", async () => {
  const { instructions, cycles, macs, layers } = await profileJob(
    CORTEX_M55,
    jobOf(convolution([4, 4, 192], 1, 16)),
  );
  expect(instructions - layers[0].instructions).toBeGreaterThanOrEqual(0);
  expect(instructions - layers[0].instructions).toBeLessThan(8);
  expect(cycles).toBeGreaterThan(macs / 8);
  expect(cycles).toBeLessThan(macs / 6);
});

test.skipIf(lacks("clang"))("save --cpu cortex-m55 writes Helium code that Clang assembles", async () => {
  const folder = await scratchFolder();
  const model = packagePath("models", "commands", "commands.tflite");
  await auscult("save", model, "--format", "source", "--cpu", "cortex-m55", "--out", join(folder, "model.c"));
  const target = [
    "--target=arm-none-eabi",
    "-mcpu=cortex-m55",
    "-mfloat-abi=hard",
    "-munaligned-access",
    "-ffreestanding",
  ];
  await runTool("clang", [...target, "-Wall", "-Wextra", "-Werror", "-c", "model.c"], folder);
  expect(readFileSync(join(folder, "model.c"), "utf8")).toContain("vmladava");
  expect(readFileSync(join(folder, "model.o"), "latin1")).toContain("_multiply");
});

test.each([
  ["cortex-m55", true],
  ["cortex-m33", false],
])("a board with a %s gets Helium code: %s", async (cpu, hasHelium) => {
  const board = await scratchFolder();
  cpSync(packagePath("boards", "nrf5340-dk"), board, { recursive: true });
  const description = JSON.parse(readFileSync(join(board, "board.json"), "utf8"));
  writeFileSync(join(board, "board.json"), JSON.stringify({ ...description, cpu }));
  const pipeline = () => ({ phrase: spot(mic(), { model: "commands" }).phrases });
  const { files } = await firmwareOf(defineDevice({ name: "listener", board, pipeline }));
  expect(files.some(({ text }) => text.includes("vmladava"))).toBe(hasHelium);
});

test.skipIf(!hasDatasets)(
  "published models give the same outputs for a third of the instructions",
  async () => {
    const read = (...path: string[]) => readFileSync(dataset("models", ...path));
    const baseline = JSON.parse(read("baseline-m55.json").toString());
    const names = Object.keys(baseline);
    const jobs = names.map((symbol) => ({
      model: compileModel(readModel(dataset("models", symbol, "model.tflite")), {
        symbol,
        backend: "helium",
      }),
      inputs: read(symbol, "inputs.bin"),
    }));
    const ratios: Record<string, number[]> = { all: [], tiny: [], flash: [], ram: [] };
    for (const [index, { outputs, instructions, stackBytes }] of (await CORTEX_M55.run(jobs)).entries()) {
      const [name, { model }] = [names[index], jobs[index]];
      const peer = baseline[name];
      expect(read(name, "outputs.bin").equals(outputs), name).toBe(true);
      expect(instructions / peer.instructions, name).toBeLessThan(0.75);
      ratios.all.push(instructions / peer.instructions);
      if (/kws|resnet|visual|anomaly|streaming/.test(name))
        ratios.tiny.push(instructions / peer.instructions);
      ratios.flash.push((await linkAlone(model, "cortex-m55")).flashBytes / peer.flash);
      ratios.ram.push((model.stateBytes + model.scratchBytes + stackBytes) / (peer.ram + peer.stack));
    }
    for (const [kind, most] of Object.entries({ all: 0.33, tiny: 0.45, flash: 0.5, ram: 0.5 }))
      expect(count(ratios[kind]) ** (1 / ratios[kind].length), kind).toBeLessThan(most);
  },
);
