import { existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { describe, expect, test } from "vitest";
import { writeAudio } from "../../../host/sinks/index.js";
import { CARD_MARK } from "../../../models/training/card.js";
import { audioFilesIn, readClips, speakerOf } from "../../../models/training/clips.js";
import { auscult, auscultIn, scratchFolder } from "../../support/command.js";
import { dataset, hasDatasets } from "../../support/datasets.js";
import { spotClips } from "../../support/voice/spotting.js";
import { silence, word } from "./support.js";

/** The first run installs the Python packages and fetches the voices. */
const TRAINING_MS = 15 * 60_000;

async function folderWith(clips: Record<string, number>) {
  const folder = await scratchFolder();
  for (const [label, count] of Object.entries(clips)) {
    mkdirSync(join(folder, label), { recursive: true });
    for (let take = 0; take < count; take++)
      await writeAudio(await word("go"), join(folder, label, `${take}.wav`));
  }
  return folder;
}

test.for([
  [{}, [], /holds no audio files/],
  [{ ".": 3 }, [], /0.wav: it has no label/],
  [{ go: 2 }, [], /"go" needs at least 3 clips/],
  [{ unknown: 3 }, [], /1 to 64 phrases, and there are 0/],
  [{ go_on: 3, "go-on": 3 }, [], /is there twice/],
  [{ go: 3 }, ["--phrase", "go"], /either a folder .* or the text/],
  [{ go: 3 }, ["--noise", "gone"], /gone: no such file/],
] as const)("a mistake is named before any work is done (case %#)", async ([clips, flags, cause]) => {
  const folder = await folderWith(clips);
  expect(await auscult("train", folder, "--out", join(folder, "out"), ...flags)).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(cause),
  });
  expect(existsSync(join(folder, "out", "model.tflite"))).toBe(false);
});

test("a silent clip is named, and a user's own files are never replaced", async () => {
  const folder = await folderWith({ go: 3 });
  writeFileSync(join(folder, "README.md"), "mine");
  expect((await auscult("train", folder, "--out", folder)).stderr).toMatch(
    /README.md: it would be overwritten/,
  );
  await writeAudio(silence(1), join(folder, "go", "empty.wav"));
  expect((await auscult("train", folder, "--out", join(folder, "out"))).stderr).toMatch(
    /empty.wav: it is silent/,
  );
});

test("an earlier model is replaced only with --force, and not by a run that fails", async () => {
  const [folder, out] = [await folderWith({ go: 3 }), await scratchFolder()];
  writeFileSync(join(out, "README.md"), CARD_MARK);
  writeFileSync(join(out, "model.tflite"), "earlier");
  await writeAudio(silence(1), join(folder, "go", "empty.wav"));
  expect(await auscult("train", folder, "--out", out)).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/^.*model.tflite: it exists already.*--force.*\n$/),
  });
  expect((await auscult("train", folder, "--out", out, "--force")).stderr).toMatch(/it is silent/);
  expect(readFileSync(join(out, "model.tflite"), "utf8")).toBe("earlier");
});

test("a missing compiler is named before Python is started", async () => {
  const flags = ["--phrase", "hey kettle", "--out", await scratchFolder()];
  const { stderr } = await auscultIn('AUSCULT_CC=/gone/cc exec "$@"', "train", ...flags);
  expect(stderr).toMatch(/^.*AUSCULT_CC is \/gone\/cc, which is not a program\n$/);
});

test("speakers are told by the files' names and folders", () => {
  const names = [
    "a/go/cat_0a1b_nohash_2.wav",
    "a/x/19-198-0001.flac",
    "a/go/ada/1.wav",
    "a/go/1.wav",
    "tv/2.wav",
  ];
  expect(names.map((name) => speakerOf(name, "a"))).toEqual(["0a1b", "19", "ada", "1.wav", "2.wav"]);
});

test("each clip counts once, for what it is said to be", async () => {
  const folder = await folderWith({ go: 1, silence: 1, tv: 1 });
  symlinkSync(folder, join(folder, "go", "back"));
  const clip = (label: string) => [join(folder, label, "0.wav")];
  expect(
    await readClips(folder, { negatives: [join(folder, "tv"), ...clip("tv")], phrases: ["Silence"] }),
  ).toEqual({
    labelled: new Map(["go", "silence"].map((label) => [label, clip(label)])),
    others: clip("tv"),
    noise: [],
  });
  symlinkSync(join(folder, "gone"), join(folder, "go", "1.wav"));
  await expect(readClips(folder, {})).rejects.toThrow(/1.wav: no such file/);
});

describe.skipIf(!hasDatasets)("with the least effort", () => {
  test("clips give a model that knows their words from other speakers", {
    timeout: TRAINING_MS,
  }, async () => {
    const folder = await scratchFolder();
    const clips = await audioFilesIn(dataset("audio", "speakers", "many"));
    const speakers = [...new Set(clips.map((path) => basename(join(path, ".."))))];
    const isTaught = (path: string) => speakers.indexOf(basename(join(path, ".."))) % 3 > 0;
    const labels = { zero: "zéro", five: "five", eight: "unknown" };
    const labelOf = (path: string) => labels[basename(path).split("_")[0] as keyof typeof labels];
    for (const [at, path] of clips.filter(isTaught).entries()) {
      mkdirSync(join(folder, "clips", labelOf(path)), { recursive: true });
      symlinkSync(path, join(folder, "clips", labelOf(path), `${at}.flac`));
    }
    const model = join(folder, "digits.tflite");
    const { status, stderr } = await auscult(
      "train",
      join(folder, "clips"),
      "--effort",
      "trial",
      "--out",
      model,
    );
    expect([status, stderr]).toEqual([0, expect.stringMatching(/Training: 100%/)]);
    expect(readFileSync(join(folder, "digits.md"), "utf8")).toMatch(
      /\| 0\.5 \| \d+\.\d% .*Recordings of "zéro" \| \d\d/s,
    );
    const heard = await spotClips(
      model,
      clips.filter((path) => !isTaught(path)),
    );
    const right = heard.filter(
      ({ path, phrases }) => (phrases.map(({ text }) => text).join() || "unknown") === labelOf(path),
    );
    expect(right.length / heard.length).toBeGreaterThan(0.75);
  });

  test("a text gives a wake word that real people can wake", { timeout: TRAINING_MS }, async () => {
    const out = await scratchFolder();
    const { lines } = await auscult(
      "train",
      "--phrase",
      "Alexa",
      "--effort",
      "trial",
      "--out",
      out,
      "--json",
    );
    expect(lines).toMatchObject([{ model: join(out, "model.tflite"), phrases: ["Alexa"] }]);
    const [point] = (await auscult("eval", out, dataset("audio", "wake"), "--json")).lines.filter(
      ({ name }) => name === "sensitive",
    );
    expect(point.missRate).toBeLessThan(0.5);
    expect(point.falseAccepts).toBeLessThan(12);
    const points = JSON.parse(readFileSync(join(out, "manifest.json"), "utf8")).auscult.operating_points;
    expect([points.sensitive < points.balanced, points.balanced < points.strict]).toEqual([true, true]);
    expect(readFileSync(join(out, "README.md"), "utf8")).toContain(`| balanced | ${points.balanced} | `);
  });
});
