/** What the charts and figures say of recordings whose content is known. */
import { join } from "node:path";
import { defineDevice, heart, ppg } from "auscult";
import { simulate } from "auscult/sim";
import { expect, test } from "vitest";
import { openRecording } from "../../../host/recording/reader.js";
import { RecordingWriter } from "../../../host/recording/writer.js";
import { packagePath } from "../../../host/system/paths.js";
import { wristband } from "../../support/band.js";
import { scratchFolder } from "../../support/command.js";
import { syntheticLight } from "../../support/heart/oximetry.js";
import { openBrowser, PATIENCE, piecesOf, startView } from "./support.js";

test("a recording's hole is named and breaks the curves, and scores show their peaks", async (context) => {
  const { page, errors, shows } = await openBrowser(context);
  const folder = await scratchFolder();
  const [whole, holed] = [join(folder, "whole.mcap"), join(folder, "holed.mcap")];
  const { device, ...inputs } = wristband;
  const { events } = await simulate(device, { ...inputs, seconds: 30, loop: true, record: whole });
  const { header, entries } = await openRecording(whole);
  const writer = new RecordingWriter(holed, header);
  let hole: { from: number; to: number } | undefined;
  for await (const entry of entries()) {
    const time =
      entry.kind === "block" ? entry.block.tick / 100 : entry.kind === "event" ? entry.event.time : 0;
    if (time < 12 || time >= 22) await writer.add(entry);
    else if (entry.kind === "block")
      hole = { from: hole?.from ?? time, to: (entry.block.tick + entry.block.ticks) / 100 };
  }
  await writer.close();

  const view = await startView(holed, "--device", device);
  await page.goto(view.url);
  // The page opens on the first 10 s, which are whole.
  await shows("#notice", `This recording has no samples from ${hole?.from} s to ${hole?.to} s.`);
  await shows(".vital", /Events\d+(10|9\.\d+|10\.\d+) s of samples were lost/);
  const reported = events.phrase.filter(({ time }) => time < 10).map(({ score }) => Number(score));
  expect(Math.max(...reported)).toBeLessThan(0.8);
  await shows("[data-kind=score]", /highest (0\.9\d|1\.00), threshold 0\.4/);

  await page.getByLabel("Length of time shown").selectOption("30");
  await expect.poll(() => piecesOf(page, "[data-kind=level]", "level"), PATIENCE).toBe(2);
  const rate = (await view.frame("&span=30")).lanes.find(({ kind }) => kind === "rate");
  expect(rate?.values[0].filter((_, at) => rate.times[at] > 12 && rate.times[at] < 22)).toEqual([null]);
  const peakAfterHole = async () => {
    const scores = (await view.frame("&span=30")).lanes.find(({ kind }) => kind === "score");
    return Math.max(0, ...(scores?.values[0].filter((_, at) => scores.times[at] > 22).map(Number) ?? []));
  };
  await expect.poll(peakAfterHole, PATIENCE).toBeGreaterThan(0.9);
  await page.getByLabel("Time", { exact: true }).fill("18");
  await shows(".vital", "Heart rate– bpm");
  expect(errors).toEqual([]);
});

test("rare events are drawn one by one, and never joined", async (context) => {
  const { page, errors, shows } = await openBrowser(context);
  const still = (seconds: number, g = 1) => Array.from({ length: seconds * 52 }, () => g);
  const walk = still(3).map((_, at) => 1 + 0.4 * Math.sin((4 * Math.PI * at) / 52));
  const fall = (g: number) => [...walk, ...still(0.5, 0.2), ...still(0.08, g), ...still(8)];
  const accel = Int16Array.from(
    [...fall(4.5), ...fall(5.5)].flatMap((g) => [0.6 * g * 4096, 0, 0.8 * g * 4096]),
  );
  const record = join(await scratchFolder(), "falls.mcap");
  const { events } = await simulate(packagePath("examples", "fall-detector", "device.ts"), { accel, record });
  expect([events.impact.length, events.fall.length]).toEqual([2, 2]);

  await page.goto((await startView(record)).url);
  const [impacts, falls] = [".lane:has-text('impact: peak')", "[data-kind=marks]:has-text('fall')"];
  for (const [span, count] of [
    ["10", 1],
    ["30", 2],
  ] as const) {
    await page.getByLabel("Length of time shown").selectOption(span);
    await shows(falls, `${count} marked`);
    for (const lane of [impacts, falls])
      await expect.poll(() => piecesOf(page, lane, "other"), PATIENCE).toBe(count);
  }
  expect(errors).toEqual([]);
});

test("oxygen saturation has a figure and a chart, and says why it is missing", async () => {
  const record = join(await scratchFolder(), "oxygen.mcap");
  const pipeline = () => ({ oxygen: heart(ppg({ leds: ["red", "ir"] })).oxygen });
  const light = await syntheticLight({ seconds: 9, ratio: 0.8 });
  await simulate(defineDevice({ name: "ring", board: "xiao-sense", pipeline }), { ppg: light, record });
  const view = await startView(record);
  const { vitals, lanes } = await view.frame("&to=9");
  expect(vitals[0]).toMatchObject({
    title: "Oxygen saturation",
    value: "90",
    detail: "perfusion index 1.0%",
  });
  expect(lanes.map(({ title }) => title)).toContain("oxygen: spo2");
  expect((await view.frame("&to=3")).vitals[0]).toMatchObject({ value: "–", detail: "no value: settling" });
});
