import { expect, test } from "auscult/sim/vitest";
import detector from "./device.js";

const RATE = 52;
const COUNTS_PER_G = 4096;

type Phase = [seconds: number, g: (time: number) => number];
const still: Phase = [3, () => 1];
const walking: Phase = [3, (time) => 1 + 0.4 * Math.sin(2 * Math.PI * 2 * time)];
const drop: Phase = [0.5, () => 0.2];
const hit: Phase = [0.08, () => 4.5];

/** The phases in turn, on a tilted sensor, as counts of x, y and z. */
function movement(...phases: Phase[]): Int16Array {
  const sizes = phases.flatMap(([seconds, g]) =>
    Array.from({ length: seconds * RATE }, (_, i) => g(i / RATE)),
  );
  return Int16Array.from(sizes.flatMap((size) => [0.6, 0, 0.8].map((share) => share * size * COUNTS_PER_G)));
}

test("reports a fall once, 2 s after the impact", async ({ simulate }) => {
  const { events } = await simulate(detector, { accel: movement(walking, drop, hit, still, still) });
  expect(events.fall).toMatchEvents([{ label: "fall", time: 5.5 }], { time: 0.1 });
  expect(events.impact).toMatchEvents([{ peak: 4.5 }], { peak: 0.05 });
});

test("takes neither a jump nor a knock for a fall", async ({ simulate }) => {
  const jump = [walking, drop, hit, walking];
  const knock = [still, hit, still];
  const { events } = await simulate(detector, { accel: movement(...jump, ...knock) });
  expect(events.impact).toHaveLength(2);
  expect(events.fall).toEqual([]);
});

test("leaves the model at rest during a walk", async ({ simulate }) => {
  const { timeline } = await simulate(detector, { accel: movement(walking), seconds: 60, loop: true });
  expect(timeline).toEqual([]);
});
