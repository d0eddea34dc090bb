/** The Zephyr port, on a double of the calls that it makes. None of this shows that Zephyr builds it. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { defineDevice, gpio, i2c, send } from "auscult";
import { connect } from "auscult/host";
import { expect, test } from "auscult/sim/vitest";
import { afterEach, vi } from "vitest";
import wristbandDevice from "../../examples/wristband/device.js";
import { band, bandWith, pulseOf, wristband } from "../support/band.js";
import { scratchFolder } from "../support/command.js";
import { buildOnDouble } from "./double.js";

vi.mock("../../codegen/build.js", async (original) => {
  const real = await original<typeof import("../../codegen/build.js")>();
  const buildNative: typeof real.buildNative = (...args) =>
    process.env.DOUBLE_TRACE ? buildOnDouble(args[0]) : real.buildNative(...args);
  return { ...real, buildNative };
});
afterEach(() => void vi.unstubAllEnvs());

/** Native simulations run on the double from here on. Gives what it has traced, by kind. */
async function useDouble(...script: string[]) {
  const path = join(await scratchFolder(), "trace");
  vi.stubEnv("DOUBLE_TRACE", path);
  vi.stubEnv("DOUBLE_SCRIPT", script.join("\n"));
  return (kind: string) =>
    [...readFileSync(path, "utf8").matchAll(new RegExp(`^[\\d.]+ ${kind} ?(.*)$`, "gm"))].map(
      ([, rest = ""]) => rest,
    );
}

const { audio, ppg } = wristband;
const pulse = await pulseOf(60);
const dk = bandWith({ board: "nrf52840-dk" });

test.for(["xiao-sense", "nrf52840-dk"] as const)(
  "%s gives the native port's events",
  async (board, { simulate }) => {
    const device = defineDevice({ ...wristbandDevice.options, board });
    const expected = await simulate(device, { audio, ppg });
    const traced = await useDouble();
    const { timeline, events } = await simulate(device, { audio, ppg });
    expect(events.phrase).toHaveLength(6);
    expect(timeline).toEqual(expected.timeline);
    const switched = traced("active").map((pin) => pin.replace(/ \(GPIO_ACTIVE_(\w+).*/, " $1"));
    expect(switched).toEqual(board === "xiao-sense" ? ["gpio1 10 HIGH", "gpio1 8 HIGH", "gpio0 14 LOW"] : []);
  },
);

test("the microphone starts again after an overrun, which is reported", async ({ startSimulation }) => {
  const traced = await useDouble("3 stall 400");
  const sim = await startSimulation(wristbandDevice, { audio });
  await sim.advance(20);
  const { events } = sim;
  expect(traced("microphone overrun")).toHaveLength(1);
  const [gap] = events.gap.filter(({ source }) => source === "mic");
  expect(gap).toMatchObject({
    reason: "overrun",
    count: expect.toSatisfy((count: number) => count > 3000 && count < 6000),
  });
  expect(events.phrase.map(({ text }) => text)).toEqual(["go", "left", "right", "yes", "down", "stop"]);
});

test("the log is erased beside the pipeline, and loses nothing while unplugged", async ({ simulate }) => {
  const inputs = { ppg: pulse, loop: true, seconds: 200 };
  const expected = await simulate(band, inputs);
  const traced = await useDouble();
  expect((await simulate(band, { ...inputs, faults: "drop=0.1,unplug=5-195" })).timeline).toEqual(
    expected.timeline,
  );
  expect(traced("erase p25q16h").length).toBeGreaterThan(2);
});

test("a fault's address and a stored setting outlast the reset", async ({ startSimulation }) => {
  await useDouble("3 fault 4660");
  const sim = await startSimulation(band);
  await sim.device.set("heart.minConfidence", 0.5);
  expect(await sim.waitFor("reboot")).toMatchObject({ cause: "fault", address: 4660 });
  expect(await sim.device.get("heart.minConfidence")).toBe(0.5);
});

test("the battery is measured, published and reported when low", async ({ startSimulation }) => {
  const traced = await useDouble();
  const sim = await startSimulation(band);
  sim.setBattery(3.45);
  expect((await sim.waitFor("lowBattery", { timeoutSeconds: 70 })).volts).toBeCloseTo(3.45, 1);
  await sim.advance(1);
  expect(traced("battery")).toEqual(["4"]);
});

test("only a board with a UF2 boot loader enters it", async ({ startSimulation }) => {
  const traced = await useDouble();
  const ask = async (device: typeof band) => {
    const sim = await startSimulation(device);
    await sim.device.close();
    await (await sim.rig.connect()).maintain("enterBootloader");
    await sim.advance(2);
  };
  await expect(ask(dk)).rejects.toThrow("cannot do that");
  await ask(band);
  expect(traced("reboot")).toEqual(["57"]);
});

test("advertising has the service, the device's id and its name, cut between characters", async ({
  startSimulation,
}) => {
  const traced = await useDouble();
  const sim = await startSimulation(band, { id: "0123456789abcdef" });
  await sim.device.rename("0123456789abcdefü!");
  await sim.advance(1);
  const name = (text: string) => Buffer.from(text).toString("hex");
  expect(traced("advertise").at(-1)).toBe("020106" + "11076c75637375613e9a6b4c1d7e01005ca0" + "03020d18");
  expect(traced("respond")).toEqual([
    `0bffffff0123456789abcdef0509${name("band")}`,
    `0bffffff0123456789abcdef1108${name("0123456789abcdef")}`,
  ]);
});

test.for([23, 247])(
  "at an MTU of %i, events cross the radio, and a drop, as they do the cable",
  async (mtu, { simulate, startSimulation }) => {
    const expected = await simulate(dk, { ppg: pulse, seconds: 55 });
    const traced = await useDouble(
      "1 button 1",
      `2 connect ${mtu}`,
      "5 radio 1",
      "8 disconnect 0",
      `40 connect ${mtu}`,
    );
    const sim = await startSimulation(dk, { ppg: pulse });
    await sim.advance(56);
    const early = ({ time }: { time: number }) => time < 50;
    expect(sim.timeline.filter(early)).toEqual(expected.timeline.filter(early));
    expect(Math.max(...traced("notify").map(Number))).toBe(mtu - 3);
    expect(traced("no buffer").length).toBeGreaterThan(0);
    await expect(sim.device.record(join(await scratchFolder(), "a.mcap"))).rejects.toThrow("does not allow");
  },
);

test("pairing works once, and only in the window; forgetting ends a bond", async ({ startSimulation }) => {
  const attempt = (at: number) => [`${at} connect 247`, `${at + 1} disconnect 0`];
  const traced = await useDouble(
    ...attempt(1),
    ...attempt(5),
    ...attempt(7),
    "9 stranger 1",
    ...attempt(10),
    ...attempt(80),
    ...attempt(90),
    ...attempt(100),
  );
  const sim = await startSimulation(band);
  await sim.device.close();
  const link = await sim.rig.connect();
  const at = async (seconds: number, task: Parameters<typeof link.maintain>[0]) => {
    await sim.advance(seconds - sim.seconds);
    await link.maintain(task);
  };
  await at(3, "openPairing");
  await at(15, "openPairing");
  await at(85, "openPairing");
  await at(95, "forgetBonds");
  await sim.advance(10);
  // No window; in it; bonded; a second host; too late; in a new window; forgotten.
  expect(traced("connected")).toEqual([
    "refused",
    "subscribed",
    "subscribed",
    "refused",
    "refused",
    "subscribed",
    "refused",
  ]);
});

test("a host that would not keep a bond is refused, and gets nothing", async ({ startSimulation }) => {
  const traced = await useDouble("1 button 1", "1 stranger 0", "2 connect 247", "2 radio 1");
  const sim = await startSimulation(dk);
  await sim.device.close();
  await sim.advance(5);
  await expect(connect(sim.transport)).rejects.toThrow("no answer");
  expect(traced("notify")).toEqual([]);
});

test("over the radio, nobody opens the window or records more than it carries", async ({
  startSimulation,
}) => {
  await useDouble("1 button 1", "2 connect 247", "2 radio 1");
  const sim = await startSimulation(
    defineDevice({ ...wristbandDevice.options, board: "nrf52840-dk", allow: { record: true } }),
  );
  await sim.device.close();
  await sim.advance(6);
  const link = await sim.rig.connect();
  await expect(link.maintain("openPairing")).rejects.toThrow("only over USB or its UART");
  await expect(link.start("record")).rejects.toThrow("too slow");
});

test("the Heart Rate service has each rate, each interval, and whether the band is worn", async ({
  simulate,
}) => {
  const traced = await useDouble();
  const worn = await pulseOf(40, { amplitude: (time) => (time < 25 ? 1500 : 0) });
  const { events } = await simulate(band, { ppg: worn });
  const sent = traced("heart-rate")
    .map((text) => Buffer.from(text, "hex"))
    .slice(-events.heartRate.length);
  expect(sent.map((bytes) => bytes[1])).toEqual(events.heartRate.map(({ bpm }) => Math.round(bpm ?? 0)));
  const intervals = sent.flatMap((bytes) =>
    Array.from({ length: bytes.length / 2 - 1 }, (_, at) => bytes.readUInt16LE(2 + 2 * at)),
  );
  expect(intervals).toEqual(
    events.beat.flatMap(({ interval }) => (interval === null ? [] : [Math.round(interval * 1.024)])),
  );
  expect([sent[8]?.[0], sent.at(-1)?.[0]]).toEqual([0b10110, 0b100]);
});

test("pins and a part on I²C go through Zephyr's calls", async ({ startSimulation }) => {
  await useDouble();
  const sim = await startSimulation(
    defineDevice({
      name: "panel",
      board: "nrf52840-dk",
      pipeline: () => ({
        bell: gpio.output(gpio.input({ pin: "P0.02", pull: "down" }), { pin: "P1.11" }),
        reading: send(i2c({ address: 0x48, rate: 10, register: 4, bytes: 1 })),
      }),
    }),
  );
  expect(sim.pin("P1.11")).toBe(false);
  sim.setPin("P0.02", true);
  sim.setRegisters(0x48, 4, [200]);
  await sim.advance(3);
  expect(sim.pin("P1.11")).toBe(true);
  expect(sim.events.reading.at(-1)?.values).toEqual([200, 200, 200]);
});
