/** What listening costs on a Cortex-M4 beside TensorFlow Lite Micro, and what it hears. */
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { z } from "zod";
import { readClip } from "../../host/files/audio.js";
import { audioFilesIn } from "../../models/training/clips.js";
import { CORTEX_M55 } from "../../sim/model/qemu.js";
import { ModelMachine } from "../../sim/model/renode.js";
import { listenToEverything } from "../../test/support/voice/all-listeners.js";
import { listeningJob } from "../../test/support/voice/listening.js";
import { type SpottedClip, spotClips } from "../../test/support/voice/spotting.js";

const Cost = z.object({ instructions: z.number() });
const Baseline = z.object({ microfrontend: Cost, alexa: Cost });

function printRow(name: string, ...cells: readonly string[]): void {
  console.log(name.padEnd(40) + cells.map((cell) => cell.padStart(12)).join(""));
}

async function printCosts(models: string, alexa: string): Promise<void> {
  const peer = Baseline.parse(JSON.parse(await readFile(join(models, "baseline.json"), "utf8")));
  const speech = await readClip(join(models, "microfrontend", "input.wav"));
  const frontEnd = peer.microfrontend.instructions;
  const rows = [
    ["Front end", "features", alexa, frontEnd],
    ["Front end and alexa", "spot", alexa, frontEnd + peer.alexa.instructions / 3],
    ["Front end and commands", "spot", "commands", undefined],
    ["Front end and computer", "spot", "computer", undefined],
  ] as const;
  const perSecond = (perTick: number): string => Math.round(100 * perTick).toLocaleString("en-US");
  printRow("Instructions for a second of speech", "Auscult", "TFLM", "Ratio");
  await ModelMachine.with(async (machine) => {
    for (const [name, stage, model, theirs] of rows) {
      for (const { instructions } of await machine.run([await listeningJob(stage, model, speech)])) {
        const comparison = theirs ? [perSecond(theirs), (instructions / theirs).toFixed(3)] : [];
        printRow(name, perSecond(instructions), ...comparison);
      }
    }
  });
  for (const { instructions } of await CORTEX_M55.run([await listeningJob("features", alexa, speech)]))
    printRow("Front end on a Cortex-M55", perSecond(instructions));
}

function share(count: number, total: number): string {
  return `${count} of ${total} (${((100 * count) / total).toFixed(1)}%)`;
}

function clipsGiving(clips: readonly SpottedClip[], wanted: (phrases: number) => boolean): string {
  return share(clips.filter(({ phrases }) => wanted(phrases.length)).length, clips.length);
}

function falseAlarms(clips: readonly SpottedClip[]): string {
  const minutes = clips.reduce((sum, { seconds }) => sum + seconds / 60, 0);
  return `${clips.flatMap(({ phrases }) => phrases).length} in ${minutes.toFixed(1)} minutes`;
}

async function printAccuracy(audio: string, alexa: string): Promise<void> {
  const over = async (model: string, folder: string): Promise<SpottedClip[]> =>
    spotClips(model, await audioFilesIn(join(audio, folder)));
  printRow(
    "alexa: its clips, found once",
    clipsGiving(await over(alexa, "wake/alexa"), (n) => n === 1),
  );
  printRow(
    "alexa: clips of another wake word",
    clipsGiving(await over(alexa, "wake/computer"), (n) => n > 0),
  );
  printRow("alexa: read speech", falseAlarms(await over(alexa, "negative")));
}

async function printBudget(): Promise<void> {
  printRow("\nThe whole firmware, with every listener", "Instr./s", "Flash", "RAM");
  for (const isGated of [false, true]) {
    const { instructions, seconds, flashBytes, ramBytes } = await listenToEverything("renode", isGated);
    const figures = [Math.round((instructions ?? 0) / seconds), flashBytes, ramBytes];
    printRow(
      isGated ? "Gated" : "All the time",
      ...figures.map((figure) => figure?.toLocaleString("en-US") ?? ""),
    );
  }
}

export async function benchVoice(datasets: string): Promise<void> {
  const alexa = join(datasets, "models", "alexa", "manifest.json");
  await printCosts(join(datasets, "models"), alexa);
  console.log();
  await printAccuracy(join(datasets, "audio"), alexa);
  await printBudget();
}
