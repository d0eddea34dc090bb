import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { wristband } from "../support/band.js";
import { scratchFolder, startAuscult } from "../support/command.js";

const describing = (output: string) => `import { defineDevice, ppg, sampleCount } from "auscult";
import { every } from "./parts/every.js";
export default defineDevice({ name: "w", board: "xiao-sense", pipeline: () => ({ ${output} }) });`;

test("run --watch follows the description and what it imports, through a mistake", async () => {
  const folder = await scratchFolder();
  const [device, part] = [join(folder, "device.ts"), join(folder, "parts", "every.ts")];
  mkdirSync(join(folder, "parts"));
  writeFileSync(part, "export const every = 10;");
  writeFileSync(device, describing("first: sampleCount(ppg(), { every })"));
  const run = startAuscult("run", device, "--ppg", wristband.ppg, "--watch", "--json");
  await run.printed(/"name":"first"/);

  writeFileSync(device, describing("second: sampleCount("));
  await run.printed(/device\.ts:3: /);
  writeFileSync(device, describing("second: sampleCount(ppg(), { every })"));
  await run.printed(/"name":"second".*"count":1000\b/);
  writeFileSync(part, "export const every = 7;");
  await run.printed(/"name":"second".*"count":700\b/);
  writeFileSync(join(folder, "every.json"), '{ "every": 6 }');
  writeFileSync(part, 'import chosen from "../every.json"; export const { every } = chosen;');
  await run.printed(/"name":"second".*"count":600\b/);
  writeFileSync(join(folder, "every.json"), '{ "every": 9 }');
  await run.printed(/"name":"second".*"count":900\b/);
  expect((await run.interrupt()).status).toBe(0);
});
