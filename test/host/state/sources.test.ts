import { EventEmitter } from "node:events";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { collectInReactNative, fromHealthConnect, fromHealthKit, readHsi } from "auscult/state";
import { expect, onTestFinished, test, vi } from "vitest";
import { scratchFolder } from "../../support/command.js";
import { beats, every, HOUR, MINUTE, NOON, open, SECOND } from "./support.js";

test("each span's aggregates come at its pace, and a late subscriber gets the latest at once", async () => {
  const state = await open({ everySeconds: 10 });
  const seen = { "30s": [], "5min": [], "1h": [], "24h": [] };
  for (const [span, list] of Object.entries(seen)) state.subscribeAggregates(span, (each) => list.push(each));
  state.push(
    every(2 * SECOND, NOON + SECOND, 31 * MINUTE, (time) => ({
      type: "heart-rate",
      time,
      bpm: time < NOON + 15 * MINUTE ? 60 : 80,
    })),
  );
  const minutesOf = (span: string) =>
    seen[span].map(({ end }) => (end - NOON) / MINUTE).filter((at) => at > 0);
  expect(minutesOf("30s")).toEqual(Array.from({ length: 61 }, (_, at) => (at + 1) / 2));
  expect(minutesOf("5min")).toEqual(Array.from({ length: 30 }, (_, at) => at + 1));
  expect([minutesOf("1h"), minutesOf("24h")]).toEqual([
    [5, 10, 15, 20, 25, 30],
    [15, 30],
  ]);
  expect(seen["24h"].at(-1)).toMatchObject({ begin: NOON - 23.5 * HOUR, bpm: 70 });
  const late = [];
  state.subscribeAggregates("5min", (each) => late.push(each))();
  state.push({ type: "heart-rate", time: NOON + 33 * MINUTE, bpm: 80 });
  expect(late).toMatchObject([{ end: NOON + 30 * MINUTE, bpm: 80 }]);
});

async function axesOf({ tapEvery = 0, switches = 0, bpm = 70, rmssd = 40, rms = 0.01 as number | null }) {
  const state = await open();
  const behavior = (event) => (time) => ({ type: "behavior", time, event });
  state.push([
    ...beats(NOON, 65, { bpm, rmssd }),
    ...(rms === null ? [] : every(SECOND, NOON, MINUTE, (time) => ({ type: "motion", time, rms }))),
    ...(tapEvery ? every(tapEvery * SECOND, NOON, MINUTE, behavior("tap")) : []),
    ...(switches ? every(MINUTE / switches, NOON + 1, MINUTE, behavior("app-switch")) : []),
  ]);
  const [{ axes, payload }] = state.history({ from: NOON + MINUTE, limit: 1 });
  expect(readHsi(payload, "integrity").axes).toEqual(axes);
  return axes;
}

test("engagement and cognitive load follow their inputs, and are absent without them", async () => {
  const steady = await axesOf({ tapEvery: 2 });
  expect((await axesOf({ tapEvery: 20 })).engagement.score).toBeLessThan(steady.engagement.score - 0.3);
  expect((await axesOf({ tapEvery: 2, switches: 6 })).engagement.score).toBeLessThan(
    steady.engagement.score - 0.2,
  );
  const strained = await axesOf({ tapEvery: 2, bpm: 90, rmssd: 15 });
  expect(strained.cognitiveLoad.score).toBeGreaterThan(steady.cognitiveLoad.score + 0.15);
  expect(strained.cognitiveLoad.confidence).toBeLessThan(0.4);
  for (const idle of [{}, { switches: 3 }])
    expect(Object.keys(await axesOf(idle)).filter((name) => /engagement|Load/.test(name))).toEqual([]);
  for (const rms of [0.3, null])
    expect(await axesOf({ tapEvery: 2, rms })).not.toHaveProperty("cognitiveLoad");
});

test("in React Native, touches, typing and leaving the app become samples, with consent only", async () => {
  vi.useFakeTimers({ now: NOON });
  onTestFinished(() => void vi.useRealTimers());
  const state = await open({}, ["research"]);
  const changes = new EventEmitter();
  const collector = collectInReactNative(state, {
    currentState: "active",
    addEventListener: (name, listener) =>
      changes.on(name, listener) && { remove: () => changes.off(name, listener) },
  });
  const touch = (distance: number) => {
    collector.touchProps.onTouchStart({ nativeEvent: { pageX: 10, pageY: 10 } });
    collector.touchProps.onTouchEnd({ nativeEvent: { pageX: 10, pageY: 10 + distance } });
    vi.advanceTimersByTime(100);
  };
  touch(0);
  await state.consent.grant(["behavior", "phone"]);
  touch(3);
  touch(80);
  for (const ms of [100, 300, 100, 300, 5000, 30_000]) {
    collector.onKeyPress();
    vi.advanceTimersByTime(ms);
  }
  for (const next of ["inactive", "background"]) changes.emit("change", next);
  const figures = {
    taps: 1,
    scrolls: 1,
    keys: 6,
    keyInterval: 200,
    keyIntervalSd: 100,
    interruptions: 1,
    screenOn: 0.5,
  };
  expect(state.aggregate("5min", NOON + MINUTE)).toMatchObject(figures);
  expect(state.aggregate("1h", NOON + 30 * MINUTE)).toMatchObject(figures);

  await state.close();
  touch(0);
  expect([changes.listenerCount("change"), vi.getTimerCount()]).toEqual([0, 0]);
});

const at = (minutes: number) => new Date(NOON + minutes * MINUTE + 250);
const fromWatch = (minutes: number, fields: object, lasting = 0) => ({
  startDate: at(minutes),
  endDate: at(minutes + lasting),
  sourceRevision: { source: { name: "Watch" } },
  ...fields,
});
const quantity = (type: string, quantity: number, unit: string) => ({
  quantityType: `HKQuantityTypeIdentifier${type}`,
  quantity,
  unit,
});
const sleep = (value: number) => ({ categoryType: "HKCategoryTypeIdentifierSleepAnalysis", value });

test("HealthKit's samples are converted by their units, and are not stored twice beside an export", async () => {
  const heartbeats = [0.5, 1.3, 4, 4.9].map((timeSinceSeriesStart, beat) => ({
    timeSinceSeriesStart,
    precededByGap: beat === 2,
  }));
  const { samples, ...counts } = fromHealthKit([
    fromWatch(0, quantity("HeartRate", 1.25, "count/s")),
    fromWatch(1, quantity("HeartRateVariabilitySDNN", 48, "ms")),
    fromWatch(2, quantity("OxygenSaturation", 0.97, "%")),
    fromWatch(3, quantity("StepCount", 120, "count"), 2),
    fromWatch(4, sleep(4), 30),
    fromWatch(5, { heartbeats }),
    fromWatch(6, sleep(0), 30),
    fromWatch(7, quantity("BodyMass", 70, "kg")),
    fromWatch(8, quantity("HeartRate", 4500, "count/hr")),
    { ...fromWatch(9, quantity("HeartRate", 60, "count/min")), startDate: "soon" },
  ]);
  expect([samples, counts]).toMatchObject([
    [
      { type: "heart-rate", bpm: 75, time: NOON, provider: "apple-health:Watch" },
      { type: "hrv", sdnn: 48 },
      { type: "oxygen", spo2: 97 },
      { type: "steps", count: 120, end: NOON + 5 * MINUTE },
      { type: "sleep", stage: "deep", end: NOON + 34 * MINUTE },
      { type: "beat", interval: expect.closeTo(800), time: NOON + 5 * MINUTE + 1550 },
      { type: "beat", interval: expect.closeTo(900) },
    ],
    { unused: 2, invalid: 2 },
  ]);
  const [state, file] = [await open(), join(await scratchFolder(), "export.xml")];
  const record =
    'type="HKQuantityTypeIdentifierHeartRate" sourceName="Watch" value="75" startDate="2026-03-10 13:00:00 +0100"';
  await writeFile(file, `<HealthData><Record ${record}/></HealthData>`);
  await state.importAppleHealth(file);
  expect(state.backfill(samples).added).toBe(samples.length - 1);
});

test("Health Connect's records give a night, and its other measures", async () => {
  const iso = (hours: number) => new Date(NOON + (hours - 12) * HOUR).toISOString();
  const span = (begin: number, end: number) => ({ startTime: iso(begin), endTime: iso(end) });
  const metadata = { dataOrigin: "org.example.ring" };
  const stages = [
    [0, 3, 4],
    [3, 3.5, 7],
    [3.5, 7, 6],
    [7, 7.1, 0],
  ].map(([begin, end, stage]) => ({ ...span(begin, end), stage }));
  const converted = [
    fromHealthConnect("SleepSession", [
      { ...span(0, 7.1), stages, metadata },
      { ...span(13, 13.5), stages: [] },
    ]),
    fromHealthConnect("HeartRate", [
      {
        ...span(1, 2),
        metadata,
        samples: [52, 54, 0].map((beatsPerMinute, n) => ({ time: iso(1 + n / 4), beatsPerMinute })),
      },
    ]),
    fromHealthConnect("HeartRateVariabilityRmssd", [
      { time: iso(2), heartRateVariabilityMillis: 61 },
      { time: iso(3) },
    ]),
    fromHealthConnect("RestingHeartRate", [{ time: iso(8), beatsPerMinute: 55 }]),
    fromHealthConnect("RespiratoryRate", [{ time: iso(2), rate: 14 }]),
    fromHealthConnect("OxygenSaturation", [{ time: iso(2), percentage: 96 }]),
    fromHealthConnect("Steps", [{ ...span(9, 9.5), count: 2400 }]),
    fromHealthConnect(
      "SkinTemperature",
      [{ inCelsius: 33 }, undefined].map((baseline) => ({
        baseline,
        deltas: [{ time: iso(2), delta: { inCelsius: -0.5 } }],
      })),
    ),
  ];
  expect(converted.map(({ unused, invalid }) => `${unused} ${invalid}`).join()).toBe(
    "1 0,0 1,0 1,0 0,0 0,0 0,0 0,1 0",
  );
  expect(converted[0].samples[0].provider).toBe("health-connect:org.example.ring");
  const state = await open();
  state.backfill(converted.flatMap(({ samples }) => samples));
  expect(state.daily("2026-03-10").night).toMatchObject({ asleepSeconds: 6.5 * 3600, awakeSeconds: 1800 });
  expect(state.aggregate("24h", NOON)).toMatchObject({
    bpm: 53,
    rmssd: 61,
    restingBpm: 55,
    breathsPerMinute: 14,
    spo2: 96,
    steps: 2400,
    skinTemperature: 32.5,
  });
  expect(() => fromHealthConnect("Step", [])).toThrow('Did you mean "Steps"?');
  expect(() => fromHealthConnect("Steps", { records: [] })).toThrow("takes a list of records");
});

test("a record of steps that grows through the day counts once, in whatever order it is read", async () => {
  const state = await open();
  const [startTime, endTime] = [-3, -1].map((hours) => new Date(NOON + hours * HOUR).toISOString());
  const totals = [1000, 2500, 1000].map((count) => {
    state.backfill(
      fromHealthConnect("Steps", [{ startTime, endTime, count, metadata: { id: "a" } }]).samples,
    );
    return state.aggregate("24h", NOON).steps;
  });
  expect(totals).toEqual([1000, 2500, 2500]);
});
