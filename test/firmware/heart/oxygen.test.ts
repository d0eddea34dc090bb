import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { accel, defineDevice, heart, ppg } from "auscult";
import { type SimulateOptions, simulate } from "auscult/sim";
import { describe, expect, test } from "vitest";
import type { Outputs } from "../../../codegen/device/define.js";
import { planDevice } from "../../../codegen/device/plan.js";
import { seededRandom } from "../../../sim/board/random.js";
import { runNatively } from "../../../sim/model/job.js";
import { ModelMachine } from "../../../sim/model/renode.js";
import { auscult, scratchFolder } from "../../support/command.js";
import { dataset, hasDatasets } from "../../support/datasets.js";
import { MOTION } from "../../support/heart/heart-job.js";
import {
  type LightOptions,
  oxygenCost,
  scoreEmotibit,
  scoreOxiwear,
  syntheticLight,
} from "../../support/heart/oximetry.js";
import { syntheticPulse } from "../../support/synthetic-pulse.js";
import { between } from "./support.js";

const OXIMETER = defineDevice({
  name: "oximeter",
  board: "xiao-sense",
  pipeline: () => ({ oxygen: heart(ppg({ leds: ["red", "ir"] }), { motion: accel() }).oxygen }),
});

/** The accelerometer is still unless `options` move it, so only the light can show motion. */
async function measure(light: LightOptions | string, options: SimulateOptions = {}) {
  const inputs =
    typeof light === "string"
      ? { ppg: light }
      : {
          ppg: await syntheticLight(light),
          accel: syntheticPulse({ seconds: light.seconds ?? 30 }).accel(MOTION),
        };
  return (await simulate(OXIMETER, { ...inputs, ...options })).events.oxygen;
}

type Reading = { time: number; spo2: number | null; reason: string | null };
const reasonsOf = (events: Reading[]) => [...new Set(events.map(({ reason }) => reason))];
/** A missing saturation is an infinite error, unless `ifMissing` says otherwise. */
const worstError = (events: Reading[], truth: number, ifMissing = Number.POSITIVE_INFINITY) =>
  events
    .map(({ spo2 }) => (spo2 === null ? ifMissing : Math.abs(spo2 - truth)))
    .reduce((a, b) => Math.max(a, b));
const sine = (hertz: number, time: number) => Math.sin(2 * Math.PI * hertz * time);
const scaled =
  (factor: (time: number) => number): LightOptions["spoil"] =>
  ([red, ir], time) => [red * factor(time), ir * factor(time)];
const lit =
  (counts: (time: number) => number): LightOptions["spoil"] =>
  ([red, ir], time) => {
    const stray = counts(time);
    return [red + stray, ir + stray];
  };

test.each<[string, LightOptions, number]>([
  ["a healthy pulse", {}, 97.5],
  ["a ratio of 1, which motion has too", { ratio: 1 }, 85],
  ["a low saturation", { ratio: 1.6 }, 70],
  ["35 bpm", { bpm: 35 }, 97.5],
  ["170 bpm", { bpm: 170 }, 97.5],
  ["an irregular rhythm", { variability: 0.2 }, 97.5],
  ["a faint pulse", { share: 0.002 }, 97.5],
  ["a ratio beyond the curve's top", { ratio: 0.3 }, 100],
])("%s gives its saturation", async (_, light, spo2) => {
  expect(worstError(between(await measure(light), 6), spo2)).toBeLessThan(0.7);
});

test("a fall to 70% is followed with no null, 4 s late", async () => {
  const events = between(await measure({ seconds: 60, ratio: (time) => 0.5 + (1.1 * time) / 60 }), 8);
  expect(events).toHaveLength(26);
  for (const { time, ratio } of events) expect(ratio).toBeCloseTo(0.5 + (1.1 * (time - 4.3)) / 60, 1.3);
});

test("the curve is a setting, and leaves the ratio and the perfusion index alone", async () => {
  const settings = { "oxygen.intercept": 100, "oxygen.linear": 4, "oxygen.quadratic": -20 };
  expect((await measure({ ratio: 0.8, share: 0.02 }, { settings })).at(-1)).toMatchObject({
    spo2: expect.closeTo(90.4, 0),
    ratio: expect.closeTo(0.8, 1.7),
    perfusionIndex: expect.closeTo(2, 0.5),
  });
});

describe("in a pipeline", () => {
  const plan = (pipeline: () => Outputs) =>
    planDevice(defineDevice({ name: "band", board: "xiao-sense", pipeline }));
  const light = () => ppg({ leds: ["ir", "green", "red"] });

  test("oxygen is built only if it is returned by name, and needs no other stage", async () => {
    const kindsOf = async (pipeline: () => Outputs) =>
      (await plan(pipeline)).components.map(({ kind }) => kind);
    expect(await kindsOf(() => heart(light()))).not.toContain("oxygen");
    expect(await kindsOf(() => ({ ...heart(light()) }))).not.toContain("oxygen");
    expect(await kindsOf(() => ({ oxygen: heart(light()).oxygen }))).toEqual(["oxygen"]);
  });

  test("the curve's options are settings under the heart's id", async () => {
    const { components } = await plan(() => ({
      oxygen: heart(light(), { id: "left", oxygen: { linear: -30 } }).oxygen,
    }));
    expect(components).toMatchObject([{ id: "left-oxygen", plan: { settings: { linear: { value: -30 } } } }]);
  });

  test("the wrong LEDs get a message at the user's line", async () => {
    await expect(plan(() => ({ oxygen: heart(ppg()).oxygen }))).rejects.toThrow(
      /oxygen\.test\.ts:\d+.*oxygen needs the channels red and ir, and the ppg has only green/,
    );
  });
});

test("an input of 2.6 s gives a saturation when it ends", async () => {
  expect(await measure({ seconds: 2.6 })).toMatchObject([
    { reason: "settling" },
    { spo2: expect.closeTo(97.5, 0) },
  ]);
});

describe("no saturation comes from", () => {
  const random = seededRandom(5);
  test.each<[string, LightOptions, string]>([
    ["noise", { share: 0, noise: 100 }, "no-pulse"],
    ["a flat line", { share: 0, noise: 0 }, "no-pulse"],
    ["darkness", { noise: 0, spoil: () => [0, 0] }, "no-pulse"],
    ["noise that both colours share", { share: 0, spoil: lit(() => 900 * random()) }, "motion"],
    ["a pulse in infrared alone", { ratio: 0 }, "noisy"],
    ["a lamp's flicker", { share: 0, spoil: lit((time) => 800 * sine(101.2, time)) }, "flicker"],
    ["rectified flicker", { share: 0, spoil: lit((time) => 800 * Math.abs(sine(50.6, time))) }, "flicker"],
    [
      "the ripple of a lamp's capacitor",
      { share: 0, spoil: lit((time) => 800 * ((101.2 * time) % 1)) },
      "flicker",
    ],
    ["flicker over a pulse", { spoil: lit((time) => 600 * sine(101.7, time)) }, "noisy"],
    ["one channel given twice", { noise: 0, spoil: ([, ir]) => [ir, ir] }, "implausible"],
    ["swapped colours", { spoil: ([red, ir]) => [ir, red] }, "implausible"],
    ["clipped peaks", { spoil: ([red, ir]) => [red, 1.875 * ir] }, "clipped"],
  ])("%s", async (_, light, reason) => {
    const events = await measure(light);
    expect(events.filter(({ spo2 }) => spo2 !== null)).toEqual([]);
    expect(reasonsOf(between(events, 8))).toEqual([reason]);
  });
});

test.each<[string, (frame: readonly [number, number]) => [number, number]]>([
  ["the red LED's current", ([red, ir]) => [1.25 * red, ir]],
  ["the range", ([red, ir]) => [red / 2, ir / 2]],
  ["3% in the infrared", ([red, ir]) => [red, 1.03 * ir]],
  ["0.5% in the red", ([red, ir]) => [0.995 * red, ir]],
])("a step of %s gives no wrong saturation, and none without a pulse", async (_, step) => {
  const spoil: LightOptions["spoil"] = (frame, time) => (time < 13.13 ? frame : step(frame));
  const events = await measure({ spoil });
  expect(worstError(events, 97.5, 0)).toBeLessThan(1);
  expect(worstError(between(events, 22), 97.5)).toBeLessThan(0.5);
  expect(reasonsOf(await measure({ spoil, share: 0 }))).not.toContain(null);
});

test.each([0.001, 0.002, 0.004, 0.01, 0.05])(
  "motion of %f of the light is null or harmless",
  async (size) => {
    const swing = (time: number) => sine(0.9, time) + 0.6 * sine(1.8, time + 0.1);
    const spoil = scaled((time) => 1 + (time > 15 && time < 35 ? size * swing(time) : 0));
    const events = await measure({ seconds: 50, spoil });
    expect(worstError(events, 97.5, 0)).toBeLessThan(2);
    if (size > 0.002) expect(reasonsOf(between(events, 20, 36))).toEqual(["motion"]);
    expect(worstError(between(events, 44), 97.5)).toBeLessThan(0.5);
  },
);

test("a walk is motion even if the light looks clean", async () => {
  const walk = syntheticPulse({ seconds: 30, cadence: (time) => (time > 10 && time < 20 ? 100 : 0) });
  const events = await measure({}, { accel: walk.accel(MOTION) });
  expect(reasonsOf(between(events, 12, 21))).toEqual(["motion"]);
  expect(worstError(between(events, 26), 97.5)).toBeLessThan(0.5);
});

describe("a file", () => {
  async function saved(
    header: string,
    row: (time: number, red: number, ir: number) => unknown[] | undefined,
    light: LightOptions = {},
  ) {
    const counts = await syntheticLight({ rate: 50, ratio: 0.8, ...light });
    const rows = Array.from({ length: counts.length / 2 }, (_, at) =>
      row(at / 50, counts[2 * at], counts[2 * at + 1]),
    );
    const path = join(await scratchFolder(), "light.csv");
    await writeFile(path, [header, ...rows.filter(Boolean)].join("\n"));
    return path;
  }
  const pulse = async (...args: string[]) => (await auscult("pulse", ...args, "--json")).lines;
  const oxygenOf = (lines: { type: string }[]) =>
    lines.filter(({ type }) => type === "oxygen") as unknown as Reading[];

  test.each([1e-5, 0.1, 40])("scaled by %f keeps its ratio, in a device and in `pulse`", async (gain) => {
    const path = await saved("time,IR,Red", (time, red, ir) => [time, gain * ir, gain * red]);
    expect(worstError(between(await measure(path), 6), 90)).toBeLessThan(0.5);
    expect(worstError(between(oxygenOf(await pulse(path)), 6), 90)).toBeLessThan(0.5);
  });

  test("with a hole has one gap, the same events on a board, and the heart events of its best colour", async () => {
    const isKept = (time: number) => time < 13 || time > 13.5;
    const all = await saved("time,red,ir,green", (time, red, ir) =>
      isKept(time) ? [time, red, ir, ir] : undefined,
    );
    const green = await saved("time,green", (time, _, ir) => (isKept(time) ? [time, ir] : undefined));
    const lines = await pulse(all);
    expect(between(oxygenOf(lines), 12, 20).map(({ reason }) => reason)).toEqual([
      null,
      "gap",
      "settling",
      null,
    ]);
    expect(lines.filter(({ type }) => type !== "oxygen")).toEqual(await pulse(green));
    expect(oxygenOf(await pulse(all, "--on", "native"))).toEqual(oxygenOf(lines));
  });

  test.each<[string, (time: number, red: number, ir: number) => number[], string]>([
    ["whose level was filtered out", (time, red, ir) => [time, red - 89_700, ir - 139_500], "no-pulse"],
    [
      "that a 16-bit converter clipped",
      (time, red, ir) => [time, red / 2, Math.min(65_535, 0.469 * ir)],
      "clipped",
    ],
  ])("%s gives no saturation", async (_, row, reason) => {
    const reasons = reasonsOf(oxygenOf(await pulse(await saved("time,red,ir", row))));
    expect(reasons).toContain(reason);
    expect(reasons).not.toContain(null);
  });
});

test("a Cortex-M4 gives the same bits, in 40,000 instructions a second and 1.5 KB", async () => {
  const { job, outputs, instructions, ram } = await ModelMachine.with((machine) => oxygenCost(machine, 100));
  const [native] = await runNatively([job]);
  const lastEvent = (bytes: Uint8Array) => Buffer.from(bytes.subarray(-12));
  expect(lastEvent(outputs).readFloatLE()).toBeCloseTo(97.5, 0);
  expect(lastEvent(outputs)).toEqual(lastEvent(native.outputs));
  expect(instructions).toBeLessThan(40_000);
  expect(ram).toBeLessThan(1500);
});

describe.runIf(hasDatasets)("against other oximeters", () => {
  test("the airway recording is within 1.5 points", async () => {
    const { rms, coverage } = await scoreEmotibit(dataset(), "airway");
    expect(rms).toBeLessThan(1.5);
    expect(coverage).toBeGreaterThan(0.95);
  });

  test("clips of a few seconds follow a fall to 70%", async () => {
    const { correlation, coverage } = await scoreOxiwear(dataset());
    expect(correlation).toBeGreaterThan(0.9);
    expect(coverage).toBeGreaterThan(0.9);
  });
});
