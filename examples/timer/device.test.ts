import { fileURLToPath } from "node:url";
import type { Simulation } from "auscult/sim";
import { expect, type SimulationFixtures, test } from "auscult/sim/vitest";
import timer from "./device.js";

/** Plays each clip, with a second of silence after it. */
async function say(sim: Pick<Simulation, "play" | "advance">, ...clips: string[]) {
  for (const clip of clips) {
    const audio = fileURLToPath(new URL(`speech/${clip}.flac`, import.meta.url));
    await sim.advance((await sim.play({ audio })) + 1);
  }
}

async function enrolledTimer(startSimulation: SimulationFixtures["startSimulation"]) {
  const sim = await startSimulation(timer);
  await sim.device.enrollments.enroll({ user: "cook", phrase: "hello kitchen" });
  await sim.advance(1);
  await say(sim, "take1", "take2", "take3");
  expect(sim.events.enrollment).toContainEvent({ stage: "done" });
  return sim;
}

test("rings two minutes after the wake word and up, up", async ({ startSimulation }) => {
  const sim = await enrolledTimer(startSimulation);
  await say(sim, "wake", "up", "up");
  expect(sim.events.wake).toMatchEvents([{ text: "hello kitchen", user: "cook" }]);
  expect(sim.led()).toBe(false);
  await sim.advance(120);
  const [due] = sim.events.set.map(({ time }) => time + 120);
  expect(sim.events.rang).toMatchEvents([{ time: due }], { time: 0.2 });
  expect(sim.led()).toBe(true);
});

test("does not ring after stop", async ({ startSimulation }) => {
  const sim = await enrolledTimer(startSimulation);
  await say(sim, "wake", "up", "stop");
  await sim.advance(65);
  expect(sim.events.cancelled).toHaveLength(1);
  expect(sim.events.rang).toEqual([]);
});

test("ignores a command alone, and the wake word in another voice", async ({ startSimulation }) => {
  const sim = await enrolledTimer(startSimulation);
  await say(sim, "up", "stranger", "up");
  expect(sim.events.wake).toEqual([]);
  expect(sim.events.set).toEqual([]);
});
