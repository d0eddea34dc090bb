import { join } from "node:path";
import { intents, mic, type SpotIntentsOptions, spot, spotIntents, vad } from "auscult";
import { replay, Session } from "auscult/sim";
import { expect, test } from "auscult/sim/vitest";
import { planDevice } from "../../../codegen/device/plan.js";
import { packagePath } from "../../../host/system/paths.js";
import { eventsFrom } from "../../sim/session/support.js";
import { scratchFolder } from "../../support/command.js";
import { spoken } from "../../support/voice/breath.js";
import { recorded, speakIn, steadyRoom } from "../../support/voice/rooms.js";
import { joined, listener, type SPOKEN, samplesOf, silence, varied, word } from "./support.js";

type Word = (typeof SPOKEN)[number][0];

const OPTIONS = {
  model: "commands",
  intents: { move: "go {side left | right} [{height up | down}]", halt: "stop", answer: "(yes | no) stop" },
} satisfies SpotIntentsOptions;

const device = listener(() => spotIntents(mic(), OPTIONS));
const loaded = Session.load(device);

/** The words begin after 1 s of a room, and `after` seconds of it follow them. */
async function inRoom(words: Word[], { pause = 0, after = 3 } = {}) {
  const { speech, joins } = spoken(await Promise.all(words.map((text) => word(text))), pause);
  const end = 1 + speech.length / 16_000;
  const room = steadyRoom(end + after, 20);
  speakIn(room, speech, 1, 1000);
  return { audio: recorded(room), edges: [1, ...joins.map((time) => 1 + time), end] };
}

async function hear(audio: Int16Array, settings: Record<string, number> = {}) {
  const session = (await loaded).dup();
  for (const [name, value] of Object.entries(settings))
    session.set(`spotIntents.${name}` as never, value as never);
  const events = eventsFrom(session);
  session.push("audio", audio);
  session.stop();
  return (name: string) => events.filter((event) => event.name === name);
}

const texts = (events: readonly Record<string, unknown>[]) => events.map(({ text }) => text);
const near = (time: number | undefined) =>
  expect.toSatisfy((value: number) => Math.abs(value - (time as number)) < 0.15, `near ${time}`);

test("three words with no pause give one intent, with its slots and each word's times", async () => {
  const { audio, edges } = await inRoom(["go", "left", "down"]);
  const events = await hear(audio);
  expect(events("intents")).toMatchObject([
    {
      intent: "move",
      slots: { side: "left", height: "down" },
      words: ["go", "left", "down"].map((text, at) => ({
        text,
        begin: near(edges[at]),
        end: near(edges[at + 1]),
      })),
    },
  ]);
  expect(events("intents")[0]?.time).toBeLessThan((edges[3] as number) + 0.4);
  expect(events("slots")).toMatchObject([{ value: "left" }, { value: "down" }]);
});

test("partial results grow while the speech goes on", async () => {
  const { audio, edges } = await inRoom(["go", "left", "down"]);
  const partials = (await hear(audio))("partials");
  expect(partials).toMatchObject([
    { intent: "move", text: "go", slots: {} },
    { text: "go left", slots: { side: "left" } },
    { text: "go left down" },
  ]);
  expect(partials[1]?.time).toBeLessThan(edges[3] as number);
});

test("alternatives come before their intent, and a command wins over its own last word", async () => {
  const events = await hear((await inRoom(["yes", "stop"])).audio);
  expect(events("intents")).toMatchObject([{ intent: "answer", text: "yes stop" }]);
  expect(events("alternatives")[0]).toMatchObject({
    intent: "halt",
    score: expect.toSatisfy((score: number) => score > 0 && score <= 1),
    time: events("intents")[0]?.time,
  });
  expect(texts(events("alternatives"))).not.toContain("yes stop");
});

test("words may have pauses between them, up to wordTimeout", async () => {
  const { audio, edges } = await inRoom(["go", "right", "down"], { pause: 0.8 });
  expect((await hear(audio))("intents")).toMatchObject([
    { text: "go right down", words: edges.slice(0, 3).map((time) => ({ begin: near(time) })) },
  ]);
  expect((await hear(audio, { wordTimeout: 0.6 }))("intents")).toEqual([]);
});

test("a command that could go on waits for wordTimeout, the next command or the end of the input", async () => {
  const { audio, edges } = await inRoom(["go", "right"]);
  expect((await hear(audio))("intents")).toMatchObject([
    { text: "go right", time: near((edges[2] as number) + 2) },
  ]);
  const cut = (await inRoom(["go", "right"], { after: 0.6 })).audio;
  expect(texts((await hear(cut))("intents"))).toEqual(["go right"]);
  const next = (await inRoom(["stop"])).audio.subarray(15_000);
  expect(texts((await hear(joined(cut, next)))("intents"))).toEqual(["go right", "stop"]);
});

test("a command that is said twice is reported twice", async () => {
  const { audio } = await inRoom(["stop", "stop"], { pause: 0.7 });
  expect(texts((await hear(audio))("intents"))).toEqual(["stop", "stop"]);
});

test("words outside the grammar, half a command and a threshold of 1 give no intent", async () => {
  for (const words of [["left", "go"], ["go"], ["go", "yes"]] as Word[][])
    expect((await hear((await inRoom(words)).audio))("intents")).toEqual([]);
  expect((await hear((await inRoom(["go", "left"])).audio, { threshold: 1 }))("intents")).toEqual([]);
});

test("the end of a slow word is not taken for a second word", async () => {
  const session = await Session.load(
    listener(() =>
      spotIntents(mic(), { model: "commands", intents: { any: "(go | left | right) [up | on | off]" } }),
    ),
  );
  for (const text of ["go", "left", "right"] as const) {
    for (const speed of [0.7, 0.85]) {
      const room = steadyRoom(4, 20);
      speakIn(room, varied(await word(text), { speed }), 1, 1000);
      const own = session.dup();
      const events = eventsFrom(own);
      own.push("audio", recorded(room));
      own.stop();
      expect(texts(events.filter(({ name }) => name === "intents"))).toEqual([text]);
    }
  }
});

test("after an event, one command is heard, and one that has begun outlasts the timeout", async () => {
  const woken = await Session.load(
    listener(() => {
      const { phrases } = spot(mic(), { model: "commands" });
      const after = intents(phrases, { intents: { wake: "yes" } }).intents;
      return spotIntents(mic(), { ...OPTIONS, intents: { ...OPTIONS.intents, answer: "no" }, after });
    }),
  );
  async function afterWaking(timeout: number, ...commands: [time: number, ...words: Word[]][]) {
    const room = steadyRoom(8, 20);
    for (const [time, ...words] of [[1, "yes"] as const, ...commands])
      speakIn(room, spoken(await Promise.all(words.map((text) => word(text)))).speech, time, 1000);
    const session = woken.dup().set("spotIntents.timeout", timeout);
    const events = eventsFrom(session);
    session.push("audio", recorded(room));
    return events.flatMap(({ name, text, reason }) => (name === "intents" ? text : (reason ?? [])));
  }
  expect(await afterWaking(5, [2.5, "go", "left"], [4, "stop"])).toEqual(["go left", "heard"]);
  expect(await afterWaking(2.5, [2.5, "go", "left"])).toEqual(["go left", "heard"]);
  expect(await afterWaking(2.2, [3.2, "go", "left", "down"])).toEqual(["go left down", "heard"]);
  expect(await afterWaking(2.2, [3.2, "go"], [6.5, "stop"])).toEqual(["timeout"]);
});

test("a word that the model lacks is refused", async () => {
  const mistaken = listener(() => spotIntents(mic(), { model: "commands", intents: { a: "go lefft" } }));
  await expect(planDevice(mistaken)).rejects.toThrow(/"lefft" is no word that can be spotted/);
});

test("a command after a wake word gives the same events on the Cortex-M4 as natively", async ({
  simulate,
}) => {
  const woken = listener(() => {
    const wake = spot(mic(), { model: "computer" }).phrases;
    return spotIntents(mic(), { ...OPTIONS, after: wake, gate: vad(mic()).gate });
  });
  const wake = await samplesOf(packagePath("test", "firmware", "voice", "computer.flac"));
  const { audio: command } = await inRoom(["go", "left", "down"], { after: 0.8 });
  const record = join(await scratchFolder(), "move.mcap");
  const audio = joined(silence(0.5), wake, command.subarray(14_000));
  const { events } = await simulate(woken, { audio, record });
  expect(events.intents).toMatchObject([{ text: "go left down" }]);
  expect(events.listenEnd).toMatchObject([{ reason: "heard" }]);
  expect(await replay(record, { device: woken, on: "renode" })).toMatchObject({ differences: [] });
});
