import { type Command, InvalidArgumentError, Option } from "commander";
import { CPUS, type Cpu } from "../../codegen/model/processors.js";
import { InputError } from "../../host/common/errors.js";
import type { LayerProfile, ModelProfile } from "../../sim/model/profile.js";
import { Subcommand } from "../command.js";
import type { QuantizeFlags, QuantizeReport } from "../model/quantize.js";
import type { ModelRun } from "../model/tensor-files.js";
import { forceOption, inputOption, rateOption } from "../options.js";
import { printJson } from "../print.js";

function tensorIndex(text: string): number {
  if (!/^\d{1,9}$/.test(text)) throw new InvalidArgumentError("It must be a tensor's index, such as 12.");
  return Number(text);
}

/** The first three columns are names, and the others figures. */
function tableLines(rows: readonly (readonly string[])[]): string[] {
  const width = (column: number): number => Math.max(...rows.map((row) => row[column]?.length ?? 0));
  const widths = rows[0]?.map((_, column) => width(column)) ?? [];
  return rows.map((row) =>
    row.map((cell, column) => cell[column < 3 ? "padEnd" : "padStart"](widths[column] ?? 0)).join("  "),
  );
}

function quantizeText({ file, inferences, before, after, outputs, layers }: QuantizeReport): string {
  const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;
  const rows = layers.map(({ index, operator, outputShape, type, error, maxError }) => [
    String(index),
    operator,
    outputShape.join("x"),
    type,
    percent(error),
    maxError.toPrecision(3),
  ]);
  const results = outputs.flatMap(({ shape, error, agreement = 1 }, index) => {
    const hasClasses = shape.some((size) => size > 1);
    const choice = hasClasses
      ? `, and the same element is the largest for ${percent(agreement)} of the inputs`
      : "";
    return error === undefined ? [] : `Output ${index} has an error of ${percent(error)}${choice}.`;
  });
  const saving = (size: keyof typeof before): string =>
    `${after[size].toLocaleString("en-US")} bytes (was ${before[size].toLocaleString("en-US")})`;
  return [
    ...tableLines([["Layer", "Operator", "Output", "Type", "Error", "Largest"], ...rows]),
    "",
    `Errors are against the float model on the ${inferences} calibration inputs, and include those of earlier layers.`,
    ...results,
    `Wrote ${file}: ${saving("file")}. Weights take ${saving("weights")}, and RAM ${saving("ram")}.`,
  ].join("\n");
}

type RunFlags = Omit<ModelRun, "model"> & { on: "native" | "renode"; json?: boolean };

function chosenCpu({ on, cpu }: RunFlags, run: Command): Cpu | undefined {
  const implied = on === "renode" ? "cortex-m4" : undefined;
  if (run.getOptionValueSource("on") === "cli" && cpu !== undefined && cpu !== implied)
    throw new InputError(`--cpu ${cpu} does not run with --on ${on}. Leave out --on.`);
  return cpu ?? implied;
}

function profileText(profile: ModelProfile, cpu: Cpu): string {
  const figures = (cost: LayerProfile | ModelProfile): string[] =>
    [cost.instructions, cost.cycles, cost.macs, cost.flash, cost.ram].map((value) =>
      value.toLocaleString("en-US"),
    );
  const rows = [
    ["Layer", "Operator", "Output", "Instructions", "Cycles", "MACs", "Flash", "RAM"],
    ...profile.layers.map((layer) => [
      String(layer.index),
      layer.operator,
      layer.outputShape.join("x"),
      ...figures(layer),
    ]),
    ["Model", "", "", ...figures(profile)],
  ];
  const notes = `Sizes are bytes; the stack takes ${profile.stack} more. Cycles are an estimate for a ${cpu.replace("cortex-m", "Cortex-M")} with no wait states.`;
  return [...tableLines(rows), "", notes].join("\n");
}

export const command = new Subcommand("model")
  .description("Run, profile or quantise a bare model")
  .examples("model profile kws.tflite");

command
  .command("run")
  .description("Turn consecutive raw input tensors into raw output tensors")
  .argument("<model>", "a .tflite or .onnx file")
  .requiredOption("--input <file>", "raw little-endian input tensors, one inference after another")
  .requiredOption("--output <file>", "where the output tensors go")
  .option("--tensor <index>", "write this tensor of subgraph 0 instead", tensorIndex)
  .addOption(new Option("--on <target>", "where to run").choices(["native", "renode"]).default("native"))
  .addOption(new Option("--cpu <cpu>", "run on this simulated processor").choices(CPUS))
  .examples("model run kws.tflite --input in.bin --output out.bin --on renode")
  .action(async (path: string, flags: RunFlags, run: Command) => {
    const { runModel } = await import("../model/tensor-files.js");
    const { inferences, inputs, outputs } = await runModel({
      ...flags,
      model: path,
      cpu: chosenCpu(flags, run),
    });
    const described = (ports: typeof inputs): object[] =>
      ports.map(({ name, type, shape, scale, zeroPoint }) => ({ name, type, shape, scale, zeroPoint }));
    const each = outputs.map(({ type, shape }) => `${type} ${shape.join("x")}`).join(", then ");
    if (flags.json)
      printJson({ file: flags.output, inferences, inputs: described(inputs), outputs: described(outputs) });
    else console.log(`Wrote ${inferences} x ${each} to ${flags.output}`);
  });

command
  .command("profile")
  .description("Measure instructions, flash and RAM on a simulated processor, by layer")
  .argument("<model>", "a .tflite or .onnx file")
  .option("--input <file>", "raw input tensors to measure on (default: noise)")
  .addOption(new Option("--cpu <cpu>", "the simulated processor").choices(CPUS).default("cortex-m4"))
  .examples("model profile kws.tflite")
  .action(async (path: string, { input, cpu, json }: { input?: string; cpu: Cpu; json?: boolean }) => {
    const { profileModel } = await import("../model/tensor-files.js");
    const profile = await profileModel(path, { input, cpu });
    if (json) printJson(profile);
    else console.log(profileText(profile, cpu));
  });

command
  .command("quantize")
  .description("Turn a float model into an int8 .tflite file, and report its error by layer")
  .argument("<model>", "a float model")
  .addOption(
    new Option(
      "--calibration <file>",
      "raw float32 input tensors, like those that the model will get",
    ).conflicts(["device", "audio", "ppg", "accel", "inputs", "rate"]),
  )
  .option("--device <device>", "calibrate on what this device's pipeline gives the model")
  .option("--audio <files...>", "with --device: recordings for the microphone")
  .option("--ppg <files...>", "with --device: recordings for the pulse sensor")
  .option("--accel <files...>", "with --device: recordings for the accelerometer")
  .addOption(inputOption())
  .addOption(rateOption())
  .requiredOption("--out <file>", "where the int8 model goes")
  .addOption(forceOption("an earlier file"))
  .examples(
    "model quantize float.tflite --calibration in.bin --out int8.tflite",
    "model quantize float.tflite --device device.ts --accel walk.csv run.csv --out int8.tflite",
  )
  .action(async (path: string, flags: QuantizeFlags & { json?: boolean }) => {
    const { quantizeFile } = await import("../model/quantize.js");
    const report = await quantizeFile(path, flags);
    if (flags.json) printJson(report);
    else console.log(quantizeText(report));
  });
