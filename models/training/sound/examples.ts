/** Runs scenes through the firmware's front end and the filter bank, and gives each run its label. */
import type { Features } from "../../../codegen/components/classify/features.js";
import { FEATURE_BANDS } from "../../../codegen/components/voice/features.js";
import { elementCount } from "../../../codegen/model/graph/model.js";
import { compileModel } from "../../../codegen/model/index.js";
import { at, range } from "../../../codegen/model/view.js";
import { AUDIO_RATE } from "../../../host/files/samples.js";
import { TICK_HZ } from "../../../host/protocol/constants.js";
import { runNatively } from "../../../sim/model/job.js";
import { featuresOf } from "../../evaluate/classifier/signals.js";
import type { Random } from "../network/random.js";
import { toneCurve } from "./effects.js";
import { type FilterBank, LEVEL_SCALE, RUN_SECONDS, SILENCE } from "./filter-bank.js";
import type { Mark } from "./recordings.js";
import type { Scene } from "./scenes.js";

export const SOUND_FEATURES = {
  inputs: [{ content: "audio", channels: 1, rate: AUDIO_RATE, lowestRate: AUDIO_RATE }],
  features: [{ use: "bandLevels" }],
} satisfies Features;

export interface Example {
  /** The filter bank's output. */
  readonly row: Int8Array;
  /** Null for `unknown`. */
  readonly label: string | null;
}

/** Below so many octaves, a band is too faint for the tone to change it fully. */
const FAINT = 2;

/** What the model should answer when it remembers from `start` to `end`; undefined if either answer would do. */
export function labelOfWindow(marks: readonly Mark[], start: number, end: number): string | null | undefined {
  const touched = marks.filter((mark) => mark.end > start && mark.start < end);
  if (touched.length === 0) return null;
  const named = touched.filter(({ label }) => label !== undefined);
  const isHeard = (mark: Mark): boolean =>
    Math.min(end, mark.end) - Math.max(start, mark.start) >=
    Math.min((mark.end - mark.start) * 0.6, (end - start) / 3);
  const label = named.find(isHeard)?.label;
  return named.every((mark) => mark.label === label) ? label : undefined;
}

/** The model's input for the scenes one after another, each as another microphone would hear it. */
async function levelsOf(scenes: readonly Scene[], random: Random): Promise<Int8Array> {
  const { values } = at(await featuresOf(SOUND_FEATURES, [{ audio: scenes.map(({ audio }) => audio) }]), 0);
  const lengths = scenes.map(({ audio }) => ((audio.length * TICK_HZ) / AUDIO_RATE) * FEATURE_BANDS);
  const levels = new Int8Array(lengths.reduce((sum, length) => sum + length));
  let place = 0;
  for (const length of lengths) {
    const tone = toneCurve(random);
    for (const end = place + length; place < end; place++) {
      const level = values[place] ?? 0;
      const changed = level + (tone[place % FEATURE_BANDS] as number) * Math.min(1, level / FAINT);
      levels[place] = Math.max(0, Math.min(255, Math.round(changed / LEVEL_SCALE))) + SILENCE;
    }
  }
  return levels;
}

/** The examples in each scene. */
export async function examplesIn(
  scenes: readonly Scene[],
  bank: FilterBank,
  random: Random,
): Promise<Example[][]> {
  const model = compileModel(bank.model(), { symbol: "bank" });
  const inputs = new Uint8Array((await levelsOf(scenes, random)).buffer);
  const rows = new Int8Array(at(await runNatively([{ model, inputs }]), 0).outputs);
  const width = elementCount(bank.output.shape);
  let [firstRun, earlierMarks] = [0, [] as Mark[]];
  return scenes.map(({ audio, marks }) => {
    const seconds = audio.length / AUDIO_RATE;
    const runs = range(Math.round(seconds / RUN_SECONDS));
    const known = [...earlierMarks, ...marks];
    const examples = runs.flatMap((run) => {
      const end = (run + 1) * RUN_SECONDS;
      const label = labelOfWindow(known, end - bank.memory, end);
      const row = rows.subarray((firstRun + run) * width, (firstRun + run + 1) * width);
      return label === undefined ? [] : { row, label };
    });
    firstRun += runs.length;
    earlierMarks = marks.map((mark) => ({ ...mark, start: mark.start - seconds, end: mark.end - seconds }));
    return examples;
  });
}
