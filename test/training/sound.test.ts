import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { classifyFiles } from "../../models/evaluate/classifier/files.js";
import { openSubject } from "../../models/evaluate/classifier/subject.js";
import { trainClassifier } from "../../models/training/classifier/train.js";
import { Random } from "../../models/training/network/random.js";
import { labelOfWindow } from "../../models/training/sound/examples.js";
import { readRecordings } from "../../models/training/sound/recordings.js";
import { scratchFolder } from "../support/command.js";
import { wavOf } from "../support/wav.js";

const RATE = 16_000;
const wave = (cycles: number) => Math.sin(2 * Math.PI * cycles);

/** Each gives a sample from the seconds since its start, a pitch near 1 and some noise. */
const SOUNDS = {
  knock: (time: number, _: number, noise: number) => 2 * noise * Math.exp(-25 * time),
  whistle: (time: number, pitch: number) => wave(pitch * time * (1000 + 1500 * time)) * Number(time < 0.4),
  hum: (time: number, pitch: number) => wave(200 * pitch * time) * Number(time < 0.6),
  rain: (time: number, _: number, noise: number) => noise * Number(time < 4) * (time < 0.05 ? 2 : 0.02),
};
type Sound = readonly [keyof typeof SOUNDS, start: number];

function writeSounds(path: string, seed: number, seconds: number, sounds: readonly Sound[], room = 20) {
  const random = new Random(seed);
  const [pitch, level] = [random.between(0.85, 1.15), random.between(3000, 9000)];
  const samples = new Int16Array(seconds * RATE).map((_, at) =>
    sounds.reduce((sum, [name, start]) => {
      const time = at / RATE - start;
      return time < 0 ? sum : sum + level * SOUNDS[name](time, pitch, random.around(1));
    }, random.around(room)),
  );
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, wavOf(samples));
  return path;
}

const train = (folder: string, out: string) =>
  trainClassifier({ kind: "sound", folder, out, effort: "trial" }, () => {});

test("learns short sounds from clips and from spans, and finds each once, on a board too", async () => {
  const folder = await scratchFolder();
  const [data, model] = [join(folder, "data"), join(folder, "model")];
  for (const take of [1, 2, 3, 4]) {
    writeSounds(join(data, "knock", `${take}.wav`), take, 3, [["knock", take / 2]], take % 2 ? 0 : 20);
    writeSounds(join(data, "unknown", `${take}.wav`), take, 2, [["hum", 0.5]]);
    writeSounds(join(data, `${take}.wav`), take, 5, [
      ["whistle", 1],
      ["hum", 3],
    ]);
    writeFileSync(join(data, `${take}.txt`), "1\t1.4\twhistle\n");
  }
  const { labels, card } = await train(data, model);
  expect(labels).toEqual(["knock", "whistle"]);
  expect(Number(/about (\d+) KiB/.exec(readFileSync(card, "utf8"))?.[1])).toBeLessThan(16);

  const day = writeSounds(join(folder, "day.wav"), 9, 8, [
    ["whistle", 1],
    ["hum", 2.5],
    ["knock", 4.5],
    ["knock", 6.5],
  ]);
  const silence = writeSounds(join(folder, "silence.wav"), 9, 2, [], 0);
  const subject = await openSubject(model);
  const [found = [], inSilence] = await classifyFiles(subject, [day, silence]);
  expect(found.map(({ label }) => label)).toEqual(["whistle", "knock", "knock"]);
  for (const [at, time] of [1.2, 4.6, 6.6].entries()) expect(found[at]?.time).toBeCloseTo(time, 0);
  expect(inSilence).toEqual([]);
  expect(await classifyFiles(subject, [day], { on: "renode" })).toEqual([found]);
});

test("the room around a short sound is unknown, but the faint part of a lasting sound is not", async () => {
  const folder = await scratchFolder();
  const clip = (label: string, take: number, ...sounds: Sound[]) => ({
    path: writeSounds(join(folder, `${label}${take}.wav`), take, 4, sounds),
    label,
    person: undefined,
    spans: [],
  });
  const knocks = [0, 0.8, 1.6, 2.4].map((start): Sound => ["knock", start]);
  const [short, , , faint] = await readRecordings([
    clip("knock", 1, ["knock", 1]),
    clip("hail", 1, ...knocks),
    clip("hail", 2, ...knocks),
    clip("hail", 3, ["rain", 0]),
  ]);
  const answers = [0.5, 2.5].map((start) => labelOfWindow(short?.marks ?? [], start, start + 1));
  expect(answers).toEqual(["knock", null]);
  expect(labelOfWindow(faint?.marks ?? [], 2.5, 3.5)).toBeUndefined();
});

test("a silent example is refused, and so is a span after the audio's end", async () => {
  const folder = await scratchFolder();
  const path = writeSounds(join(folder, "a.wav"), 1, 1, [], 0);
  const file = { path, person: undefined, label: undefined, spans: [] };
  await expect(readRecordings([{ ...file, label: "cough" }])).rejects.toThrow(
    'a.wav: it is silent, so it is no example of "cough"',
  );
  await expect(readRecordings([{ ...file, spans: [{ label: "cough", start: 2, end: 3 }] }])).rejects.toThrow(
    "a.wav: a span starts at 2 s",
  );
});
