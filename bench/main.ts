/** `npm run bench [-- PART…]`. With no part named, all but those that take many minutes. */
import { existsSync } from "node:fs";
import { packagePath } from "../host/system/paths.js";
import { benchBacklog } from "./device/backlog.js";
import { benchCommands } from "./device/commands.js";
import { benchComponents } from "./device/components.js";
import { benchLink } from "./device/link.js";
import { benchHeliumModels, benchModels } from "./device/models.js";
import { benchPower, benchSleepBandAccuracy } from "./device/power.js";
import { benchSleep } from "./device/sleep.js";
import { benchSoak } from "./device/soak.js";
import { benchUpdate } from "./device/update.js";
import { benchZephyr } from "./device/zephyr.js";
import { benchBeats } from "./heart/beats.js";
import { benchBreathing } from "./heart/breathing.js";
import { benchHeart } from "./heart/heart.js";
import { benchMotion, benchMotionLeftOut } from "./heart/motion.js";
import { benchOxygen } from "./heart/oxygen.js";
import { benchPulseDay } from "./heart/pulse-day.js";
import { benchAppBundles, benchAppSize } from "./host/app-size.js";
import { benchClassify } from "./host/classify.js";
import { benchCommandLine } from "./host/command-line.js";
import { benchGraph } from "./host/graph.js";
import { benchImport } from "./host/import.js";
import { benchNativeModels } from "./host/native-models.js";
import { benchQuantize } from "./host/quantize.js";
import { benchReplay } from "./host/replay.js";
import { benchArousal, benchState } from "./host/state.js";
import { benchTrainFalls, benchTrainStates } from "./host/train-motion.js";
import { benchTrainSneezes, benchTrainSounds } from "./host/train-sound.js";
import { benchView } from "./host/view.js";
import { benchHourOfAudio } from "./voice/hour-of-audio.js";
import { benchLanguage } from "./voice/language.js";
import { benchOneBreath } from "./voice/one-breath.js";
import { benchPersonal } from "./voice/personal.js";
import { benchQuiet } from "./voice/quiet.js";
import { benchSession } from "./voice/session.js";
import { benchSpotters, benchWakeWords } from "./voice/spotters.js";
import { benchVad } from "./voice/vad.js";
import { benchVoice } from "./voice/voice.js";

const datasets = process.env.AUSCULT_DATASETS ?? packagePath("..", "shared", "data");

function onDatasets(bench: (folder: string) => Promise<void>): () => Promise<void> {
  return async () =>
    existsSync(datasets)
      ? bench(datasets)
      : console.log("Left out: set AUSCULT_DATASETS to the public data sets.");
}

const PARTS = new Map([
  ["models", onDatasets(benchModels)],
  ["models-m55", onDatasets(benchHeliumModels)],
  ["native-models", onDatasets(benchNativeModels)],
  ["quantize", onDatasets(benchQuantize)],
  ["voice", onDatasets(benchVoice)],
  ["spotters", onDatasets(benchSpotters)],
  ["wake-words", onDatasets(benchWakeWords)],
  ["quiet", onDatasets(benchQuiet)],
  ["vad", onDatasets(benchVad)],
  ["personal", onDatasets(benchPersonal)],
  ["one-breath", onDatasets(benchOneBreath)],
  ["heart", onDatasets(benchHeart)],
  ["beats", onDatasets(benchBeats)],
  ["breathing", onDatasets(benchBreathing)],
  ["motion", onDatasets(benchMotion)],
  ["motion-left-out", onDatasets(benchMotionLeftOut)],
  ["oxygen", onDatasets(benchOxygen)],
  ["pulse-day", benchPulseDay],
  ["components", onDatasets(benchComponents)],
  ["classify", onDatasets(benchClassify)],
  ["train-falls", onDatasets(benchTrainFalls)],
  ["train-states", onDatasets(benchTrainStates)],
  ["train-sounds", onDatasets(benchTrainSounds)],
  ["train-sneezes", onDatasets(benchTrainSneezes)],
  ["commands", benchCommands],
  ["power", onDatasets(benchPower)],
  ["sleep-band", onDatasets(benchSleepBandAccuracy)],
  ["link", benchLink],
  ["sleep", benchSleep],
  ["backlog", onDatasets(benchBacklog)],
  ["hour-of-audio", benchHourOfAudio],
  ["session", (): Promise<void> => benchSession(datasets)],
  ["arousal", onDatasets(benchArousal)],
  ["state", benchState],
  ["language", (): Promise<void> => benchLanguage(datasets)],
  ["view", benchView],
  ["replay", benchReplay],
  ["graph", benchGraph],
  ["app-size", benchAppSize],
  ["app-bundles", benchAppBundles],
  ["command-line", benchCommandLine],
  ["import", benchImport],
  ["soak", benchSoak],
  ["zephyr", benchZephyr],
  ["update", benchUpdate],
]);

const ON_REQUEST = [
  "app-bundles",
  "wake-words",
  "one-breath",
  "quantize",
  "soak",
  "train-falls",
  "train-states",
  "train-sounds",
  "train-sneezes",
  "motion-left-out",
  "import",
  "language",
  "zephyr",
  "update",
];

const named = process.argv.slice(2);
const unknown = named.find((name) => !PARTS.has(name));
if (unknown !== undefined) {
  console.error(`There is no part "${unknown}". There are: ${[...PARTS.keys()].join(", ")}.`);
  process.exit(2);
}
for (const [name, bench] of PARTS) {
  if (named.length > 0 ? !named.includes(name) : ON_REQUEST.includes(name)) continue;
  console.log(`\n== ${name}`);
  await bench();
}
