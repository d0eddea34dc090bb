import { readdirSync } from "node:fs";
import { join } from "node:path";
import { between, mic, rms, sampleCount, send, spot, type VadOptions, vad } from "auscult";
import { speechSegments } from "auscult/host";
import { expect, test } from "auscult/sim/vitest";
import { planDevice } from "../../../codegen/device/plan.js";
import { writeAudio } from "../../../host/sinks/index.js";
import { auscult, scratchFolder } from "../../support/command.js";
import { dataset, hasDatasets } from "../../support/datasets.js";
import { scoreSpeech } from "../../support/voice/speech-frames.js";
import {
  DEMO,
  demoPart,
  harshSignal,
  joined,
  listener,
  SPOKEN,
  samplesOf,
  silence,
  texts,
  word,
} from "./support.js";

const withVad = (options: VadOptions = {}) =>
  listener(() => {
    const { begin, end, limit, silence, audio } = vad(mic(), options);
    return { begin, end, limit, silence, audio };
  });
const device = withVad();

/** A sentence from 1 s to 2.7 s, and then 2 s of silence. */
const sentence = async () => joined(silence(0.9), await demoPart(2.4, 4.6), silence(2));

async function collected<Item>(items: AsyncIterable<Item>) {
  const all = [];
  for await (const item of items) all.push(item);
  return all;
}

test("a sentence is one segment, which is told of promptly", async ({ simulate }) => {
  const { events } = await simulate(device, { audio: await sentence() });
  const near = (seconds: number) => expect.closeTo(seconds, 0.4);
  expect(events.begin).toMatchObject([{ begin: near(0.9), time: near(1.3) }]);
  expect(events.end).toMatchObject([{ begin: events.begin[0]?.begin, end: near(2.8), time: near(3.65) }]);
  expect([events.limit, events.silence]).toEqual([[], []]);
});

test("back-off and hold-over move a segment's ends by just that much", async ({ simulate }) => {
  const run = async (backoff: number, holdOver: number) =>
    (
      await simulate(device, {
        audio: await sentence(),
        settings: { "vad.backoff": backoff, "vad.holdOver": holdOver },
      })
    ).events.end;
  const [{ begin, end } = { begin: 0, end: 0 }] = await run(0, 0);
  expect(await run(0.5, 1.2)).toMatchObject([
    { begin: expect.closeTo(begin - 0.5), end: expect.closeTo(end + 1.2) },
  ]);
});

test("trailing silence decides which pause ends a segment", async ({ simulate }) => {
  const audio = joined(await word("left"), silence(0.5), await word("right"), silence(2.5));
  const count = async (seconds: number) =>
    (await simulate(device, { audio, settings: { "vad.trailingSilence": seconds } })).events.end.length;
  expect([await count(0.4), await count(1.5)]).toEqual([2, 1]);
});

test("the limit cuts a segment off, and the next follows on", async ({ simulate }) => {
  const { events } = await simulate(withVad({ maxSegment: 1.1 }), { audio: await sentence() });
  const [first, second] = events.end;
  expect(events.limit[0]).toMatchObject({ begin: first?.begin, end: first?.end });
  expect(first?.end).toBeCloseTo((first?.begin ?? 0) + 1.1);
  expect(second?.begin).toBe(first?.end);
});

test("silence is told once for each wait", async ({ simulate }) => {
  const audio = joined(silence(3), await word("down"), silence(4));
  const { timeline } = await simulate(withVad({ leadingSilence: 1 }), { audio });
  const told = timeline.filter(({ name }) => name !== "audio");
  expect(told.map(({ name }) => name)).toEqual(["silence", "begin", "end", "silence"]);
  expect(told[0]?.time).toBeCloseTo(1.2, 0.7);
});

test("the end of the input ends a segment, even one that has only just begun", async ({ simulate }) => {
  const { events } = await simulate(device, { audio: await word("down", 0.5, -0.22) });
  expect(events.end).toMatchObject([{ end: expect.closeTo(0.78, 1) }]);
});

test("noise and buzzes are no speech", async ({ simulate }) => {
  expect((await simulate(device, { audio: harshSignal() })).events.begin).toEqual([]);
});

test("a gated spot hears what a free one does, for fewer instructions", async ({ simulate }) => {
  const commands = (isGated: boolean) =>
    listener(() => {
      const { gate, end } = vad(mic());
      // The silence below stands for any sound that is not speech.
      const options = isGated ? { gate } : { idleInQuiet: false };
      return { end, phrase: spot(mic(), { model: "commands", ...options }).phrases };
    });
  const { phrase } = (await simulate(commands(true), { audio: DEMO })).events;
  expect(phrase).toMatchObject(SPOKEN.map(([text, begin]) => ({ text, begin: expect.closeTo(begin, 0.6) })));

  const audio = joined(silence(3), await word("stop", 0.2, 0.6));
  const [gated, free] = [
    await simulate(commands(true), { audio, on: "renode" }),
    await simulate(commands(false), { audio, on: "renode" }),
  ];
  expect(texts(gated.events.phrase)).toEqual(["stop"]);
  expect(gated.instructions).toBeLessThan(0.7 * (free.instructions ?? 0));
});

test("any component can be kept to speech", async ({ simulate }) => {
  const pipeline = () => {
    const { begin, end } = vad(mic());
    return { level: send(rms(between(mic(), { begin, end, before: 0.5 }), { window: 0.1 })) };
  };
  const run = async (audio: Int16Array) => (await simulate(listener(pipeline), { audio })).events.level;
  expect((await run(await sentence())).length).toBeGreaterThan(0);
  expect(await run(silence(3))).toEqual([]);
});

test.for([
  ["native", undefined],
  ["native", "drop=0.2,corrupt=0.1,unplug=1.5-3,seed=4"],
  ["renode", undefined],
] as const)("captured speech is whole and true (%s, faults: %s)", async ([on, faults], { simulate }) => {
  const audio = await sentence();
  const { timeline, events } = await simulate(withVad({ backoff: 0.5 }), { audio, on, faults });
  const [segment, ...others] = await collected(speechSegments(timeline));
  expect([segment?.complete, segment?.begin, others, events.gap]).toEqual([
    true,
    events.end[0]?.begin,
    [],
    [],
  ]);
  expect(segment?.end).toBeGreaterThan(events.end[0]?.end ?? Infinity);
  const truth = audio.subarray(Math.round(16_000 * (segment?.begin ?? 0)));
  const power = (value: (at: number) => number) =>
    (segment?.samples ?? truth).reduce((sum, _, at) => sum + value(at) ** 2, 0);
  const snr =
    10 *
    Math.log10(power((at) => truth[at] ?? 0) / power((at) => (truth[at] ?? 0) - (segment?.samples[at] ?? 0)));
  expect(snr).toBeGreaterThan(18);
});

test("input that ends just as a segment begins loses none of its audio", async ({ simulate }) => {
  const [far, audio] = [withVad({ backoff: 0.5 }), await sentence()];
  const [{ time } = { time: 0 }] = (await simulate(far, { audio })).events.begin;
  const { timeline, events } = await simulate(far, { audio: audio.slice(0, Math.round(16_000 * time)) });
  expect(events.gap).toEqual([]);
  expect(await collected(speechSegments(timeline))).toMatchObject([
    { complete: true, begin: expect.closeTo(time - 0.75, 0.8), end: time },
  ]);
});

test("the segments of two vads are kept apart", async ({ simulate }) => {
  const { audio } = (await simulate(device, { audio: await sentence() })).events;
  const both = audio.flatMap((event) => [event, { ...event, name: "other" }]);
  expect(await collected(speechSegments(both))).toMatchObject([{ complete: true }, { complete: true }]);
});

test("a segment that lost a part says so, and keeps its timing", async ({ simulate }) => {
  const { audio } = (await simulate(device, { audio: await sentence() })).events;
  const [whole] = await collected(speechSegments(audio));
  const [holed] = await collected(speechSegments(audio.toSpliced(20, 1)));
  expect(holed).toMatchObject({ begin: whole?.begin, end: whole?.end, complete: false });
  expect(holed?.samples).toEqual(whole?.samples.fill(0, 20 * 320, 21 * 320));
  expect(await collected(speechSegments(audio.slice(0, -1)))).toMatchObject([{ complete: false }]);
});

test("speech leaves only a device that allows it", async () => {
  const shut = { record: false, feed: false };
  await expect(planDevice(listener(() => ({ audio: vad(mic()).audio }), shut))).rejects.toThrow(
    /allow: { record: true }/,
  );
  await expect(planDevice(listener(() => ({ end: vad(mic()).end }), shut))).resolves.toBeDefined();
});

test("samples are counted", async ({ simulate }) => {
  const { events } = await simulate(
    listener(() => ({ count: sampleCount(mic(), { every: 0.5 }) })),
    { audio: silence(1.2) },
  );
  expect(events.count.map(({ time, count }) => [time, count])).toEqual([
    [0.5, 8000],
    [1, 16_000],
    [1.2, 19_200],
  ]);
});

test("the command prints each file's segments, and can save them", async () => {
  const folder = await scratchFolder();
  const [file, quiet, saved] = ["one.wav", "quiet.wav", "saved"].map((name) => join(folder, name)) as [
    string,
    string,
    string,
  ];
  await writeAudio(await sentence(), file);
  await writeAudio(silence(7), quiet);
  const { lines } = await auscult("vad", file, quiet, file, "--out", saved, "--json");
  expect(lines.map((line) => [line.type, line.file])).toEqual(
    [1, 2].flatMap(() => [
      ["speech-begin", file],
      ["speech-end", file],
    ]),
  );
  expect(lines.slice(2)).toEqual(lines.slice(0, 2));
  const names = readdirSync(saved);
  expect(names).toHaveLength(2);
  expect((await samplesOf(join(saved, names[0] ?? ""))).length).toBeGreaterThan(2 * 16_000);
  expect(await auscult("vad", file, "--backoff", "9")).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/backoff must be .* 0 to 0.5/),
  });
});

test.skipIf(!hasDatasets)("in meetings, it finds the speech and little else", async () => {
  const { f1, falsePositives } = await scoreSpeech(dataset("audio", "vad"));
  expect(f1).toBeGreaterThanOrEqual(0.9);
  expect(falsePositives).toBeLessThanOrEqual(0.08);
});
