import { copyFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { replay } from "auscult/sim";
import { expect, test } from "auscult/sim/vitest";
import { packagePath } from "../../../host/system/paths.js";
import { band } from "../../support/band.js";
import { auscult, scratchFolder } from "../../support/command.js";

const sample = packagePath("test", "samples", "pulse-1.mcap");

test("a folder is reported in order and summed up, by several processes or in shards", async () => {
  const folder = await scratchFolder();
  const file = (name: string) => join(folder, `${name}.mcap`);
  for (const name of "abde") copyFileSync(sample, file(name));
  writeFileSync(file("c"), "text");
  const run = (...args: string[]) =>
    auscult("replay", folder, "--device", packagePath("examples", "hrv-logger", "device.ts"), ...args);
  const shard = await run("--shard", "2/2", "--update", "--jobs", "1");
  expect([shard.status, shard.stdout]).toEqual([0, ""]);
  expect(shard.stderr).toMatch(/b\.mcap\nupdated: .*d\.mcap\nOf 2 recordings: 0 the same, 2 updated, 0 not/);
  const whole = await run("--jobs", "2", "--json");
  expect(whole.status).toBe(2);
  expect([...new Set(whole.lines.map((line) => line.file))]).toEqual([..."abde"].map(file));
  expect(whole.stderr).toContain("Of 5 recordings: 2 the same, 2 different, 1 not replayed.");
  expect((await run("--shard", "3/2")).status).toBe(2);
});

test("toMatchRecording shows only the first events that differ", async () => {
  const result = await replay(sample, { device: band });
  expect({ ...result, differences: [] }).toMatchRecording();
  const differences = result.timeline.slice(0, 8).map((actual) => ({ actual, fields: [] }));
  expect(() => expect({ ...result, differences }).toMatchRecording()).toThrow(
    /^8 events differ in 12 s.*\n(\+ .*\n){5} {2}and 3 more$/,
  );
});
