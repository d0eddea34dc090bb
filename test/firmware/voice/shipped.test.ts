import { describe, expect, test } from "vitest";
import { audioFilesIn } from "../../../models/training/clips.js";
import { dataset, hasDatasets } from "../../support/datasets.js";
import { listenToEverything } from "../../support/voice/all-listeners.js";
import { heldOut } from "../../support/voice/held-out.js";
import { scoreCommands, spotClips } from "../../support/voice/spotting.js";

test("a wake word, commands, voice activity and an enrollment fit their budget, and agree with the laptop", async () => {
  const { timeline, instructions, seconds, flashBytes, ramBytes } = await listenToEverything("renode");
  expect(timeline.flatMap(({ text }) => text ?? [])).toEqual(["computer", "stop", "nearly there"]);
  expect(timeline).toEqual((await listenToEverything("native")).timeline);
  expect((instructions ?? Infinity) / seconds).toBeLessThanOrEqual(12e6);
  expect(ramBytes).toBeLessThanOrEqual(96_000);
  expect(flashBytes).toBeLessThanOrEqual(400_000);
});

describe.skipIf(!hasDatasets)("on speakers that training never saw", () => {
  const clipsOf = (...folder: string[]) => audioFilesIn(dataset("audio", ...folder));

  test("commands names nine in ten of its words, and few others", async () => {
    const score = scoreCommands(await spotClips("commands", await clipsOf("commands", "test")));
    expect(score.right / score.commands).toBeGreaterThanOrEqual(0.93);
    expect(score.false / score.others).toBeLessThanOrEqual(0.1);
  });

  test.for([
    ["commands", 2],
    ["computer", 0],
  ] as const)("%s is seldom fooled by everyday sounds", async ([model, most]) => {
    const clips = await spotClips(model, (await heldOut(dataset())).sounds);
    expect(clips.length).toBeGreaterThan(40);
    expect(clips.flatMap(({ phrases }) => phrases).length).toBeLessThanOrEqual(most);
  });

  test("computer, which never heard a person say it, wakes for people and not for books", async () => {
    const clips = await spotClips("computer", await clipsOf("wake", "computer"));
    expect(clips.filter(({ phrases }) => phrases.length === 1).length / clips.length).toBeGreaterThanOrEqual(
      0.94,
    );
    const short = (await heldOut(dataset())).speech.filter((path) => path.endsWith(".flac"));
    expect(short.length).toBeGreaterThan(40);
    const readings = await spotClips("computer", short);
    expect(readings.flatMap(({ phrases }) => phrases).length).toBeLessThanOrEqual(1);
  });
});
