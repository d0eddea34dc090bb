/** The speech and sounds of the public data sets that no shipped model learnt from or was tuned on. */
import { readFile } from "node:fs/promises";
import { basename, join } from "node:path";
import { parse } from "csv-parse/sync";
import { z } from "zod";
import { packagePath } from "../../../host/system/paths.js";
import { audioFilesIn } from "../../../models/training/clips.js";

const HeldOut = z.object({ testReaders: z.array(z.int()), testFold: z.int() });
const Credits = z.array(z.object({ file: z.string(), url: z.string(), fold: z.coerce.number().optional() }));

export async function heldOut(datasets: string): Promise<Record<"speech" | "sounds", string[]>> {
  const split = await readFile(packagePath("models", "training", "voice", "held-out.json"), "utf8");
  const { testReaders, testFold } = HeldOut.parse(JSON.parse(split));
  const credits = async (path: string): Promise<z.infer<typeof Credits>> =>
    Credits.parse(parse(await readFile(join(datasets, path)), { columns: true }));
  const long = testReaders.map((reader) => join(datasets, "more", "negative-long", `${reader}.opus`));
  const short = await audioFilesIn(join(datasets, "audio", "negative"));
  const shortReaders = [...new Set(short.map(readerOf))].sort((a, b) => a - b);
  const longReaders = (await audioFilesIn(join(datasets, "more", "negative-long"))).map(readerOf);
  // Training uses every second short reader, by number and from the first on, and most of the long ones.
  const isUnheard = (reader: number): boolean =>
    shortReaders.indexOf(reader) % 2 === 1 && !longReaders.includes(reader);
  // Training's backgrounds hold some of the recordings that the clips were cut from.
  const trained = new Set((await credits("audio/noise/credits.csv")).map(({ url }) => url));
  return {
    speech: [...long, ...short.filter((path) => isUnheard(readerOf(path)))],
    sounds: (await credits("more/events/labels.csv"))
      .filter(({ fold, url }) => fold === testFold && !trained.has(url))
      .map(({ file }) => join(datasets, "more", "events", file)),
  };
}

function readerOf(path: string): number {
  return Number.parseInt(basename(path), 10);
}
