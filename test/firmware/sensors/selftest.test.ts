/** `auscult selftest`, and the causes and counts in `health`. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import {
  accel,
  button,
  defineComponent,
  defineDevice,
  heart,
  i2c,
  led,
  mic,
  motion,
  ppg,
  rms,
  send,
  threshold,
} from "auscult";
import { connect } from "auscult/host";
import { type SelftestOptions, selftest } from "auscult/sim";
import { expect, test } from "auscult/sim/vitest";
import { describe } from "vitest";
import { diagnose } from "../../../host/client/selftest.js";
import { COMMANDS, type Findings } from "../../../host/protocol/commands.js";
import { EVENT_TYPES } from "../../../host/protocol/events.js";
import { decodeFields } from "../../../host/protocol/fields.js";
import { FrameDecoder } from "../../../host/protocol/frame.js";
import { parseMessage } from "../../../host/protocol/messages.js";
import { band, pulseOf, wristband } from "../../support/band.js";
import { auscult, scratchFolder } from "../../support/command.js";
import { liveDevice } from "../../support/live.js";
import { TARGETS } from "../../support/targets.js";

const pulse = await pulseOf(30);

/** On this board, all the I²C parts share one bus. */
const panel = defineDevice({
  name: "panel",
  board: "nrf52840-dk",
  pipeline: () => ({
    loud: threshold(rms(mic({ duty: { on: 1, every: 60 } })), { id: "loud" }).rises,
    rate: heart(ppg({ duty: { on: 2, every: 60 } })).rate,
    motion: motion(accel()),
    pressed: threshold(button()).rises,
    warmth: send(i2c({ id: "thermometer", address: 0x48, rate: 2, register: 0, bytes: 2 })),
  }),
});

const failuresOf = (reports: readonly { part: string; ok: boolean; detail: string }[]) =>
  Object.fromEntries(reports.flatMap(({ part, ok, detail }) => (ok ? [] : [[part, detail]])));

describe.for(TARGETS)("the self-test (%s)", ([, target]) => {
  test("passes a healthy board, even while sensors rest", async () => {
    const reports = await selftest(panel, target);
    expect(failuresOf(reports)).toEqual({});
    expect(Object.fromEntries(reports.map(({ part, detail }) => [part, detail]))).toEqual({
      mic: expect.stringMatching(/hears sound/),
      ppg: expect.stringMatching(/0x57 with id 0x15/),
      accel: expect.stringMatching(/0x6A with id 0x6A.* 1\.0 g/),
      button: expect.stringMatching(/pin/),
      thermometer: expect.stringMatching(/answers at 0x48/),
      flash: expect.stringMatching(/read back/),
      radio: expect.stringMatching(/no radio|has started/),
      battery: expect.stringMatching(/no battery input/),
    });
  });

  test.for<[string, Record<string, RegExp>]>([
    [
      "missing=ppg,wrong-id=accel",
      { ppg: /No answer.* 0x57.*wiring.*supply/, accel: /Wrong part id.*gives 0x69.*another part/ },
    ],
    [
      "dark=green,other-address=accel",
      { ppg: /green LED is dark.*supply.*MAX30102/, accel: /answers at 0x6B.*the address/ },
    ],
    ["stuck=ppg,missing=flash", { ppg: /bus is stuck/, flash: /does not answer/ }],
  ])("names %s", async ([faults, expected]) => {
    const failures = failuresOf(await selftest(band, { ...target, faults }));
    expect(Object.keys(failures)).toEqual(Object.keys(expected));
    for (const [part, pattern] of Object.entries(expected)) expect(failures[part]).toMatch(pattern);
  });

  test("changes no event, and sends no sample", async ({ simulate, startSimulation }) => {
    const sim = await startSimulation(band, { ...target, ppg: pulse });
    await sim.advance(8);
    const before = sim.board.link.traffic.length;
    expect(failuresOf(await sim.device.selftest())).toEqual({});
    const kinds = new Set();
    const sent = sim.board.link.traffic.slice(before).filter(({ from }) => from === "device");
    new FrameDecoder().push(Buffer.concat(sent.map(({ bytes }) => bytes)), (payload) =>
      kinds.add(parseMessage(payload)?.kind),
    );
    expect(kinds).toContain("reply");
    expect(kinds).not.toContain("samples");
    await sim.advance(3);
    const { timeline } = await simulate(band, { ppg: pulse });
    expect(sim.timeline.length).toBeGreaterThan(15);
    expect(sim.timeline).toEqual(timeline.slice(0, sim.timeline.length));
  });

  test.for([
    ["missing=ppg", /no-answer/],
    ["wrong-id=ppg", /wrong-part/],
    ["stuck=ppg", /bus-stuck/],
  ] as const)("has the cause of %s in the gap and in health", async ([faults, cause], { simulate }) => {
    const { events, health } = await simulate(band, { ...target, seconds: 2, faults });
    const gap = events.gap.find(({ source }) => source === "ppg");
    expect(gap).toMatchObject({ reason: "sensor", count: 200, cause: expect.stringMatching(cause) });
    expect(health.sensors.ppg).toMatchObject({ fault: gap?.cause, lastFault: gap?.cause });
    // Health also counts the moments before the run began.
    expect(health.sensors.ppg?.samplesLost).toSatisfy((lost: number) => lost >= 200 && lost < 300);
  });
});

describe("the self-test", () => {
  test.for<[string, SelftestOptions, RegExp]>([
    ["mic", { audio: new Int16Array(100) }, /Every sample is the same/],
    ["mic", { faults: "missing=mic" }, /no samples/],
    ["ppg", { ppg: new Int32Array(100) }, /No light comes back/],
    ["ppg", { ppg: new Int32Array(100).fill(262_143) }, /top of its range/],
    ["accel", { accel: new Int16Array(300) }, /0\.0 g at rest/],
  ])("fails a %s whose signal cannot be right: %$", async ([part, options, detail]) => {
    expect(failuresOf(await selftest(panel, options))).toEqual({ [part]: expect.stringMatching(detail) });
  });

  test.for([
    [0x00, /SDA stays low.*wiring/],
    [0xff, /SDA stays high.*wiring/],
    [0x15, /no samples.*MAX30102/],
  ] as const)(
    "explains a pulse sensor with the id %i and no samples",
    async ([id, detail], { startSimulation }) => {
      const { device } = await startSimulation(band);
      const fault = id === 0x15 ? null : EVENT_TYPES.gap.cause.values.indexOf("wrong-part");
      const findings = [fault, 0x57, id, 0x15, new Uint8Array(), 0, 0, 0];
      const results = decodeFields(COMMANDS.selftest.results, [3, 1.8e6, [findings], 0, 0, 0, 0]);
      expect(diagnose(results?.findings as Findings, device.description)[0]?.detail).toMatch(detail);
    },
  );

  test("takes the light of a file as it is", async () => {
    const path = join(await scratchFolder(), "green.csv");
    const detailAt = async (level: number) => {
      writeFileSync(path, ["ppg", ...Array.from({ length: 500 }, (_, at) => level + (at % 3))].join("\n"));
      return (await selftest(band, { ppg: path, rate: 100 }))[0]?.detail;
    };
    expect(await detailAt(0)).toMatch(/No light comes back/);
    expect(await detailAt(1024)).toMatch(/about 1024 counts/);
  });

  test("finds a part of your own at its other address, on a stopped device", async ({ startSimulation }) => {
    const sim = await startSimulation(panel, { ppg: pulse });
    sim.setRegisters(0x49, 0, []);
    await sim.device.stop();
    const failures = failuresOf(await sim.device.selftest());
    expect(failures.thermometer).toMatch(/No answer at address 0x48, but a chip answers at 0x49/);
    expect([failures.ppg, failures.accel, sim.device.running]).toEqual([undefined, undefined, false]);
  });

  test("finds a loose wire and a missing cell, and health remembers the wire", async ({
    startSimulation,
  }) => {
    const sim = await startSimulation(band, { ppg: pulse });
    sim.setBattery(0.1);
    const testing = sim.device.selftest();
    await sim.advance(1.6);
    sim.setAnswering("ppg", false);
    await sim.advance(0.1);
    sim.setAnswering("ppg", true);
    expect(failuresOf(await testing)).toEqual({
      ppg: expect.stringMatching(/loose wire/),
      battery: expect.stringMatching(/0\.10 V/),
    });
    await sim.advance(2);
    expect((await sim.device.health()).sensors.ppg).toMatchObject({
      fault: null,
      lastFault: "no-answer",
      errors: 1,
    });
  });

  test("says so if the device restarts meanwhile", async ({ startSimulation }) => {
    const sim = await startSimulation(band, { ppg: pulse });
    const refused = expect(sim.device.selftest()).rejects.toThrow(/restarted during its self-test/);
    await sim.advance(1);
    await sim.cutPower();
    await refused;
  });
});

describe("the command", () => {
  test("exits with 0 for a healthy board, and 1 if a part fails", async () => {
    const healthy = await auscult("selftest", wristband.device, "--json");
    expect(healthy.status).toBe(0);
    expect(healthy.lines).toEqual(
      ["mic", "ppg", "accel", "flash", "radio", "battery"].map((part) => ({
        part,
        ok: true,
        detail: expect.any(String),
      })),
    );
    const { status, stdout } = await auscult("selftest", wristband.device, "--faults", "missing=accel");
    expect([status, stdout.match(/^FAIL +\w+/gm)]).toEqual([1, ["FAIL  accel"]]);
  });

  test("tests a device at an address, which allows no recording", async () => {
    const { serial } = await liveDevice(band, { faults: "dark=green" });
    const { status, lines } = await auscult("selftest", serial, "--json");
    expect([status, Object.keys(failuresOf(lines))]).toEqual([1, ["ppg"]]);
  });

  test.for([
    [[wristband.device, "--faults", "dark=blue"], /dark takes red, ir, green, and not "blue"/],
    [["serial:/dev/null", "--audio", "a.wav"], /--audio is for a simulated device/],
  ] as const)("refuses %j", async ([args, message]) => {
    expect(await auscult("selftest", ...args)).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(message),
    });
  });
});

const burst = defineComponent({
  name: "burst",
  options: { count: { default: 1, min: 1, max: 20, integer: true, help: "Events in the one tick" } },
  inputs: { signal: {} },
  events: { flash: { index: "count" } },
  setup: ({ options, emit, now }) => ({
    step() {
      for (let index = 0; now.tick === 50 && index < options.count; index++) emit.flash({ index });
    },
  }),
});

test("health counts the events that a trigger had no room for", async ({ simulate }) => {
  const dropped = async (count: number) => {
    const pipeline = () => {
      const { flash } = burst(ppg(), { count });
      return { flash, light: led(flash) };
    };
    const blinker = defineDevice({ name: "band", board: "xiao-sense", pipeline });
    return (await simulate(blinker, { ppg: await pulseOf(1) })).health.triggersDropped;
  };
  expect([await dropped(8), await dropped(11)]).toEqual([0, 3]);
});

test("health counts junk on the line, at both ends", async ({ startSimulation }) => {
  const sim = await startSimulation(band, { ppg: pulse });
  await sim.device.close();
  const junk = Buffer.from("login: \r\n");
  let toHost = (_: Uint8Array) => {};
  const app = await connect({
    ...sim.transport,
    async open(listener) {
      const port = await sim.transport.open(listener);
      toHost = listener.data;
      port.write(junk);
      return port;
    },
  });
  for (const part of [junk, junk]) toHost(part);
  expect(await app.health()).toMatchObject({
    framesRejected: 1,
    junkBytes: junk.length,
    hostFramesRejected: 1,
    hostJunkBytes: 2 * junk.length,
  });
  await app.close();
});
