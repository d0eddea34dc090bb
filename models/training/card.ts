/** The manifest and the card that go with a trained model. */
import { z } from "zod";
import { MANIFEST_VERSION } from "../../codegen/components/voice/manifest.js";

export const CARD_MARK = "Made by `auscult train`";

const share = z.number().nullable();

const point = z.object({ threshold: z.number(), false_per_hour: z.number() });

/** What train.py reports. */
export const trainedSchema = z.object({
  window: z.int(),
  points: z.object({ sensitive: point, balanced: point, strict: point }),
  voices: z.record(z.string(), z.int()),
  keptOut: z.int(),
  keptOutSeconds: z.number(),
  rows: z.array(
    z.object({
      threshold: z.number(),
      right: share,
      right_in_noise: share,
      others_named: share,
      false_per_minute: share,
    }),
  ),
});

export type Trained = z.infer<typeof trainedSchema>;

export interface Sources {
  readonly phrases: readonly string[];
  /** The number of clips of no phrase, and then of each phrase. */
  readonly counts: readonly number[];
  readonly seconds: { readonly speech: number; readonly noise: number };
  readonly effort: string;
}

export function manifestOf(model: string, { phrases }: Sources, { window, points }: Trained): string {
  const manifest = {
    type: "micro",
    wake_word: phrases[0],
    model,
    version: 2,
    micro: {
      probability_cutoff: points.balanced.threshold,
      sliding_window_size: window,
      feature_step_size: 10,
    },
    auscult: {
      version: MANIFEST_VERSION,
      phrases: phrases.length > 1 ? [null, ...phrases] : phrases,
      operating_points: Object.fromEntries(
        Object.entries(points).map(([name, { threshold }]) => [name, threshold]),
      ),
      pause_frames: 30,
    },
  };
  return `${JSON.stringify(manifest, null, 2)}\n`;
}

export function asText(phrase: string): string {
  return phrase.replace(/[\\`*_[\]<>|&#!]/g, "\\$&");
}

export function table(head: readonly string[], rows: readonly (readonly (string | number)[])[]): string {
  return [head, head.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

const minutes = (seconds: number): string => `${(seconds / 60).toFixed(1)} minutes`;

function accuracy({ keptOut, keptOutSeconds, rows }: Trained): string {
  if (keptOut + keptOutSeconds === 0)
    return "It has not been measured: no recordings were kept out of its training.";
  const percent = (value: number | null): string => (value === null ? "" : `${(100 * value).toFixed(1)}%`);
  const head = [
    "Threshold",
    "Right",
    "Right, with noise at 10 dB SNR",
    "Other clips that give a phrase",
    "Phrases a minute in other speech",
  ];
  const cells = rows.map((row) => [
    row.threshold,
    ...[row.right, row.right_in_noise, row.others_named].map(percent),
    row.false_per_minute?.toFixed(1) ?? "",
  ]);
  return `On ${keptOut} clips and ${minutes(keptOutSeconds)} of other speech that were kept out of its training. Where the files' names do not
tell speakers apart, one person may be on both sides, which flatters it. An empty cell had nothing to be measured on.

${table(head, cells)}`;
}

export function cardOf(manifest: string, sources: Sources, trained: Trained): string {
  const { phrases, counts, seconds, effort } = sources;
  const points = Object.entries(trained.points).map(([name, { threshold, false_per_hour }]) => [
    name,
    threshold,
    Number(false_per_hour.toPrecision(2)).toLocaleString("en-US"),
  ]);
  const voices = Object.entries(trained.voices).map(([engine, takes]) => `${engine} ${takes}`);
  const data = [
    ...phrases.map((phrase, at) => [`Recordings of "${asText(phrase)}"`, counts[at + 1] ?? 0]),
    ["Recordings of other words", counts[0] ?? 0],
    ["Other speech", minutes(seconds.speech)],
    ["Noise", minutes(seconds.noise)],
    ["Lines from text to speech", voices.join(", ")],
  ];
  return `# ${phrases.map(asText).join(", ")}

${CARD_MARK}, with ${effort} effort: an int8 streaming model for \`spot\`. Give that ${asText(manifest)} as its model.

## Operating points

They were fitted on speech that it did not learn from, which was changed and spliced at random. The rates are estimates.

${table(["Name", "Threshold", "False accepts an hour of speech"], points)}

## Accuracy

${accuracy(trained)}

\`auscult eval\` measures it on other clips.

## Data

${table(["Source", "Amount"], data)}

It also learnt to ignore the speech, sounds and music that come with Auscult. Its first layers are Auscult's too (Apache-2.0). They learnt, with
OpenAI's Whisper (MIT) as their teacher, from Speech Commands by Pete Warden and Google, LibriSpeech by V. Panayotov and others (both CC BY 4.0),
Mozilla's Common Voice (CC0), AN4 by Carnegie Mellon University, ESC-10 by Karol J. Piczak (CC BY 3.0), and other sounds. Keep Auscult's
models/training/CREDITS.md with it, and add the credits that your own recordings need.
`;
}
