/** What the spotters find and what they hear in vain, through the firmware, on audio that they never met. */
import { basename, join } from "node:path";
import { readClip } from "../../host/files/audio.js";
import { writeAudio } from "../../host/sinks/index.js";
import { withScratch } from "../../host/system/cleanup.js";
import { audioFilesIn } from "../../models/training/clips.js";
import { train } from "../../models/training/train.js";
import { heldOut } from "../../test/support/voice/held-out.js";
import { scoreCommands, spotClips } from "../../test/support/voice/spotting.js";

const WAKE_WORDS = ["jarvis", "snowboy", "smart mirror", "view glass"];

type PrintSpotter = (name: string, model: string, right: string) => Promise<void>;

function printRow(name: string, ...cells: readonly string[]): void {
  console.log(name.padEnd(16) + cells.map((cell) => cell.padStart(32)).join(""));
}

const share = (count: number, all: number): string =>
  `${count} of ${all} (${((100 * count) / all).toFixed(1)}%)`;

async function falseAccepts(model: string, paths: readonly string[]): Promise<string> {
  const clips = await spotClips(model, paths);
  const count = clips.flatMap(({ phrases }) => phrases).length;
  const hours = clips.reduce((sum, { seconds }) => sum + seconds / 3600, 0);
  return `${count} in ${(60 * hours).toFixed(1)} min (${(count / hours).toFixed(1)} an hour)`;
}

async function foundOnce(model: string, folder: string): Promise<string> {
  const clips = await spotClips(model, await audioFilesIn(folder));
  return share(clips.filter(({ phrases }) => phrases.length === 1).length, clips.length);
}

function withTable(
  datasets: string,
  fill: (print: PrintSpotter, scratch: string) => Promise<void>,
): Promise<void> {
  return withScratch(async (scratch) => {
    const { speech, sounds } = await heldOut(datasets);
    // Decoding Opus takes longer than listening to it, so it is done once.
    const decoded = (path: string): string => join(scratch, `${basename(path)}.wav`);
    for (const path of speech) await writeAudio(await readClip(path), decoded(path));
    printRow("", "Right, once each", "False, in read speech", "False, in sounds");
    await fill(
      async (name, model, right) =>
        printRow(
          name,
          right,
          await falseAccepts(model, speech.map(decoded)),
          await falseAccepts(model, sounds),
        ),
      scratch,
    );
  });
}

export function benchSpotters(datasets: string): Promise<void> {
  return withTable(datasets, async (print) => {
    await print(
      "computer",
      "computer",
      await foundOnce("computer", join(datasets, "audio", "wake", "computer")),
    );
    const clips = await audioFilesIn(join(datasets, "audio", "commands", "test"));
    const score = scoreCommands(await spotClips("commands", clips));
    await print("commands", "commands", share(score.right, score.commands));
    printRow("  other words", share(score.false, score.others));
  });
}

/** Trains each from its text alone, with the default settings. */
export function benchWakeWords(datasets: string): Promise<void> {
  return withTable(datasets, async (print, scratch) => {
    for (const phrase of WAKE_WORDS) {
      const name = phrase.replace(" ", "-");
      const { manifest } = await train(
        { phrase: [phrase], effort: "normal", out: join(scratch, name) },
        () => {},
      );
      await print(phrase, manifest, await foundOnce(manifest, join(datasets, "more", "wake", name)));
    }
  });
}
