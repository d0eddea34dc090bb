/** Models on this computer beside LiteRT, and `spot` on an hour of speech. All times are processor time. */
import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { z } from "zod";
import { compileModel, readModel } from "../../codegen/model/index.js";
import { pythonWith } from "../../codegen/toolchain/python.js";
import { runTool } from "../../codegen/toolchain/run.js";
import { readClip } from "../../host/files/audio.js";
import { AUDIO_RATE } from "../../host/files/samples.js";
import { writeWav } from "../../host/sinks/index.js";
import { withScratch } from "../../host/system/cleanup.js";
import { packagePath } from "../../host/system/paths.js";
import { nativeCommand, totalBytes } from "../../sim/model/job.js";

const MODELS = ["kws_dscnn", "resnet8", "visual_wake_words"];
const INFERENCES = 500;
const SPOT_SECONDS = 3600;
const REPORT_TIME =
  "data:text/javascript,process.on('exit',()=>console.log(process.cpuUsage().user+process.cpuUsage().system))";

const Seconds = z.object({ litert: z.number(), best: z.number(), avx2: z.number(), portable: z.number() });

function printRow([name = "", ...cells]: readonly string[]): void {
  console.log(name.padEnd(20) + cells.map((cell) => cell.padStart(11)).join(""));
}

async function secondsOf(source: string, python: string, folder: string): Promise<z.infer<typeof Seconds>> {
  const path = join(source, "model.tflite");
  const model = compileModel(readModel(path), { symbol: "model" });
  const inputs = Buffer.alloc(
    INFERENCES * totalBytes(model.inputs),
    await readFile(join(source, "inputs.bin")),
  );
  await writeFile(join(folder, "inputs"), inputs);
  const command = await nativeCommand([{ model, inputs }], folder);
  const script = packagePath("bench", "host", "beside_litert.py");
  return Seconds.parse(JSON.parse(await runTool(python, [script, path, "inputs", ...command], folder)));
}

async function spotSeconds(folder: string): Promise<number> {
  const demo = packagePath("examples", "wristband", "demo", "speech.flac");
  const [speech, hour] = [await readClip(demo), join(folder, "hour.wav")];
  function* events(): Generator<object> {
    for (let time = 0; time < SPOT_SECONDS; time++) {
      const values = Array.from(
        { length: AUDIO_RATE },
        (_, at) => speech[(time * AUDIO_RATE + at) % speech.length],
      );
      yield { type: "samples", name: "speech", time, rate: AUDIO_RATE, channels: 1, counts: true, values };
    }
  }
  await writeWav(events(), hour);
  const spot = (file: string): Promise<string> =>
    runTool(process.execPath, [
      "--import",
      REPORT_TIME,
      packagePath("dist/cli/main.js"),
      "spot",
      "commands",
      file,
    ]);
  // The first run fills the cache of compiled C.
  await spot(demo);
  return Number((await spot(hour)).trim().split("\n").at(-1)) / 1e6;
}

export async function benchNativeModels(datasets: string): Promise<void> {
  const python = await pythonWith(packagePath("bench", "host", "litert-requirements.txt"));
  await withScratch(async (folder) => {
    printRow(["Microseconds", "LiteRT", "Auscult", "Ratio", "No VNNI", "Portable"]);
    const each = (seconds: number): string => ((1e6 * seconds) / INFERENCES).toFixed(0);
    for (const name of MODELS) {
      const { litert, best, avx2, portable } = await secondsOf(
        join(datasets, "models", name),
        python,
        folder,
      );
      printRow([name, each(litert), each(best), (best / litert).toFixed(2), each(avx2), each(portable)]);
    }
    const speed = SPOT_SECONDS / (await spotSeconds(folder));
    console.log(
      `spot commands: ${speed.toFixed(0)} times real time on an hour of WAV, for the whole process`,
    );
  });
}
