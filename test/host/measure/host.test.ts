import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { type BiosignalProvider, connect, type MeasurementRequest, Measurer } from "auscult/host";
import { openState, readHsi, validateHsi } from "auscult/state";
import { expect, onTestFinished, test, vi } from "vitest";
import { packagePath } from "../../../host/system/paths.js";
import { auscult, scratchFolder } from "../../support/command.js";
import { syntheticPulse } from "../../support/synthetic-pulse.js";
import { atFrame, start } from "./support.js";

/** Beats that are 980 and 1,020 ms apart by turns, on a clock that began long ago. */
function strap(seconds: number, failure?: Error): BiosignalProvider {
  return {
    async read(take, stop) {
      for (let beat = 0; beat <= seconds && !stop.aborted; beat++) {
        await Promise.resolve();
        take({ time: 5000 + beat - 0.02 * (beat % 2), bpm: 60, interval: beat % 2 ? 980 : 1020 });
      }
      if (failure) throw failure;
    },
  };
}

test("any provider can be measured, with behavior beside it", async () => {
  let taps = 0;
  const run = start(
    new Measurer(strap(100), { behavior: { snapshot: () => (++taps > 1 ? { taps } : null) } }),
    { seconds: 20, everySeconds: 10 },
  );
  expect(await run.ended).toMatchObject({
    bpm: 60,
    rmssd: 40,
    pnn50: 0,
    intervals: 20,
    motionRms: null,
    behavior: { taps: 3 },
  });
  expect(run.ofType("measurement-frame").map(({ behavior }) => behavior)).toEqual([undefined, { taps: 2 }]);
});

test("ingested variability stands while it lies in a frame's window, and in the summary", async () => {
  const measurer = new Measurer(strap(100));
  const run = start(
    measurer,
    { seconds: 50, everySeconds: 10, windowSeconds: 20 },
    atFrame(20, () => measurer.ingest({ rmssd: 33, sdnn: 44 })),
  );
  expect(await run.ended).toMatchObject({ rmssd: 33, sdnn: 44, pnn50: null, ingested: true, bpm: 60 });
  expect(run.ofType("measurement-frame").map(({ rmssd }) => rmssd)).toEqual([null, 40, 33, 33, 40]);
  expect(() => measurer.ingest({ rmssd: Number.NaN })).toThrow("ingest takes");
});

test("calls at the wrong time are in the wrong state, and disturb nothing", async () => {
  const measurer = new Measurer(strap(100));
  const invalid = expect.objectContaining({ code: "wrong-state" });
  expect(() => measurer.stop()).toThrow(invalid);
  expect(() => measurer.ingest({ rmssd: 20 })).toThrow(invalid);
  const run = start(measurer, { seconds: 50 });
  expect(() => measurer.stop("another")).toThrow(invalid);
  await expect(measurer.measure({ seconds: 5 })).rejects.toThrow(invalid);
  expect(await run.ended).toMatchObject({ outcome: "completed" });
});

test.each([
  ["permission-denied", new Error("EACCES: permission denied, open '/dev/hr'")],
  ["sensor-unavailable", new Error("the strap came off")],
])("a provider's failure is %s, after a summary of what there was", async (code, failure) => {
  const run = start(new Measurer(strap(12, failure)), { seconds: 50 });
  expect(await run.ended).toMatchObject({ code, cause: failure });
  expect(run.events.slice(-2)).toMatchObject([
    { outcome: "failed", time: 12 },
    { code, message: failure.message },
  ]);
});

test("a source that gives only beats has a heart rate", async () => {
  const beats: BiosignalProvider = {
    async read(take) {
      for (let beat = 0; beat <= 25; beat++) take({ time: 0.8 * beat, interval: 800 });
    },
  };
  expect(await new Measurer(beats).measure({ seconds: 20 })).toMatchObject({ bpm: 75, bpmSamples: 25 });
});

test("a source whose time stands still is given up", async () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const read: BiosignalProvider["read"] = (take) =>
    new Promise(() => setInterval(() => take({ time: 7, bpm: 60 }), 1000));
  const run = start(new Measurer({ read }), { seconds: 5 });
  await vi.advanceTimersByTimeAsync(12_000);
  expect(run.events.at(-1)).toMatchObject({ code: "sensor-unavailable" });
});

test("a recording that has been closed is not waited for", async () => {
  const recording = await connect(`replay:${packagePath("test", "samples", "pulse-1.mcap")}`);
  const measurer = new Measurer(recording);
  expect(await measurer.measure({ seconds: 60 })).toMatchObject({ outcome: "input-ended" });
  await expect(measurer.measure({ seconds: 60 })).rejects.toMatchObject({ code: "sensor-unavailable" });
});

test("a handler that throws stops the measurement", async () => {
  const measurer = new Measurer(strap(100));
  const mistake = new Error("mine");
  const run = start(
    measurer,
    { seconds: 50 },
    atFrame(5, () => {
      throw mistake;
    }),
  );
  expect([await run.ended, measurer.status, run.events.length]).toEqual([mistake, null, 2]);
});

test.each([
  [{ seconds: 0 }, "length must be a whole number of seconds from 1 to 86400, not 0"],
  [{ seconds: 9, windowSeconds: 601 }, "window must be"],
  [{ seconds: 9, mode: "sleep" }, 'mode is focus or breathing, not "sleep"'],
  [{ seconds: 9, pace: 60 }, "from 3 to 20 breaths"],
  [{ seconds: 9, windowSecond: 5 }, "windowSeconds"],
])("%j is refused", async (request, message) => {
  await expect(new Measurer(strap(9)).measure(request as MeasurementRequest)).rejects.toThrow(message);
});

test("measure reads a file, falls back to one, and names one that is missing", async () => {
  const folder = await scratchFolder();
  const [file, port] = [join(folder, "rest.csv"), `serial:${join(folder, "no-port")}`];
  await writeFile(file, syntheticPulse({ seconds: 50 }).csv(50));
  const direct = await auscult("measure", file, "--seconds", "30", "--every", "15", "--json");
  expect(direct.lines.map(({ type, time }) => `${type} ${time}`)).toEqual([
    "measurement-started 0",
    "measurement-frame 15",
    "measurement-frame 30",
    "measurement-summary 30",
  ]);
  expect(direct.lines.at(-1).bpm).toBeCloseTo(72, -0.3);
  expect((await auscult("measure", port, "--fallback", file)).stdout).toMatch(
    /no such port[\s\S]*summary +outcome input-ended +bpm 7/,
  );
  const unreached = await auscult("measure", port, "--json");
  expect([unreached.status, unreached.lines]).toMatchObject([3, [{ code: "sensor-unavailable" }]]);
  expect(await auscult("measure", "nowhere.csv")).toMatchObject({
    status: 2,
    stdout: "",
    stderr: "nowhere.csv: no such file or folder\n",
  });
});

test("no interval of the fallback is compared with one of the first source", async () => {
  const steady = (interval: number, beats: number, failure?: Error): BiosignalProvider => ({
    isRecorded: true,
    async read(take) {
      for (let beat = 0; beat <= beats; beat++) take({ time: (beat * interval) / 1000, interval });
      if (failure) throw failure;
    },
  });
  const first = steady(1000, 30, new Error("gone"));
  const run = start(new Measurer(first, { fallback: steady(900, 99) }), { seconds: 60 });
  expect(await run.ended).toMatchObject({ outcome: "completed", rmssd: 0, bpm: expect.closeTo(63.3, 1) });
  expect(run.ofType("measurement-fallback")).toMatchObject([{ time: 30, reason: "gone" }]);

  const none = start(new Measurer(first, { fallback: steady(900, -1) }), { seconds: 60 });
  expect(await none.ended).toMatchObject({ code: "sensor-unavailable", message: "gone" });
  expect(none.ofType("measurement-summary")).toMatchObject([{ outcome: "failed", time: 30, bpm: 60 }]);
});

test("active energy is a provider's own, or an estimate for the wearer, or null", async () => {
  const energy = async (source: BiosignalProvider, wearer?: { kilograms: number; restingBpm: number }) =>
    (await new Measurer(source, { wearer }).measure({ seconds: 600 })).activeKilocalories;
  // 60 bpm over a resting 40 is 4 MET, and so 3 beyond rest.
  expect(await energy(strap(700), { kilograms: 70, restingBpm: 40 })).toBe((3 * 70) / 6);
  expect(await energy(strap(700), { kilograms: 70, restingBpm: 65 })).toBe(0);
  expect(await energy(strap(700))).toBeNull();
  const watch: BiosignalProvider = {
    async read(take) {
      for (let time = 0; time <= 600; time += 5) take({ time, bpm: 90, activeKilocalories: 0.25 });
    },
  };
  expect(await energy(watch, { kilograms: 70, restingBpm: 40 })).toBe(30);
  await expect(energy(watch, { kilograms: 0.07, restingBpm: 60 })).rejects.toThrow("from 10 to 400 kg");
});

test("a summary is judged as a window of the same beats is, and nothing is stored", async () => {
  const began = Date.UTC(2026, 2, 1);
  const summary = await new Measurer(strap(100)).measure({ seconds: 60 });
  const state = await openState();
  onTestFinished(() => state.close());
  expect(() => state.ofMeasurement(summary, began)).toThrow("consent");
  await state.consent.grant("biosignals");
  const { axes, payload, begin, time } = state.ofMeasurement(summary, new Date(began));
  expect([validateHsi(payload, "integrity"), begin, time]).toEqual([[], began, began + 60_000]);
  expect(state.history()).toEqual([]);

  state.push(
    Array.from({ length: 70 }, (_, beat) => ({
      type: "beat",
      time: began + 1000 * beat - 20 * (beat % 2),
      interval: beat % 2 ? 980 : 1020,
    })),
  );
  const [window] = state.history({ from: time, limit: 1 });
  for (const axis of ["arousal", "stress", "recovery"] as const)
    expect(axes[axis]?.score).toBeCloseTo(window.axes[axis].score, 2);
});

test("measure prints HSI, and energy for a wearer", async () => {
  const file = join(await scratchFolder(), "rr.txt");
  await writeFile(file, "740\n760\n".repeat(50));
  const { lines } = await auscult("measure", file, "--every", "30", "--hsi");
  expect(lines.map((payload) => validateHsi(payload, "integrity"))).toEqual([[], [], []]);
  expect(readHsi(lines[2]).axes.arousal?.score).toBeGreaterThan(0.5);
  const worn = await auscult("measure", file, "--kilograms", "60", "--resting-bpm", "60", "--json");
  expect(worn.lines.at(-1).activeKilocalories).toBeCloseTo(2, 1);
  expect(await auscult("measure", file, "--kilograms", "60")).toMatchObject({ status: 2, stdout: "" });
});

test("a source whose beats ended early counts for all of its time after the fallback has taken over", async () => {
  const first: BiosignalProvider = {
    isRecorded: true,
    async read(take) {
      for (let time = 0; time <= 100; time++) take({ time, bpm: 80, interval: time < 3 ? 750 : undefined });
      throw new Error("gone");
    },
  };
  const fallback: BiosignalProvider = {
    isRecorded: true,
    async read(take) {
      for (let time = 0; time <= 100; time++) take({ time, bpm: 60 });
    },
  };
  const run = start(new Measurer(first, { fallback }), { seconds: 200, everySeconds: 10, windowSeconds: 20 });
  expect((await run.ended).bpm).toBe(70);
  expect(run.ofType("measurement-frame")[10]).toMatchObject({ time: 110, bpm: 70 });
});
