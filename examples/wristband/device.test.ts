import { fileURLToPath } from "node:url";
import { expect, test } from "auscult/sim/vitest";
import wristband from "./device.js";

const demo = (name: string) => fileURLToPath(new URL(`demo/${name}`, import.meta.url));

test("hears the commands, and nothing else", async ({ simulate }) => {
  const { events } = await simulate(wristband, { audio: demo("speech.flac") });
  expect(events.phrase.map(({ text }) => text)).toEqual(["go", "left", "right", "yes", "down", "stop"]);
});

test("fits its budget on the Cortex-M4", async ({ simulate }) => {
  const run = await simulate(wristband, { on: "renode", audio: demo("speech.flac"), seconds: 5 });
  expect(run).toBeWithinBudget({ instructionsPerSecond: 6.5e6, ramBytes: 64 * 1024 });
});

test("keeps the beats that it found while unplugged, through a power cut", async ({ startSimulation }) => {
  const sim = await startSimulation(wristband, { ppg: demo("pulse.csv") });
  sim.unplug();
  await sim.advance(15);
  await sim.cutPower();
  sim.plugIn();
  await sim.waitFor("reboot");
  expect(sim.events.beat.length).toBeGreaterThan(12);
});
