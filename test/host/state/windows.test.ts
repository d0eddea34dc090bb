import { type HumanState, readHsi, type Sample, validateHsi } from "auscult/state";
import fc from "fast-check";
import { expect, test } from "vitest";
import { hasDatasets } from "../../support/datasets.js";
import { officialSchema } from "./official.js";
import { beats, DAY, every, HOUR, MINUTE, NOON, open, SECOND, seeded } from "./support.js";

const taps = (start: number, event: "tap" | "app-switch" = "tap", stepMs = SECOND) =>
  every(stepMs, start, MINUTE, (time) => ({ type: "behavior", time, event }));
const shaking = (start: number, g: number) =>
  every(20, start, MINUTE, (time) => ({
    type: "acceleration",
    time,
    x: 0,
    y: g * Math.SQRT2 * Math.sin(time / 80),
    z: 1,
  }));

async function stateOf(...samples: Sample[][]) {
  const state = await open();
  state.push(samples.flat());
  state.flush();
  return state.latest as HumanState;
}

test("windows come each step, both settable, and a late subscriber gets the latest first", async () => {
  const state = await open({ windowSeconds: 30, everySeconds: 10 });
  state.push(beats(NOON, 45));
  const seen: number[][] = [];
  state.subscribe(({ begin, time }) => seen.push([(begin - NOON) / SECOND, (time - NOON) / SECOND]));
  state.push(beats(NOON + 45 * SECOND, 20));
  expect(seen).toEqual([
    [10, 40],
    [20, 50],
    [30, 60],
  ]);
});

test("an axis with no evidence is absent", async () => {
  const rates = (bpm: number | null) =>
    every(SECOND, NOON, MINUTE, (time) => ({ type: "heart-rate", time, bpm }));
  expect((await stateOf(rates(null))).axes).toEqual({});
  expect(Object.keys((await stateOf(rates(70))).axes)).toEqual(["arousal", "focus", "strain"]);
  expect(await stateOf(taps(NOON))).toMatchObject({ modalities: ["digital"], activity: undefined });
  expect(Object.keys((await stateOf(taps(NOON))).axes)).toEqual(["focus", "engagement"]);
});

test("an irregular rhythm has its rate, and no recovery or stress even beside an earlier report", async () => {
  const bigeminy = beats(NOON, 60, { bpm: 70, rmssd: 500 });
  const report: Sample = { type: "hrv", time: NOON + SECOND, rmssd: 60, provider: "strap" };
  const { axes } = await stateOf(bigeminy, [report]);
  expect(Object.keys(axes)).toEqual(["arousal", "focus", "strain"]);
  expect(axes.strain?.score).toBeCloseTo(Number((await stateOf(beats(NOON, 60))).axes.strain?.score), 1);
});

test("each axis moves the way its rule says", async () => {
  const calm = (await stateOf(beats(NOON, 60, { bpm: 60, rmssd: 70 }))).axes;
  const tense = (await stateOf(beats(NOON, 60, { bpm: 95, rmssd: 15 }))).axes;
  for (const name of ["arousal", "stress", "strain"] as const)
    expect(tense[name]?.score, name).toBeGreaterThan(Number(calm[name]?.score) + 0.2);
  for (const name of ["recovery", "capacity"] as const)
    expect(calm[name]?.score, name).toBeGreaterThan(Number(tense[name]?.score) + 0.2);
  const steady = await stateOf(beats(NOON, 60), taps(NOON));
  const distracted = await stateOf(beats(NOON, 60), taps(NOON), taps(NOON, "app-switch", 6 * SECOND));
  expect(steady.axes.focus?.score).toBeGreaterThan(Number(distracted.axes.focus?.score) + 0.2);
});

test("tier, quality and movement each lower the confidence", async () => {
  const confidence = async (...samples: Sample[][]) =>
    Number((await stateOf(...samples)).axes.arousal?.confidence);
  const full = await confidence(beats(NOON, 60), shaking(NOON, 0.01));
  expect(await confidence(beats(NOON, 60).map((sample) => ({ ...sample, tier: 4 })))).toBeLessThan(
    full * 0.4,
  );
  expect(await confidence(beats(NOON, 20))).toBeLessThan(full * 0.4);
  const running = await stateOf(beats(NOON, 60), shaking(NOON, 1));
  expect(running.axes.arousal?.confidence).toBeLessThan(full * 0.4);
  expect(running).toMatchObject({
    activity: { label: "running" },
    tiers: { physiological: 1, kinematic: 2 },
  });
  expect(running.axes.stress).toBeUndefined();
});

test("the same beats are arousal for one person and calm for another", async () => {
  const arousalAfter = async (bpm: number) => {
    const state = await open();
    for (let day = 1; day <= 7; day++) state.backfill(beats(NOON - day * DAY, 1800, { bpm }));
    state.push(beats(NOON, 70, { bpm: 72 }));
    expect(state.latest?.payload).toMatchObject({ meta: { provenance: { baseline_status: "mature" } } });
    expect(state.latest?.axes.arousal?.confidence).toBeGreaterThan(0.75);
    return state.latest?.axes.arousal?.score;
  };
  expect(await arousalAfter(55)).toBeGreaterThan(0.8);
  expect(await arousalAfter(88)).toBeLessThan(0.2);
});

test("late, shuffled and repeated batches give the history of samples in order", async () => {
  const samples = [...beats(NOON, 300), ...taps(NOON + MINUTE), ...shaking(NOON + 90 * SECOND, 0.3)];
  const [inOrder, shuffled] = [await open(), await open()];
  for (const sample of samples.toSorted((a, b) => Number(a.time) - Number(b.time))) inOrder.push(sample);
  const random = seeded(1);
  const batches: Sample[][] = Array.from({ length: 12 }, () => []);
  for (const sample of samples) batches[Math.floor(random() * 12)]?.unshift(sample);
  for (const batch of batches) shuffled.push(batch);
  expect(shuffled.push(samples)).toEqual({ added: 0, refused: 0, windows: 0 });
  expect(inOrder.history()).toHaveLength(59);
  expect(shuffled.history()).toEqual(inOrder.history());
  expect(shuffled.aggregate("1h", NOON + HOUR)).toEqual(inOrder.aggregate("1h", NOON + HOUR));
  expect(inOrder.history().map(({ payload }) => payload.meta?.revision)).toEqual(Array(59).fill(1));
});

test("tier, then rank, then an override choose one provider, and a silent one gives way", async () => {
  const state = await open();
  const watch = (start: number) =>
    every(SECOND, start, MINUTE, (time) => ({ type: "heart-rate", time, bpm: 90, provider: "watch" }));
  state.push([...beats(NOON, 60, { bpm: 60 }), ...watch(NOON)]);
  const winner = () => [state.providers.resolve("heart-rate"), state.aggregate("30s", NOON + MINUTE).bpm];
  expect(winner()).toEqual(["strap", 60]);
  state.providers.rank("heart-rate", "watch", 1);
  state.providers.rank("heart-rate", "strap", 2);
  expect(winner()).toEqual(["watch", 90]);
  state.providers.override("heart-rate", "strap");
  expect(winner()).toEqual(["strap", 60]);
  expect(["strap", "watch", "ring"].map((name) => state.providers.effectiveRank("heart-rate", name))).toEqual(
    [-1, 1, 1000],
  );
  state.push(watch(NOON + 2 * MINUTE));
  expect(state.providers.resolve("heart-rate")).toBe("watch");
});

test("aggregates cover their span, and leave out what was not measured", async () => {
  const state = await open();
  state.backfill([
    ...beats(NOON - 2 * HOUR, 3600, { bpm: 60 }),
    ...beats(NOON - HOUR, 3600, { bpm: 80, rmssd: 30 }),
    { type: "skin-temperature", time: NOON - 2 * MINUTE, celsius: 33.5 },
    { type: "oxygen", time: NOON - 3 * MINUTE, spo2: 98 },
    { type: "oxygen", time: NOON - 2 * MINUTE, spo2: 91 },
    { type: "phone", time: NOON - 2 * MINUTE, screenOn: true, appCategory: "social" },
    { type: "steps", time: NOON - 30 * MINUTE, count: 100, provider: "phone" },
    { type: "steps", time: NOON - 28 * MINUTE, count: 110, provider: "watch" },
  ]);
  expect(state.aggregate("30s", NOON)).not.toHaveProperty("skinTemperature");
  expect(state.aggregate("5min", NOON)).toMatchObject({
    skinTemperature: 33.5,
    spo2: 94.5,
    spo2Min: 91,
    screenOn: 1,
    appCategory: "social",
  });
  expect(state.aggregate("1h", NOON)).toMatchObject({
    bpm: expect.closeTo(80, 1),
    rmssd: 30,
    steps: 110,
  });
  expect(state.aggregate("24h", NOON)).toMatchObject({
    bpm: expect.closeTo(70, 1),
    bpmSd: expect.closeTo(10, 0),
  });
});

test("a bad sample, or one with content, refuses its batch by name", async () => {
  const state = await open();
  const typed = { type: "behavior", time: NOON, event: "key", text: "hello" } as Sample;
  expect(() => state.push([...beats(NOON, 1), typed])).toThrow(/samples\[2\].*"text"/);
  expect(() => state.push({ type: "heart-rate", time: NOON, bpm: Number.NaN })).toThrow("sample.bpm");
  expect(() => state.push({ type: "beat", time: NOON + 3 * DAY, interval: 800 })).toThrow("over a day ahead");
  expect(() => state.push({ type: "beat", time: NOON / 1000, interval: 800 })).toThrow("looks like seconds");
  expect(state.samples()).toEqual([]);
});

test("a payload names nobody, shows tampering, and has a fixed embedding", async () => {
  const { payload } = await stateOf(beats(NOON, 60, { provider: "Ada's strap" }));
  expect(JSON.stringify(payload)).not.toMatch(/ada'|example/i);
  expect(validateHsi(payload, "integrity")).toEqual([]);
  expect(() => validateHsi(payload, "INTEGRITY" as "integrity")).toThrow("level");
  expect(validateHsi({ ...payload, axes: {} }, "integrity")).toMatchObject([
    { path: "$.integrity.content_hash" },
  ]);
  const vector = payload.embeddings?.[0]?.vector ?? [];
  expect([vector.length, Math.hypot(...vector)]).toEqual([64, expect.closeTo(1, 5)]);
  expect((await stateOf(beats(NOON, 60))).payload).toEqual(payload);
  expect((await stateOf(beats(NOON, 60, { bpm: 90 }))).payload.embeddings?.[0]?.vector).not.toEqual(vector);
});

test("whatever is pushed, every payload is valid, and reads back as its own view", async () => {
  const official = hasDatasets ? officialSchema("1.3") : undefined;
  const between = (min: number, max: number) => fc.double({ min, max, noNaN: true });
  const fields = fc.oneof(
    fc.record({
      type: fc.constant("beat"),
      interval: fc.oneof(between(10, 60_000), between(780, 820), fc.constant(800)),
    }),
    fc.record({ type: fc.constant("heart-rate"), bpm: fc.option(between(15, 300)) }),
    fc.record({ type: fc.constant("hrv"), rmssd: fc.option(between(0.001, 2000)) }),
    fc.record({ type: fc.constant("motion"), rms: between(0, 2) }),
    fc.record({ type: fc.constant("behavior"), event: fc.constantFrom("tap", "notification") }),
    fc.constant({ type: "phone", screenOn: true }),
  );
  const run = fc.record({
    fields,
    start: fc.nat(120),
    count: fc.integer({ min: 1, max: 80 }),
    common: fc.record(
      {
        provider: fc.constantFrom("a", "__proto__"),
        tier: fc.integer({ min: 1, max: 4 }),
        confidence: between(0, 1),
      },
      { requiredKeys: [] },
    ),
  });
  let checked = 0;
  const property = fc.asyncProperty(
    fc.array(run, { minLength: 1, maxLength: 7 }),
    fc.boolean(),
    async (runs, slept) => {
      const state = await open({ everySeconds: 15 });
      if (slept) state.push({ type: "sleep", time: NOON - 13 * HOUR, end: NOON - 5 * HOUR, stage: "asleep" });
      for (const { fields, start, count, common } of runs)
        state.push(
          every(
            800,
            NOON + start * SECOND,
            count * 800,
            (time) => ({ ...fields, ...common, time }) as Sample,
          ),
        );
      state.flush();
      for (const view of state.history()) {
        const payload = JSON.parse(JSON.stringify(view.payload));
        expect(readHsi(payload, "integrity")).toEqual({ ...view, payload });
        if (official) expect(official(payload), JSON.stringify(official.errors)).toBe(true);
        checked++;
      }
      await state.close();
    },
  );
  await fc.assert(property, { numRuns: 200, seed: 9 });
  expect(checked).toBeGreaterThan(1000);
});
