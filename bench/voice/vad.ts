/** What `vad` takes for speech: in meetings, in single words, and in everyday sounds. */
import { join } from "node:path";
import { audioFilesIn } from "../../models/training/clips.js";
import { heldOut } from "../../test/support/voice/held-out.js";
import { scoreSpeech, segmentsIn } from "../../test/support/voice/speech-frames.js";

async function withSegment(files: readonly string[]): Promise<string> {
  const count = [...(await segmentsIn(files)).values()].filter(({ length }) => length > 0).length;
  return `${count} of ${files.length} (${((100 * count) / files.length).toFixed(1)}%)`;
}

export async function benchVad(datasets: string): Promise<void> {
  const scores = Object.entries(await scoreSpeech(join(datasets, "audio", "vad")));
  console.log(`Meetings: ${scores.map(([name, value]) => `${name} ${value.toFixed(3)}`).join(", ")}`);
  const words = await audioFilesIn(join(datasets, "audio", "commands", "test"));
  console.log(`Single words that give a segment: ${await withSegment(words)}`);
  console.log(`Everyday sounds that give a segment: ${await withSegment((await heldOut(datasets)).sounds)}`);
}
