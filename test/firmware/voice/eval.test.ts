import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { writeAudio } from "../../../host/sinks/index.js";
import { plotPoints } from "../../../models/evaluate/plot.js";
import { auscult, scratchFolder } from "../../support/command.js";
import { joined, silence, word } from "./support.js";

/** Three clips of phrases, of which one is silent and one says another; and a minute that holds two commands. */
async function clips() {
  const folder = await scratchFolder();
  const negative = joined(await word("left", 0.5, 0.5), await word("down", 0.5, 0.5));
  const files = {
    "Left/a.wav": await word("left"),
    "Left/ada/b.WAV": silence(1),
    "stop/c.wav": await word("yes"),
    "television/d.wav": joined(negative, new Int16Array(60 * 16_000 - negative.length)),
  };
  for (const [name, samples] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    await writeAudio(samples, join(folder, name));
  }
  writeFileSync(join(folder, "Left", "._a.wav"), "what macOS leaves behind");
  writeFileSync(join(folder, "notes.txt"), "no clip");
  return folder;
}

test("it counts misses and false accepts at each operating point, and draws them", async () => {
  const folder = await clips();
  const plot = join(folder, "curve.svg");
  const { status, lines, stderr } = await auscult(
    "eval",
    "commands",
    folder,
    "--plot",
    plot,
    "--mistakes",
    "--json",
  );
  expect([status, stderr]).toEqual([0, expect.stringContaining('"television" is no phrase')]);
  expect(lines.flatMap(({ name }) => name ?? [])).toEqual(["sensitive", "balanced", "strict"]);
  expect(lines.filter(({ judged }) => judged)).toMatchObject([
    // For 2 events, the exact bound is 6.296.
    {
      name: "balanced",
      clips: 3,
      misses: 2,
      wrong: 1,
      falseAccepts: 2,
      falseAcceptsPerHour: 120,
      falseAcceptsPerHourAtMost: expect.closeTo(60 * 6.296, -0.5),
    },
  ]);
  expect(lines.filter(({ type }) => type === "mistake").map(({ heard }) => heard)).toEqual([
    [],
    ["yes"],
    ["left", "down"],
  ]);
  expect(readFileSync(plot, "utf8")).toMatch(/<polyline .*>balanced 0\.\d+</s);
  expect(
    plotPoints({ title: '<script>"&', caption: "", points: lines.slice(0, 3), kind: "voice" }),
  ).not.toContain("<script");
});

test("a limit that is broken fails the run, at the threshold that was asked for", async () => {
  const folder = await clips();
  const run = (...limits: string[]) => auscult("eval", "commands", folder, ...limits);
  expect(await run("--max-misses", "70%", "--max-false-accepts", "120")).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/> balanced .* 66\.7% .* 120\.0/),
  });
  expect(await run("--max-misses", "0.5")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("It misses 66.7%"),
  });
  expect((await run("--max-false-accepts", "119")).status).toBe(1);
  expect((await run("--max-false-accepts", "0", "--threshold", "1")).status).toBe(0);
});

test("a limit that nothing measures, and bad input, are mistakes", async () => {
  const folder = await clips();
  const refusal = async (...args: string[]) => {
    const { status, stderr } = await auscult("eval", "commands", ...args);
    return `${status} ${stderr}`;
  };
  expect(await refusal(join(folder, "stop"), "--max-false-accepts", "1")).toMatch(
    /^2 .*stop: it has no negatives/,
  );
  expect(await refusal(join(folder, "television"))).toMatch(/^2 .*d.wav: it has no label/);
  writeFileSync(join(folder, "stop", "broken.wav"), "RIFF");
  expect(await refusal(folder)).toMatch(/^2 .*broken.wav: the file is cut off/);
});
