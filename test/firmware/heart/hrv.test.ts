/** The firmware's cleaning and statistics, and the host's, on the same vectors. */
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { beforeAll, describe, expect, test } from "vitest";
import { firmwareFiles } from "../../../codegen/emit/c/runtime.js";
import { buildProgram, SANITIZER_FLAGS } from "../../../codegen/toolchain/compile.js";
import { beatEvents } from "../../../host/heart/beat-events.js";
import { cleanIntervals, hrvOf } from "../../../host/heart/rr.js";
import { EVENT_TYPES } from "../../../host/protocol/events.js";
import { seededRandom } from "../../../sim/board/random.js";
import { syntheticPulse } from "../../support/synthetic-pulse.js";
import { between, measure } from "./support.js";

let program: string;
beforeAll(async () => {
  const main = { path: "hrv_of.c", text: readFileSync(new URL("hrv_of.c", import.meta.url), "utf8") };
  const paths = [
    "core/aus_component.h",
    "core/aus_event_types.h",
    "core/aus_events.h",
    "components/aus_hrv.h",
    "components/aus_hrv.c",
  ];
  const files = [main, ...(await firmwareFiles(paths))];
  program = (await buildProgram({ target: "native", files, flags: SANITIZER_FLAGS })).path;
});

/** Intervals in ms, where 0 is a break. */
type Vector = readonly number[];

function inFirmware(vectors: readonly Vector[]) {
  const input = vectors.map((vector) => `${vector.join(" ")}\n`).join("");
  return execFileSync(program, { input, encoding: "utf8" })
    .split("\n")
    .slice(0, -1)
    .map((line) => {
      const [verdicts, ...cells] = line.split(" ");
      const [rmssd, sdnn, pnn50, rejected, reason] = cells.map((cell) =>
        cell.includes("nan") ? null : Number(cell),
      );
      return {
        verdicts,
        rmssd,
        sdnn,
        pnn50,
        rejected,
        reason: EVENT_TYPES.hrv.reason.values[reason ?? -1] ?? null,
      };
    });
}

function onHost(vectors: readonly Vector[]) {
  return vectors.map((vector) => {
    const beats = vector.map((ms) => ({ time: 0, interval: ms || null }));
    const { intervals: _, ...hrv } = hrvOf(beats);
    return {
      verdicts: cleanIntervals(beats)
        .map(({ isNormal }) => (isNormal ? "." : "x"))
        .join(""),
      ...hrv,
    };
  });
}

const STEADY = [800, 860, 800, 860, 800, 860];
const around = (...middle: number[]) => [...STEADY, ...middle, ...STEADY];

describe.each([inFirmware, onHost])("%o", (run) => {
  test("the figures follow their definitions", () => {
    expect(run([around(830)])[0]).toMatchObject({
      rmssd: expect.closeTo(Math.sqrt((10 * 60 ** 2 + 2 * 30 ** 2) / 12), 3),
      sdnn: expect.closeTo(30, 3),
      pnn50: expect.closeTo(1000 / 12, 3),
      rejected: 0,
    });
  });

  test.each([
    ["a missed beat", [1660], "x"],
    ["an extra beat", [400, 430], "xx"],
    ["an extra beat just after a true one", [120, 710], "xx"],
    ["an extra beat just before a true one", [710, 120], "xx"],
    ["an ectopic beat and its pause", [560, 1100], "xx"],
    ["an ectopic beat with a short pause", [600, 950], "xx"],
    ["a break", [0], ""],
  ])("%s leaves the figures as they were", (_, middle, verdicts) => {
    expect(run([around(...middle)])[0]).toMatchObject({
      verdicts: `......${verdicts}......`,
      rmssd: 60,
      rejected: expect.closeTo(verdicts.length / (12 + verdicts.length), 5),
    });
  });

  test("the wide swings of deep breathing are kept", () => {
    const breathing = Array.from({ length: 60 }, (_, at) => Math.round(900 + 210 * Math.sin(at / 1.9)));
    expect(run([breathing])[0].rejected).toBeLessThan(0.02);
  });

  const random = seededRandom(3);
  const normal = () => 2 * (random() + random() + random() - 1.5);
  /** Twenty different minutes of a rhythm. */
  const minutes = (interval: (at: number) => number) =>
    Array.from({ length: 20 }, () => Array.from({ length: 70 }, (_, at) => Math.round(interval(at))));
  const repeating = (...pattern: number[]) => minutes((at) => pattern[at % pattern.length] + 15 * normal());

  test.each([
    ["fibrillation", minutes(() => 760 + 170 * normal())],
    ["fast, narrow fibrillation", minutes(() => 480 + 60 * normal())],
    ["bigeminy", repeating(520, 1080)],
    ["bigeminy with beats that are only a little early", repeating(740, 880)],
    ["trigeminy", repeating(800, 520, 1080)],
    ["trigeminy with beats that are only a little early", repeating(800, 680, 920)],
  ])("%s is irregular", (_, vectors) => {
    expect(run(vectors)).toMatchObject(Array(20).fill({ rmssd: null, sdnn: null, reason: "irregular" }));
  });

  test.each([
    ["slow, deep breathing", minutes((at) => 1000 + 200 * Math.sin(at / 1.6) + 25 * normal())],
    ["a breath every four beats", minutes((at) => 1200 + 130 * Math.sin(at * 1.5) + 25 * normal())],
    ["five ectopic beats a minute", repeating(...Array(12).fill(850), 550, 1150)],
    ["30 beats a minute", repeating(2000)],
  ])("%s has variability", (_, vectors) => {
    expect(run(vectors)).toMatchObject(Array(20).fill({ rmssd: expect.any(Number), reason: null }));
  });

  test("a short spell of fibrillation is left out of a longer stretch", () => {
    const spell = Array.from({ length: 45 }, () => Math.round(830 + 130 * normal()));
    const calm = Array(36).fill(STEADY).flat();
    expect(run([[...calm, ...spell, ...calm]])[0].rmssd).toBeCloseTo(60, -0.5);
  });

  test("too few beats, or no order among them, give null with the reason", () => {
    const chaos = Array.from({ length: 60 }, (_, at) => [400, 1300, 800][at % 3]);
    expect(run([[], STEADY, chaos])).toMatchObject([
      { rmssd: null, reason: "few-beats" },
      { rmssd: null, reason: "few-beats" },
      { rmssd: null, sdnn: null, pnn50: null, reason: "irregular" },
    ]);
  });
});

test("both agree on 2,000 random minutes", () => {
  const random = seededRandom(8);
  const vectors = Array.from({ length: 2000 }, () => {
    const [usual, spread, faults] = [260 + 1700 * random(), 0.6 * random(), 0.4 * random() ** 2];
    return Array.from({ length: 100 * random() }, () =>
      Math.round(
        usual * (random() < faults ? Math.max(0, 2.5 * random() - 0.3) : 1 + spread * (random() - 0.5)),
      ),
    );
  });
  const close = (value: unknown) => (typeof value === "number" ? expect.closeTo(value, 2) : value);
  const expected = onHost(vectors).map((result) =>
    Object.fromEntries(Object.entries(result).map(([name, value]) => [name, close(value)])),
  );
  expect(inFirmware(vectors)).toEqual(expected);
});

test("a file's irregular intervals give their counted rate", async () => {
  const beats = Array.from({ length: 60 }, (_, at) => ({
    time: 0.8 * at + (at % 2 ? 0 : 0.28),
    interval: at % 2 ? 520 : 1080,
  }));
  const rates: unknown[] = [];
  for await (const { type, time, bpm } of beatEvents(beats))
    if (type === "heart-rate" && time > 10) rates.push(bpm);
  expect(rates).toEqual(Array(18).fill(expect.closeTo(75, -0.9)));
});

test("from PPG, the variability is that of the true beats of the last minute", async () => {
  const source = syntheticPulse({ seconds: 126, variability: 0.04 });
  const truth = [...source.beats()].map((time, at, all) => ({ time, interval: 1000 * (time - all[at - 1]) }));
  const { hrv } = await measure(source);
  expect(hrv.map(({ time }) => time)).toEqual(hrv.map((_, at) => 5 * at + 5.3));
  expect(hrv[0]).toMatchObject({ rmssd: null, reason: "few-beats" });
  for (const { time, rmssd, sdnn } of between(hrv, 65)) {
    const wanted = hrvOf(between(truth, time - 59.3, time - 0.7));
    expect(Math.abs((rmssd ?? 0) - (wanted.rmssd ?? 0))).toBeLessThan(2);
    expect(Math.abs((sdnn ?? 0) - (wanted.sdnn ?? 0))).toBeLessThan(2);
  }
});

test("a moving wrist gives no variability, and says so", async () => {
  const { hrv } = await measure(syntheticPulse({ seconds: 70, cadence: 120 }));
  expect(hrv.at(-1)).toMatchObject({ rmssd: null, rejected: 1, reason: "motion" });
});

test("without an accelerometer, the PPG itself shows the motion", async () => {
  const { hrv } = await measure(syntheticPulse({ seconds: 70, cadence: 130, artefact: 1500 }), {
    accel: undefined,
  });
  expect(hrv.at(-1)).toMatchObject({ rmssd: null, reason: "motion" });
});
