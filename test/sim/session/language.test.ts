import { defineDevice, mic, vad } from "auscult";
import { type LanguageEvent, LanguageModel, SpeechListener, Transcriber } from "auscult/language";
import { Session } from "auscult/sim";
import { afterAll, beforeAll, expect, test } from "vitest";
import { demoPart, joined, silence } from "../../firmware/voice/support.js";
import { smallModel } from "../../support/language/small-model.js";
import { eventsFrom } from "./support.js";

const RIVER = "We will take the path beside the river.";
const grammar = { intents: { walk: "we will take the path beside the {place river | sea}" } };

const capturing = defineDevice({
  name: "ears",
  board: "xiao-sense",
  allow: { record: true },
  pipeline: () => ({ speech: vad(mic()).audio }),
});

let transcriber: Transcriber;
let languageModel: LanguageModel;
let river: Int16Array;
let weather: Int16Array;

beforeAll(async () => {
  transcriber = await Transcriber.load({ threads: 1 });
  languageModel = await LanguageModel.load({ model: await smallModel(), contextSize: 256, threads: 1 });
  river = joined(silence(0.5), await demoPart(8.8, 11.5), silence(1.2));
  weather = joined(silence(0.5), await demoPart(2.3, 4.8), silence(1.2));
});
afterAll(() => Promise.all([transcriber?.close(), languageModel?.close()]));

const typesOf = (events: readonly { type: string }[]) => [
  ...new Set(events.map(({ type }) => type).filter((type) => type !== "speech-audio")),
];

test("partial results come while the speech goes on, and then its text, slot and intent", async () => {
  const session = (await Session.load(capturing)).understand({
    transcriber,
    grammar,
    languageModel,
    partialSeconds: 1.2,
  });
  const events = eventsFrom(session);
  const partials: string[] = [];
  session.on("language.transcript-partial", ({ text }) => partials.push(text));
  const midSentence = 2 * 16_000;
  session.push("audio", river.subarray(0, midSentence));
  await session.settled();
  expect(partials).toEqual([expect.stringMatching(/^We will take/)]);
  expect(partials[0]).not.toContain("river");

  session.push("audio", river.subarray(midSentence));
  await session.settled();
  expect(typesOf(events)).toEqual(["transcript-partial", "transcript", "slot", "intent"]);
  expect(events.slice(-3)).toMatchObject([
    { name: "language.transcript", text: RIVER, begin: expect.closeTo(0.7, 0) },
    { name: "language.slot", value: "river" },
    { name: "language.intent", intent: "walk" },
  ]);
});

test("a partial result that is ready only after its segment has ended is not followed by shorter ones", async () => {
  const session = (await Session.load(capturing)).understand({ transcriber, partialSeconds: 1.2 });
  const partials: string[] = [];
  session.on("language.transcript-partial", ({ text }) => partials.push(text));
  session.push("audio", river.subarray(0, 2 * 16_000));
  // The speech model starts on the partial result, and cannot finish so soon.
  await Promise.resolve();
  session.push("audio", river.subarray(2 * 16_000));
  await session.settled();
  expect(partials).toEqual([expect.stringMatching(/^We will take/)]);
});

test("a run waits for the answer to speech with no intent, and stopping an answer ends only that answer", async () => {
  const options = { transcriber, languageModel, answer: { maxTokens: 6 }, partialSeconds: Infinity };
  const session = (await Session.load(capturing)).understand(options);
  const events = eventsFrom(session);
  const off = session.on("language.generation-start", () => {
    off();
    return "stop";
  });
  expect(await session.run({ audio: joined(river, weather) })).toBe("done");
  const results = events.filter(({ type }) => type === "generation-result");
  const streamed = events.flatMap(({ type, text }) => (type === "generation-partial" ? text : [])).join("");
  expect(streamed).not.toBe("");
  expect(results).toMatchObject([
    { status: "cancelled", text: "" },
    { status: "token-limit", text: streamed, time: expect.closeTo(8, 0) },
  ]);
});

test("a handler of text ends an endless run by stopping or by throwing", async () => {
  async function* endless() {
    yield river;
    await new Promise(() => {});
  }
  const session = (await Session.load(capturing)).understand({
    transcriber,
    languageModel,
    partialSeconds: Infinity,
  });
  const events = eventsFrom(session);
  const off = session.on("language.transcript-partial", () => "stop");
  expect(await session.run({ audio: endless() })).toBe("stop");
  expect(typesOf(events)).toEqual(["transcript-partial"]);
  off();
  session.reset().on("language.transcript-partial", () => {
    throw new Error("mine");
  });
  await expect(session.run({ audio: endless() })).rejects.toThrow("mine");
});

test("a reset drops the speech so far", async () => {
  const session = (await Session.load(capturing)).understand({ transcriber });
  const events = eventsFrom(session);
  session.push("audio", river);
  await session.reset().settled();
  expect(events.length).toBeGreaterThan(50);
  expect(typesOf(events)).toEqual([]);
});

test("a device's events that end in mid-segment give their text on a flush", async () => {
  const session = await Session.load(capturing);
  const heard: LanguageEvent[] = [];
  const listener = new SpeechListener({ transcriber, partialSeconds: Infinity }, (event) =>
    heard.push(event),
  );
  session.on("*", (event) => listener.add(event));
  session.push("audio", river.subarray(0, 3.2 * 16_000));
  await listener.settled();
  expect(heard).toEqual([]);
  listener.flush();
  await listener.settled();
  expect(heard.at(-1)).toMatchObject({ type: "transcript", text: RIVER });
});

test("mistakes are refused at once, and change nothing", async () => {
  const spotting = await Session.load("commands");
  expect(() => spotting.understand({ transcriber })).toThrow("captures no speech");
  const session = await Session.load(capturing);
  expect(() => session.understand({ transcriber: {} as Transcriber })).toThrow("must be a Transcriber");
  expect(() => session.understand({ transcriber, partialSeconds: 0 })).toThrow("partialSeconds");
  expect(() => session.understand({ transcriber, grammar: { intents: { a: "(" } } })).toThrow(/"\)"|\(/);
  expect(() => session.understand({ transcriber, answer: {} })).toThrow("needs a `languageModel`");
  expect(() => session.understand({ transcriber, languageModel, answer: { maxTokens: 0 } })).toThrow(
    "maxTokens",
  );
  expect(session.list("events")).toEqual(["speech"]);
  expect(() => session.understand({ transcriber }).understand({ transcriber })).toThrow("already");
});
