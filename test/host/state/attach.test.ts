/** What an attached device has logged is stored, or stays on the device. */
import { defineDevice, heart, ppg as light } from "auscult";
import { connect } from "auscult/host";
import type { Simulation, startSimulation } from "auscult/sim";
import { expect, test } from "auscult/sim/vitest";
import type { StateRuntime } from "auscult/state";
import { band, pulseOf } from "../../support/band.js";
import { syntheticLight } from "../../support/heart/oximetry.js";
import { DAY, open } from "./support.js";

const ppg = await pulseOf(60, { bpm: 60 });

async function leftAlone(start: typeof startSimulation, seconds: number) {
  const sim = (await start(band, { ppg, loop: true })) as Simulation<never>;
  await sim.device.close();
  await sim.advance(seconds);
  return { sim, now: () => sim.device.clock.wall() };
}

async function sync(sim: Simulation<never>, state: StateRuntime, options = {}) {
  const app = await connect(sim.transport, options);
  const detach = state.attach(app);
  await sim.advance(5);
  await detach();
  await app.close();
}

async function passUnseenBoot(sim: Simulation<never>, seconds: number) {
  await sim.cutPower(1);
  await sim.advance(seconds);
  await sim.cutPower(1);
}

const ratesOf = <Item extends { type: string }>(samples: Item[]) =>
  samples.filter(({ type }) => type === "heart-rate");

test("a boot of unknown time is stored as undated, once, until retention drops it", async ({
  startSimulation,
}) => {
  const { sim, now } = await leftAlone(startSimulation, 5);
  let later = 0;
  const state = await open({ now: () => now() + later });
  await passUnseenBoot(sim, 302);
  await sync(sim, state, { confirm: "manual" });
  await sync(sim, state);
  const [boot, ...others] = state.undated();
  expect(others).toEqual([]);
  expect(ratesOf(boot.samples).map(({ time }) => Math.round(Number(time) / 2000))).toEqual(
    Array.from({ length: 151 }, (_, at) => at),
  );
  expect(state.diagnostics()).toMatchObject({
    counts: { undated: boot.samples.length },
    lastError: undefined,
  });
  expect(ratesOf(state.samples()).length).toBeLessThan(10);

  const began = now() - 320_000;
  const dated = boot.samples.map((sample) => ({ ...sample, time: began + Number(sample.time) }));
  expect(state.push(dated).added).toBe(dated.length);
  later = 3 * DAY;
  state.storage.setRetention(1);
  expect(state.undated()).toEqual([]);
});

test("undated samples are refused only if consent may have been off for them", async ({
  startSimulation,
}) => {
  const { sim, now } = await leftAlone(startSimulation, 5);
  const state = await open({ now });
  await state.consent.revoke("biosignals");
  await passUnseenBoot(sim, 100);
  await state.consent.grant("biosignals");
  await sim.advance(5);
  await sync(sim, state);
  expect([state.undated(), state.diagnostics().lastError]).toEqual([[], expect.stringMatching(/consent/)]);

  await sim.advance(100);
  await passUnseenBoot(sim, 100);
  await sync(sim, state);
  expect(state.undated()).toHaveLength(1);
});

test.for([3, 120])(
  "the backlog is stored when consent comes %i s later",
  async (late, { startSimulation }) => {
    const { sim, now } = await leftAlone(startSimulation, 901);
    const state = await open({ now }, ["research"]);
    const app = await connect(sim.transport);
    let shown = 0;
    app.on("heartRate", () => shown++);
    state.attach(app);
    await sim.advance(late);
    expect([shown, state.samples()]).toEqual([451, []]);
    await state.consent.grant("biosignals");
    expect(ratesOf(state.samples())).toHaveLength(451);
    await sim.advance(35);
    expect((await app.health()).logUsedBytes).toBe(0);
    await app.close();
  },
);

test("the backlog stays on the device if consent comes only after the app has closed", async ({
  startSimulation,
}) => {
  const { sim, now } = await leftAlone(startSimulation, 301);
  const state = await open({ now }, ["research"]);
  await sync(sim, state);
  await state.consent.grant("biosignals");
  await sync(sim, state);
  expect(ratesOf(state.samples()).length).toBeGreaterThanOrEqual(150);
});

test("a device's saturations are stored, and its nulls are not", async ({ startSimulation }) => {
  const pipeline = () => ({ oxygen: heart(light({ leds: ["red", "ir"] })).oxygen });
  const ring = defineDevice({ name: "ring", board: "xiao-sense", pipeline });
  const sim = await startSimulation(ring, { ppg: await syntheticLight({ ratio: 0.8 }) });
  const state = await open({ now: () => sim.device.clock.wall() });
  const detach = state.attach(sim.device);
  await sim.advance(11);
  await detach();
  expect(state.samples()).toMatchObject(Array(4).fill({ type: "oxygen", spo2: expect.closeTo(90, 0) }));
});
