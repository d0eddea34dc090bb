import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { accel, defineDevice, send } from "auscult";
import { simulate } from "auscult/sim";
import type { Page } from "playwright-core";
import { expect, test } from "vitest";
import { labelsPath, readLabels } from "../../../host/labels/stored.js";
import { auscult, scratchFolder } from "../../support/command.js";
import { liveDevice } from "../../support/live.js";
import { openBrowser, PATIENCE, startView } from "./support.js";

const logger = defineDevice({
  name: "logger",
  board: "xiao-sense",
  allow: { record: true },
  pipeline: () => ({ motion: send(accel({ rate: 52 })) }),
});

/** Ten seconds at rest, with a shake from 2 to 4 s and another from 6 to 8 s. */
const shakes = Int16Array.from({ length: 3 * 520 }, (_, at) => {
  const time = Math.floor(at / 3) / 52;
  return (at % 3 === 2 ? 4096 : 0) + (time % 4 >= 2 ? 3000 * Math.sin(25 * time + (at % 3)) : 0);
});

/** Drags between two times of the first ten seconds, at the height of the strip or of the first chart. */
async function drag(page: Page, over: "#strip" | ".plot", from: number, to: number) {
  const [strip, box] = await Promise.all(
    ["#strip", over].map((each) => page.locator(each).first().boundingBox()),
  );
  const at = (time: number) => [strip.x + (strip.width * time) / 10, box.y + 15] as const;
  await page.mouse.move(...at(from));
  await page.mouse.down();
  await page.mouse.move(...at(to), { steps: 2 });
  await page.mouse.up();
}

const spansOf = (file: string) =>
  readLabels(file).spans.map(({ start, end, label }) => `${label} ${start}-${end}`);

test("a simulated recording is labelled by mouse and keyboard, its own file is left alone, and train learns the labels", async (context) => {
  const { page, errors, shows } = await openBrowser(context);
  const folder = await scratchFolder();
  const file = join(folder, "shakes.mcap");
  await simulate(logger, { accel: shakes, record: file });
  const recorded = readFileSync(file);
  const saved = (...spans: string[]) => expect.poll(() => spansOf(file), PATIENCE).toEqual(spans);
  const press = async (...keys: string[]) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  await page.goto((await startView(file)).url);
  await shows("#clock", "0:10.0");

  // A span with no label asks for one.
  await drag(page, ".plot", 4, 2.5);
  await page.keyboard.type("shake\n");
  await saved("shake 2.5-4");
  await shows(".span", "shake");
  await drag(page, "#strip", 2.55, 2.05);
  await saved("shake 2-4");
  await page.getByRole("button", { name: "shake" }).click();
  await drag(page, "#strip", 5, 7);
  await expect.poll(() => page.locator(".span").count(), PATIENCE).toBe(2);
  await drag(page, "#strip", 6, 6.9);
  await press("ArrowRight", "ArrowRight", "Shift+ArrowLeft");
  await saved("shake 2-4", "shake 6-7.95");
  await press("Delete");
  await saved("shake 2-4");
  await press("Control+z", "Control+z");
  await saved("shake 2-4", "shake 6-8");
  await press("Control+Shift+z");
  await saved("shake 2-4", "shake 6-7.95");

  await page.getByLabel("Time", { exact: true }).press("Home");
  await shows("#clock", "0:00.0");
  await page.getByLabel("Label of new spans").fill("still");
  await press("Enter");
  await shows(".span.open", "still");
  await page.getByLabel("Time", { exact: true }).focus();
  await press("ArrowRight", "ArrowRight");
  await shows("#clock", "0:02.0");
  await press("m");
  await saved("still 0-2", "shake 2-4", "shake 6-7.95");
  await shows(".span:not(.open)", "still");
  await press("Escape", "p");
  await shows("#clock", "0:10.0");
  await page.getByLabel("End of the span").fill("8");
  await press("Enter");
  await page.getByLabel("Person").fill("anna");
  await press("Enter");
  await expect.poll(() => readLabels(file).subject, PATIENCE).toBe("anna");

  const markup = '=<img src="x">, too';
  const upload = (text: string) =>
    page
      .locator("#import-file")
      .setInputFiles({ name: "more.txt", mimeType: "text/plain", buffer: Buffer.from(text) });
  await upload("4\t6\tstill\n70\t80\tstill\n");
  await shows("#problem", 'more.txt: "still" starts at 70 s, but shakes.mcap ends at 10 s');
  await upload(`1\t3\t${markup}\n`);
  await shows(".span", markup);
  const download = page.waitForEvent("download");
  await page.getByRole("button", { name: "Export table" }).click();
  expect(readFileSync(await (await download).path(), "utf8")).toBe(
    `name,subject,start_s,end_s,label
shakes,anna,0,2,still
shakes,anna,1,3,"'=<img src=""x"">, too"
shakes,anna,2,4,shake
shakes,anna,6,8,shake
`,
  );
  await page.getByRole("button", { name: "Undo" }).click();
  await saved("still 0-2", "shake 2-4", "shake 6-8");

  // The page follows what another program saves.
  writeFileSync(join(folder, "rest.txt"), "4\t6\tstill\n8\t10\tstill\n");
  expect((await auscult("labels", file, "--import", join(folder, "rest.txt"))).status).toBe(0);
  await shows("#label-names", "still ×3");
  const labels = readFileSync(labelsPath(file), "utf8");
  writeFileSync(labelsPath(file), labels.slice(0, 50));
  await drag(page, ".plot", 1, 2);
  await shows("#problem", "shakes.labels.json: is not valid JSON");
  expect(readFileSync(labelsPath(file), "utf8")).toBe(labels.slice(0, 50));
  writeFileSync(labelsPath(file), labels);

  expect(readFileSync(file).equals(recorded)).toBe(true);
  expect(errors).toEqual([]);

  const model = join(await scratchFolder(), "model");
  await auscult("train", folder, "--kind", "motion", "--effort", "trial", "--out", model);
  const { lines } = await auscult("classify", model, file, "--json");
  expect(lines.map(({ label, time }) => `${label} ${Math.round(time)}`).join(", ")).toBe(
    "still 0, shake 2, still 4, shake 6, still 8",
  );
});

test("spans that are marked while recording count from the recording's start, and Ctrl-C ends the last", async (context) => {
  const { page, shows } = await openBrowser(context);
  const out = join(await scratchFolder(), "takes");
  mkdirSync(out);
  const view = await startView(
    (await liveDevice(logger, { accel: shakes, loop: true })).websocket,
    "--out",
    out,
  );
  await page.goto(view.url);
  await page.getByLabel("Label of new spans").fill("still");
  await page.keyboard.press("Enter");
  await shows("#problem", "Press Record first");
  await shows("#clock", /0:0[1-9]|0:[1-5]/);
  await page.getByRole("button", { name: "Record" }).click();
  await page.getByLabel("Person").fill("ben");
  await page.getByLabel("Label of new spans").fill("shake");
  await page.keyboard.press("Enter");
  await shows(".span.open", "shake");
  const seconds = async () => (await view.frame()).labels.seconds;
  const before = await seconds();
  await expect.poll(seconds, PATIENCE).toBeGreaterThan(before + 1);
  await page.keyboard.press("1");
  await shows(".span.open", "still");
  const { labels, to } = await view.frame();
  expect(labels.origin).toBeGreaterThanOrEqual(1);
  expect(Math.abs(labels.origin + labels.seconds - to)).toBeLessThan(1);
  await expect.poll(seconds, PATIENCE).toBeGreaterThan(labels.seconds);
  const { stderr } = await view.interrupt();

  const { subject, spans } = readLabels(
    join(
      out,
      readdirSync(out).find((name) => name.endsWith(".mcap")),
    ),
  );
  expect([subject, ...spans.map(({ label }) => label)]).toEqual(["ben", "shake", "still"]);
  expect(spans[0].start).toBeLessThanOrEqual(before);
  expect(spans[1].start).toBe(spans[0].end);
  expect(stderr).toContain(`Recorded ${spans[1].end} s`);
});
