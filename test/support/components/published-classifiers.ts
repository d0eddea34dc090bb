/** Two published keyword models behind the standard library's features, on clips that they were not trained on. */
import { readdir } from "node:fs/promises";
import { join } from "node:path";
import { classify, defineDevice, mfcc, mic, microFeatures } from "auscult";
import { Session } from "auscult/sim";
import { readClip } from "../../../host/files/audio.js";

const CLIP = 16_000;

const CLASSIFIERS = {
  kws_dscnn: {
    labels: ["down", "go", "left", "no", "off", "on", "right", "stop", "up", "yes", "silence", "unknown"],
    features: (): ReturnType<typeof mfcc> =>
      mfcc(mic(), {
        window: 0.03,
        hop: 0.02,
        fftSize: 512,
        bands: 40,
        above: 20,
        below: 4000,
        coefficients: 10,
      }),
  },
  micro_speech: {
    labels: ["silence", "unknown", "yes", "no"],
    features: (): ReturnType<typeof microFeatures> => microFeatures(mic()),
  },
};

export interface Accuracy {
  readonly clips: number;
  readonly right: number;
  /** The mean of each label's own accuracy, which is what a test set with as many of each gives. */
  readonly balanced: number;
}

/** With `normalised`, each clip is brought to full scale, as kws_dscnn's were in training. */
export async function classifyClips(
  datasets: string,
  name: keyof typeof CLASSIFIERS,
  normalised = false,
): Promise<Accuracy> {
  const { labels, features } = CLASSIFIERS[name];
  const folder = join(datasets, "audio", "commands", "test");
  const files = (await readdir(folder, { recursive: true })).filter((file) => file.endsWith(".flac")).sort();
  const model = join(datasets, "models", name, "model.tflite");
  const session = await Session.load(
    defineDevice({
      name: "classifier",
      board: "xiao-sense",
      pipeline: () => ({ word: classify(features(), { model, labels, threshold: 0, mode: "runs" }).labels }),
    }),
  );
  let heard: string | undefined;
  session.on("word", ({ label }) => {
    heard = label;
  });
  const results: { label: string; right: boolean }[] = [];
  for (const file of files) {
    const audio = new Int16Array(CLIP);
    audio.set((await readClip(join(folder, file))).subarray(0, CLIP));
    const gain = normalised ? 32_767 / audio.reduce((peak, each) => Math.max(peak, Math.abs(each)), 1) : 1;
    // As in training, the front end knows nothing of the clip before.
    session.reset();
    heard = undefined;
    await session.run({ audio: audio.map((each) => Math.round(each * gain)) });
    const spoken = file.split("/")[0] as string;
    const label = labels.includes(spoken) ? spoken : "unknown";
    results.push({ label, right: heard === label });
  }
  const shares = labels
    .map((label) => results.filter((result) => result.label === label))
    .filter((each) => each.length > 0)
    .map((each) => each.filter(({ right }) => right).length / each.length);
  return {
    clips: files.length,
    right: results.filter(({ right }) => right).length,
    balanced: shares.reduce((sum, share) => sum + share) / shares.length,
  };
}
