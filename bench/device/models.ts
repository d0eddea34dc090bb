/** Instructions, flash and RAM of published models on a simulated processor, beside TensorFlow Lite Micro with CMSIS-NN. */
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { z } from "zod";
import { profileModel } from "../../cli/model/tensor-files.js";
import type { Machine } from "../../sim/model/machine.js";
import { CORTEX_M55 } from "../../sim/model/qemu.js";
import { ModelMachine } from "../../sim/model/renode.js";

const MLPERF_TINY = ["kws_dscnn", "anomaly_detection", "resnet8", "visual_wake_words", "streaming_wakeword"];
const OTHERS = ["alexa", "hey_jarvis", "okay_nabu", "vad", "micro_speech", "keyword_scrambled", "mnist_lstm"];

const Cost = z.object({ instructions: z.number(), flash: z.number(), ram: z.number(), stack: z.number() });

function figures({ instructions, flash, ram, stack }: z.infer<typeof Cost>): number[] {
  return [instructions, flash, ram + stack];
}

function printRow(name: string, groups: readonly (readonly [string, string, string])[], last = ""): void {
  const cells = groups.map(
    ([ours, peer, ratio]) => ours.padStart(13) + peer.padStart(12) + ratio.padStart(7),
  );
  console.log(`${name.padEnd(20)}${cells.join("")}${last.padStart(13)}`.trimEnd());
}

function printMeans(name: string, ratios: readonly (readonly number[])[]): void {
  const mean = (column: number): number =>
    ratios.reduce((product, row) => product * (row[column] ?? Number.NaN), 1) ** (1 / ratios.length);
  printRow(
    name,
    [0, 1, 2].map((column) => ["", "", mean(column).toFixed(3)]),
  );
}

async function compare(datasets: string, machine: Machine, baselineFile: string): Promise<void> {
  const folder = join(datasets, "models");
  const baseline = JSON.parse(await readFile(join(folder, baselineFile), "utf8"));
  const count = (value: number): string => value.toLocaleString("en-US");
  const ratios: number[][] = [];
  printRow(
    "Model",
    ["Instructions", "Flash", "RAM + stack"].map((title) => [title, "TFLM", "Ratio"]),
    "Est. cycles",
  );
  for (const name of [...MLPERF_TINY, ...OTHERS]) {
    const profile = await profileModel(join(folder, name, "model.tflite"), {
      input: join(folder, name, "inputs.bin"),
      machine,
    });
    const peer = figures(Cost.parse(baseline[name]));
    const pairs = figures(profile).map((ours, column) => ({ ours, theirs: peer[column] ?? Number.NaN }));
    ratios.push(pairs.map(({ ours, theirs }) => ours / theirs));
    printRow(
      name,
      pairs.map(({ ours, theirs }) => [count(ours), count(theirs), (ours / theirs).toFixed(3)]),
      count(profile.cycles),
    );
  }
  printMeans("Geometric mean", ratios);
  printMeans("MLPerf Tiny alone", ratios.slice(0, MLPERF_TINY.length));
}

export function benchModels(datasets: string): Promise<void> {
  return ModelMachine.with((machine) => compare(datasets, machine, "baseline.json"));
}

export function benchHeliumModels(datasets: string): Promise<void> {
  return compare(datasets, CORTEX_M55, "baseline-m55.json");
}
