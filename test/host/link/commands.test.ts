import { join } from "node:path";
import { defineDevice, heart, ppg } from "auscult";
import { connect, InputError, LinkError } from "auscult/host";
import { expect, test } from "auscult/sim/vitest";
import { band, pulseOf } from "../../support/band.js";
import { scratchFolder } from "../../support/command.js";
import { TARGETS } from "../../support/targets.js";

const SETTING = "heart.minConfidence";

test.for(TARGETS)(
  "a setting and a name outlast a power cut (%s)",
  async ([, target], { startSimulation }) => {
    const sim = await startSimulation(band, target);
    const initial = await sim.device.get(SETTING);
    await sim.device.set(SETTING, 0.75);
    await sim.device.rename("left wrist");
    await sim.cutPower();
    expect(await sim.device.get(SETTING)).toBe(0.75);
    expect(sim.device.name).toBe("left wrist");

    await sim.device.unset(SETTING);
    await sim.cutPower();
    expect(await sim.device.get(SETTING)).toBe(initial);
  },
);

test("a setting changes the events from then on", async ({ startSimulation }) => {
  const sim = await startSimulation(band, { ppg: await pulseOf(40) });
  await sim.waitFor("heartRate", { where: ({ bpm }) => bpm !== null });
  await sim.device.set(SETTING, 1);
  await sim.advance(2);
  expect((await sim.waitFor("heartRate")).bpm).toBeNull();
});

test("a stored setting is kept by name through flashing, and a device's own value goes second", async ({
  startSimulation,
}) => {
  const flashFile = join(await scratchFolder(), "flash.bin");
  const before = await startSimulation(band, { flashFile });
  await before.device.set(SETTING, 0.75);
  await before.advance(1);
  await before.close();

  const other = defineDevice({
    name: "other",
    board: "xiao-sense",
    pipeline() {
      const pulse = ppg({ rate: 50 });
      return {
        a: heart(pulse, { id: "first", minConfidence: 0.25 }).rate,
        b: heart(pulse, { minConfidence: 0.25 }).rate,
      };
    },
  });
  const { device } = await startSimulation(other, { flashFile });
  expect([await device.get("first.minConfidence"), await device.get(SETTING)]).toEqual([0.25, 0.75]);
});

test("a wrong name or value is refused before it is sent", async ({ startSimulation }) => {
  const { device } = await startSimulation(band);
  await expect(device.set("heart.minConfidance", 0.5)).rejects.toThrow(`Did you mean "${SETTING}"?`);
  await expect(device.set(SETTING, 2)).rejects.toThrow(InputError);
  await expect(device.set(SETTING, Number.NaN)).rejects.toThrow(InputError);
  expect(() => device.on("beats" as "beat", () => {})).toThrow('Did you mean "beat"?');
});

test("a command that is sent many times takes effect once", async ({ startSimulation }) => {
  const sim = await startSimulation(band);
  await sim.device.close();
  const link = await sim.board.connect({ timeoutSeconds: 60 });
  const first = link.status.next.boot;
  sim.setFaults({ drop: 0.5, seed: 7 });
  const boots = [];
  for (let start = 0; start < 20; start++) boots.push((await link.start("measure")).next.boot - first);
  expect(boots).toEqual(Array.from({ length: 20 }, (_, index) => index + 1));
});

test("a command times out, in virtual time, and says whether it was sent", async ({ startSimulation }) => {
  const sim = await startSimulation(band);
  sim.unplug();
  const before = sim.seconds;
  const error = await sim.device.set(SETTING, 0.75).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(LinkError);
  expect(error.message).toContain("no answer to set in 5 s. It was not sent.");
  expect(sim.seconds - before).toBeCloseTo(5, 1);
  sim.plugIn();
  expect(await sim.device.get(SETTING)).toBe(0.5);
});

test("closing ends loops, and fails commands", async ({ startSimulation }) => {
  const { device } = await startSimulation(band);
  const next = device.events("beat").next();
  await device.close();
  expect(await next).toEqual({ done: true, value: undefined });
  await expect(device.health()).rejects.toThrow("the connection is closed");
});

test("a client for another build works where the two agree, and says what differs", async ({
  startSimulation,
}) => {
  const sim = await startSimulation(band, { ppg: await pulseOf(20) });
  await sim.device.close();
  const contract = {
    events: [
      { name: "beat", type: "beat", fields: [{ name: "interval", kind: "float" }] },
      { name: "heartRate", type: "heart-rate", fields: [{ name: "bpm", kind: "text" }] },
      { name: "phrase", type: "phrase", fields: [] },
    ],
    settings: [
      { name: SETTING, kind: "number" },
      { name: "wake.threshold", kind: "number" },
    ],
  };
  const app = await connect(sim.transport, { contract });
  expect(app.differences.map((text) => text.replace(/^In build \w+ of band, /, ""))).toEqual([
    'the event "heartRate" differs: its field bpm is a float, not a text.',
    'the event "phrase" is missing.',
    'the setting "wake.threshold" is missing.',
  ]);
  await app.set(SETTING, 0.125);
  expect((await app.events("beat").next()).value).toMatchObject({ type: "beat" });
  expect(() => app.on("phrase", () => {})).toThrow("Generate the client again");
  await expect(app.get("wake.threshold")).rejects.toThrow("is missing");
  await app.close();
});
