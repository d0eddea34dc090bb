import { join } from "node:path";
import { accel, defineDevice, heart, measurement, motion, ppg } from "auscult";
import { Measurer } from "auscult/host";
import { replay, type SimulationOptions, simulate, startSimulation } from "auscult/sim";
import { describe, expect, onTestFinished, test } from "vitest";
import { hrvOf } from "../../../host/heart/rr.js";
import { auscult, scratchFolder } from "../../support/command.js";
import { MOTION } from "../../support/heart/heart-job.js";
import { syntheticPulse } from "../../support/synthetic-pulse.js";
import { atFrame, start } from "./support.js";

const band = (canMeasure: boolean) =>
  defineDevice({
    name: "band",
    board: "xiao-sense",
    allow: { record: true },
    pipeline() {
      const wrist = accel();
      const pulse = heart(ppg(), { motion: wrist });
      return { ...pulse, motion: motion(wrist), ...(canMeasure && measurement(pulse, { motion: wrist })) };
    },
  });

const source = syntheticPulse({ seconds: 260, variability: 0.04, breaths: 12 });
const INPUTS = { ppg: source.ppg({ rate: 100, channels: 1 }), accel: source.accel(MOTION) };

async function worn(canMeasure: boolean, options: SimulationOptions = {}) {
  const sim = await startSimulation(band(canMeasure), { ...INPUTS, ...options });
  onTestFinished(() => sim.close());
  await sim.advance(12);
  return { sim, measurer: new Measurer(sim.device) };
}

describe.each([
  ["device", true],
  ["host", false],
] as const)("on the %s", (on, canMeasure) => {
  test("frames and a summary give the figures of the true beats", async () => {
    const { measurer } = await worn(canMeasure);
    const run = start(measurer, {
      seconds: 180,
      everySeconds: 30,
      windowSeconds: 20,
      label: "morning",
      id: "m1",
    });
    const summary = await run.ended;
    expect(run.events[0]).toMatchObject({
      type: "measurement-started",
      measurement: "m1",
      on,
      label: "morning",
    });
    expect(
      run.ofType("measurement-frame").map(({ sequence, begin, time }) => [sequence, begin, time]),
    ).toEqual([1, 2, 3, 4, 5, 6].map((n) => [n, 30 * n - 20, 30 * n]));
    const beats = [...source.beats()].map((time, at, all) => ({
      time,
      interval: 1000 * (time - all[at - 1]),
    }));
    const truth = (from: number, to: number) => hrvOf(beats.filter(({ time }) => time > from && time < to));
    const { rmssd, sdnn, intervals } = truth(13, 192);
    expect(summary).toBe(run.events.at(-1));
    expect(summary).toMatchObject({
      time: 180,
      outcome: "completed",
      rejected: 0,
      bpm: expect.closeTo(72, 0),
      breathsPerMinute: expect.closeTo(12, 0),
      motionRms: expect.closeTo(0.005, 3),
    });
    expect(Math.abs(summary.rmssd - (rmssd ?? 0)) + Math.abs(summary.sdnn - (sdnn ?? 0))).toBeLessThan(2);
    expect(Math.abs(summary.intervals - intervals)).toBeLessThan(3);
    expect(run.ofType("measurement-frame").at(-1)).toMatchObject({
      bpmSamples: expect.closeTo(10, -0.5),
      intervals: expect.closeTo(22, -0.7),
    });
  });

  test("breathing is paced, and each beat is passed on", async () => {
    const { measurer } = await worn(canMeasure);
    const run = start(measurer, { seconds: 20, mode: "breathing", samples: 4 });
    const { intervals } = await run.ended;
    expect(run.ofType("breathing-cue").map(({ time, breathe }) => `${time} ${breathe}`)).toEqual([
      "0 in",
      "4 out",
      "10 in",
      "14 out",
    ]);
    const frames = run.ofType("biosignal-frame");
    expect(frames.map(({ sequence }) => sequence)).toEqual([1, 2, 3, 4, 5]);
    // The first beat ends an interval that began before the measurement, and so may the one at its very start.
    expect([1, 2]).toContain(frames.flatMap(({ samples }) => samples).length - intervals);
    expect(frames[2].samples[0]).toMatchObject({
      bpm: expect.closeTo(72, -0.7),
      acceleration: canMeasure ? [0.1, -0.2, 0.97].map((g) => expect.closeTo(g, 1)) : null,
    });
  });

  test("stop gives a summary so far, and another can follow", async () => {
    const { measurer } = await worn(canMeasure);
    const run = start(
      measurer,
      { seconds: 100, id: "a" },
      atFrame(15, () => {
        expect(measurer.status).toMatchObject({ id: "a", on, elapsedSeconds: 15, frames: 3 });
        measurer.stop("a");
      }),
    );
    expect(await run.ended).toMatchObject({ outcome: "stopped", time: expect.closeTo(15.5, -0.5) });
    expect(measurer.status).toBeNull();
    expect(await measurer.measure({ seconds: 4 })).toMatchObject({ outcome: "completed", time: 4 });
  });

  test("a sensor that stops answering ends it", async () => {
    const { sim, measurer } = await worn(canMeasure);
    const run = start(
      measurer,
      { seconds: 100 },
      atFrame(10, () => sim.setAnswering("ppg", false)),
    );
    expect(await run.ended).toMatchObject({ name: "MeasurementError", code: "sensor-unavailable" });
    expect(run.events.slice(-2)).toMatchObject([
      { outcome: "failed", bpm: expect.closeTo(72, -0.7) },
      { code: "sensor-unavailable" },
    ]);
  });

  test("a low battery ends it, and refuses the next", async () => {
    const { sim, measurer } = await worn(canMeasure);
    const run = start(
      measurer,
      { seconds: 100 },
      atFrame(10, () => sim.setBattery(3.4)),
    );
    expect(await run.ended).toMatchObject({
      code: "low-battery",
      message: "The battery of band is low: 3.40 V.",
    });
    expect(run.ofType("measurement-summary")).toMatchObject([{ outcome: "failed" }]);
    const next = start(measurer, { seconds: 100 });
    await next.ended;
    expect(next.events).toMatchObject([{ type: "measurement-error", code: "low-battery" }]);
  });

  test("closing the connection ends it", async () => {
    const { sim, measurer } = await worn(canMeasure);
    const run = start(
      measurer,
      { seconds: 100 },
      atFrame(5, () => sim.device.close()),
    );
    expect(await run.ended).toMatchObject({ code: "terminated" });
  });

  test("a reset ends it, and does not start it again", async () => {
    const { sim, measurer } = await worn(canMeasure);
    const run = start(measurer, { seconds: 100 });
    await sim.advance(10);
    await sim.cutPower();
    expect(await run.ended).toMatchObject({ code: "terminated" });
    await sim.advance(5);
    expect(sim.timeline.filter((event) => "stage" in event && event.stage === "started")).toHaveLength(
      Number(canMeasure),
    );
  });
});

test("on the device it goes on, and ends, while the link is down", async () => {
  const { sim, measurer } = await worn(true);
  const run = start(measurer, { seconds: 30 });
  await sim.advance(7);
  sim.unplug();
  await sim.advance(50);
  expect(run.ofType("measurement-frame")).toHaveLength(1);
  sim.plugIn();
  expect(await run.ended).toMatchObject({ outcome: "completed", bpmSamples: 15 });
  expect(run.ofType("measurement-frame")).toHaveLength(6);
});

test("a device that never comes back is given up", async () => {
  const { sim, measurer } = await worn(true);
  expect(
    await start(
      measurer,
      { seconds: 30 },
      atFrame(5, () => sim.unplug()),
    ).ended,
  ).toMatchObject({ code: "sensor-unavailable" });
});

test("a device that cannot be reached hands over to the fallback", async () => {
  const { sim } = await worn(true);
  sim.unplug();
  const read = async (take: (sample: { time: number; bpm: number }) => void) => {
    for (let time = 0; time < 20; time++) take({ time, bpm: 55 });
  };
  const run = start(new Measurer(sim.device, { fallback: { read } }), { seconds: 10 });
  expect(await run.ended).toMatchObject({ outcome: "completed", bpm: 55 });
  expect(run.events[0]).toMatchObject({ on: "host", fallback: expect.any(String) });
});

describe.each([true, false])("halfway, with the component: %s", (canMeasure) => {
  const read = async (take: (sample: { time: number; interval: number }) => void, stop: AbortSignal) => {
    for (let time = 900; !stop.aborted; time++) take({ time, interval: 1000 });
  };

  test.for([
    ["a lost link", (sim) => sim.unplug()],
    ["a silent sensor", (sim) => sim.setAnswering("ppg", false)],
    ["a reset", (sim) => sim.cutPower()],
    ["a low battery", (sim) => sim.setBattery(3.4)],
  ])("the fallback takes over after %s", async ([, fail]) => {
    const { sim } = await worn(canMeasure);
    const run = start(new Measurer(sim.device, { fallback: { read } }), {
      seconds: 200,
      everySeconds: 20,
      windowSeconds: 20,
    });
    await sim.advance(45);
    await fail(sim);
    const summary = await run.ended;
    const [handover, ...others] = run.ofType("measurement-fallback");
    expect([others, run.ofType("measurement-started").length, run.ofType("measurement-error")]).toEqual([
      [],
      1,
      [],
    ]);
    expect(handover.time).toBeGreaterThan(44);
    const frames = run.ofType("measurement-frame");
    expect(frames.map(({ time, sequence }) => time / sequence)).toEqual(Array(10).fill(20));
    expect([frames[1].bpm, frames[9].bpm]).toEqual([expect.closeTo(72, -0.5), 60]);
    expect(summary).toMatchObject({ outcome: "completed", time: 200 });
    expect(summary.bpm).toBeGreaterThan(62);
    expect(summary.bpm).toBeLessThan(68);
  });
});

test("a window that is too long for the device is measured on the host", async () => {
  const run = start((await worn(true)).measurer, { seconds: 10, windowSeconds: 300 });
  expect([await run.ended, run.events[0]]).toMatchObject([{ outcome: "completed" }, { on: "host" }]);
});

test("it replays from a recording, which can also be measured afresh", async () => {
  const path = join(await scratchFolder(), "measured.mcap");
  const { sim, measurer } = await worn(true);
  const recording = await sim.device.record(path);
  await sim.advance(3);
  await measurer.measure({ seconds: 20, samples: true });
  await sim.advance(1);
  await recording.stop();
  const { timeline, differences } = await replay(path, { device: band(true) });
  expect(timeline).toContainEqual(expect.objectContaining({ stage: "completed" }));
  expect(differences).toEqual([]);
  const { lines } = await auscult("measure", path, "--json");
  expect(lines.at(-1)).toMatchObject({ outcome: "input-ended", bpm: expect.closeTo(72, -0.5) });
});

test("every event of the body is the same in Renode", async () => {
  const walk = syntheticPulse({ seconds: 62, cadence: (time) => (time < 48 ? 0 : 110) });
  const settings = { "measurement.run": 1, "measurement.samples": true };
  const options = { ppg: walk.ppg({ rate: 100, channels: 1 }), accel: walk.accel(MOTION), settings };
  const { timeline } = await simulate(band(true), options);
  for (const some of [
    { rmssd: expect.any(Number) },
    { breathsPerMinute: expect.any(Number) },
    { activity: "walking" },
    { stage: "completed" },
  ])
    expect(timeline).toContainEqual(expect.objectContaining(some));
  const renode = await simulate(band(true), { ...options, on: "renode" });
  expect(renode.timeline).toEqual(timeline);
  // The whole firmware, with its drivers, link and log.
  expect((renode.instructions ?? Number.NaN) / renode.seconds).toBeLessThan(1e6);
});
