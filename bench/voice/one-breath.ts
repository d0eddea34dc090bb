/** Commands said in one breath: how often `spotIntents` is right, what it hears in vain, and what it costs. */
import { basename, dirname, join } from "node:path";
import { defineDevice, type Intents, intents, mic, spot, spotIntents } from "../../codegen/index.js";
import { readClip } from "../../host/files/audio.js";
import { AUDIO_RATE } from "../../host/files/samples.js";
import { audioFilesIn } from "../../models/training/clips.js";
import { simulate } from "../../sim/run/simulate.js";
import { Session } from "../../sim/session/session.js";
import { spoken, TWO_WORD_GRAMMAR, twoWordCommands } from "../../test/support/voice/breath.js";
import { heldOut } from "../../test/support/voice/held-out.js";
import { atLevel, distant, recorded, speakIn, steadyRoom } from "../../test/support/voice/rooms.js";

/** In counts. */
const NOISE_LEVEL = 20;
const LEAD_SECONDS = 1;
const TRIAL_SECONDS = 5;

const ONE_WORD_GRAMMAR = { word: "yes | no | up | down | left | right | on | off | stop | go" };
const model = "commands";

type Grammar = Record<string, string>;
type Heard = Record<"search" | "words" | "alternatives", { text: string; time: number; join: number }[]>;

const PIPELINES = {
  spotIntents: (grammar: Grammar): Intents => spotIntents(mic(), { model, intents: grammar }),
  "intents(spot)": (grammar: Grammar): Intents =>
    intents(spot(mic(), { model }).phrases, { intents: grammar }),
};

/** Listens to a clip in both ways, from a fresh state. */
async function bothWays(grammar: Grammar): Promise<(...audio: Int16Array[]) => Heard> {
  const session = await Session.load(
    defineDevice({
      name: "compared",
      board: "xiao-sense",
      pipeline() {
        const { intents: search, alternatives } = spotIntents(mic(), { model, intents: grammar });
        return { search, alternatives, words: PIPELINES["intents(spot)"](grammar).intents };
      },
    }),
  );
  let heard: Heard;
  for (const name of ["search", "words", "alternatives"] as const)
    session.on(name, ({ text, time, words }) => {
      heard[name].push({ text, time, join: words[1]?.begin ?? Number.NaN });
    });
  return (...audio) => {
    heard = { search: [], words: [], alternatives: [] };
    session.reset();
    for (const part of audio) session.push("audio", part);
    return heard;
  };
}

function printRow(name: string, ...cells: readonly (string | number)[]): void {
  console.log(name.padEnd(52) + cells.map((cell) => String(cell).padStart(15)).join(""));
}

const said = (events: readonly { text: string }[]): string => events.map(({ text }) => text).join();
const share = (count: number, all: number): string => `${count} (${((100 * count) / all).toFixed(1)}%)`;

function percentiles(values: readonly number[]): string[] {
  const sorted = values.toSorted((a, b) => a - b);
  return [0.5, 0.9].map((part) => (sorted[Math.floor(part * sorted.length)] as number).toFixed(2));
}

function inRoom(room: Float64Array, speech: Float64Array, decibels: number): Int16Array {
  const audio = room.slice(0, TRIAL_SECONDS * AUDIO_RATE);
  speakIn(audio, speech, LEAD_SECONDS, NOISE_LEVEL * 10 ** (decibels / 20));
  return recorded(audio);
}

async function printTwoWords(datasets: string): Promise<void> {
  const commands = await twoWordCommands(join(datasets, "audio", "commands", "test"));
  const listen = await bothWays(TWO_WORD_GRAMMAR);
  const steady = steadyRoom(TRIAL_SECONDS, NOISE_LEVEL);
  const bike = atLevel(await readClip(join(datasets, "audio", "noise", "exercise_bike.flac")), NOISE_LEVEL);
  const trials = [
    { name: "No pause, 30 dB above a steady room", room: steady, decibels: 30 },
    { name: "No pause, 15 dB above an exercise bike", room: bike, decibels: 15 },
    { name: "No pause, distant, 30 dB above a steady room", room: steady, decibels: 30, isDistant: true },
    { name: "A pause of 0.5 s, 30 dB above a steady room", room: steady, decibels: 30, pause: 0.5 },
  ];
  const speakers = new Set(commands.map(({ speaker }) => speaker)).size;
  printRow(
    `${commands.length} commands by ${speakers} speakers`,
    "Right",
    "Another",
    "Or alternative",
    "intents(spot)",
  );
  for (const [index, { name, room, decibels, isDistant, pause }] of trials.entries()) {
    const results = commands.map(({ text, clips }) => {
      const { speech, joins } = spoken(clips, pause);
      const heard = listen(inRoom(room, isDistant ? distant(speech) : speech, decibels));
      const [found] = heard.search;
      return {
        right: said(heard.search) === text,
        another: heard.search.some((one) => one.text !== text),
        listed: [...heard.search, ...heard.alternatives].some((one) => one.text === text),
        byWords: said(heard.words) === text,
        delay: (found?.time ?? 0) - LEAD_SECONDS - speech.length / AUDIO_RATE,
        joinError: Math.abs((found?.join ?? 0) - LEAD_SECONDS - (joins[0] as number)),
      };
    });
    const keys = ["right", "another", "listed", "byWords"] as const;
    printRow(name, ...keys.map((key) => share(results.filter((one) => one[key]).length, results.length)));
    if (index > 0) continue;
    const right = results.filter((one) => one.right);
    printRow("  Seconds after its end: median, 90%", ...percentiles(right.map(({ delay }) => delay)));
    printRow(
      "  Error of the second word's begin: the same",
      ...percentiles(right.map((one) => one.joinError)),
    );
  }
}

async function printOneWord(datasets: string): Promise<void> {
  const listen = await bothWays(ONE_WORD_GRAMMAR);
  const silence = new Int16Array(AUDIO_RATE);
  const results: { word: string; heard: Heard }[] = [];
  for (const path of await audioFilesIn(join(datasets, "audio", "commands", "test")))
    results.push({ word: basename(dirname(path)), heard: listen(silence, await readClip(path), silence) });
  const printShare = (
    name: string,
    isKnown: boolean,
    counts: (text: string, word: string) => boolean,
  ): void => {
    const own = results.filter(({ word }) => (word !== "unknown") === isKnown);
    const count = (way: keyof Heard): number =>
      own.filter(({ word, heard }) => counts(said(heard[way]), word)).length;
    printRow(`${own.length} ${name}`, share(count("search"), own.length), share(count("words"), own.length));
  };
  printRow("", ...Object.keys(PIPELINES));
  printShare("single words, right", true, (text, word) => text === word);
  printShare("other words, taken for one", false, (text) => text !== "");
}

async function printFalseAccepts(datasets: string): Promise<void> {
  const grammars = {
    "one word": await bothWays(ONE_WORD_GRAMMAR),
    "two words": await bothWays(TWO_WORD_GRAMMAR),
  };
  for (const [sound, paths] of Object.entries(await heldOut(datasets))) {
    const clips: Int16Array[] = [];
    for (const path of paths) clips.push(await readClip(path));
    for (const [name, listen] of Object.entries(grammars)) {
      const total = { search: 0, words: 0, hours: 0 };
      for (const clip of clips) {
        const { search, words } = listen(clip, new Int16Array(AUDIO_RATE));
        total.search += search.length;
        total.words += words.length;
        total.hours += clip.length / AUDIO_RATE / 3600;
      }
      printRow(
        `False commands of ${name} in ${total.hours.toFixed(2)} h of ${sound}`,
        total.search,
        total.words,
      );
    }
  }
}

async function printCosts(datasets: string): Promise<void> {
  const reading = (await audioFilesIn(join(datasets, "audio", "negative"))).toSorted()[0] as string;
  const sounds = {
    "read speech": await readClip(reading),
    "a steady room": recorded(steadyRoom(10, NOISE_LEVEL)),
  };
  printRow("The whole firmware, over 10 s", "Instructions/s", "Flash", "RAM");
  for (const [name, pipeline] of Object.entries(PIPELINES)) {
    const device = defineDevice({
      name: "cost",
      board: "xiao-sense",
      pipeline: () => ({ intent: pipeline(TWO_WORD_GRAMMAR).intents }),
    });
    for (const [sound, audio] of Object.entries(sounds)) {
      const run = await simulate(device, { on: "renode", audio, seconds: 10 });
      const cells = [(run.instructions ?? 0) / run.seconds, run.flashBytes ?? 0, run.ramBytes ?? 0];
      printRow(`${name} in ${sound}`, ...cells.map((cell) => Math.round(cell).toLocaleString("en-US")));
    }
  }
}

export async function benchOneBreath(datasets: string): Promise<void> {
  await printTwoWords(datasets);
  await printOneWord(datasets);
  await printCosts(datasets);
  await printFalseAccepts(datasets);
}
