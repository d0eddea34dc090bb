/** The client on Hermes, with none of Node's built-ins, against the native firmware in virtual time. */
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { writeClient } from "../../../codegen/emit/project.js";
import { firmwareOf } from "../../../sim/run/firmware.js";
import { startSimulation } from "../../../sim/run/simulation.js";
import { band, pulseOf } from "../../support/band.js";
import { scratchFolder } from "../../support/command.js";
import { eventsUntil } from "../../support/live.js";
import { bundleForHermes, startHermes } from "../../support/phone/hermes.js";
import { sizeMeter } from "../../support/phone/size.js";
import { newLoader } from "../update/loader.js";
import { HANDLE, Radio } from "./radio.js";

const ID = "00a1b2c3d4e5f607";
let bundle: string;

beforeAll(async () => {
  const folder = mkdtempSync(join(tmpdir(), "auscult-client-"));
  await writeClient((await firmwareOf(band)).description, folder);
  bundle = await bundleForHermes(join(import.meta.dirname, "scenes.ts"), {
    "react-native": join(import.meta.dirname, "react-native.js"),
    "generated-client": join(folder, "band.ts"),
  }).finally(() => rmSync(folder, { recursive: true }));
});

async function startBand() {
  const simulation = await startSimulation(band, { id: ID, ppg: await pulseOf(60), loop: true });
  onTestFinished(() => simulation.close());
  return simulation;
}

async function start(settings: Partial<Radio> = {}) {
  const simulation = await startBand();
  await simulation.device.close();
  const { clock } = simulation.board;
  const { loader, sign } = await newLoader(clock);
  const radio = Object.assign(new Radio(simulation, ID, loader), settings);
  const functions = { ...radio.functions, drop: () => radio.drop() };
  async function play(...given: unknown[]) {
    const { emit, result } = await startHermes(bundle, { given, functions, clock });
    radio.emit = emit;
    return result;
  }
  return { simulation, radio, loader, sign, functions, play };
}

const playAlone = async (...given: unknown[]) => (await startHermes(bundle, { given })).result;

test("this Hermes has none of what Node and browsers add", async () => {
  expect(await playAlone("absent")).toHaveLength(8);
});

test.for([247, 23])(
  "at an MTU of %i, through pairing and a drop, Hermes gets what Node gets",
  async (mtu) => {
    const events = await eventsUntil((await startBand()).device, 20);
    expect(events.length).toBeGreaterThan(20);
    const { radio, play } = await start({ largestMtu: mtu });
    expect(await play("session", 20)).toEqual({
      nearby: [{ id: ID, name: "band", rssi: -60, handle: HANDLE }],
      name: "Zoë 😴",
      setting: 0.75,
      misspelt: true,
      parts: expect.arrayContaining(["ppg", "flash"]),
      states: ["lost", "connected", "closed"],
      events,
    });
    const asked = [["android.permission.BLUETOOTH_SCAN", "android.permission.BLUETOOTH_CONNECT"]];
    expect([radio.seen.asked, radio.seen.connections, radio.isIdle]).toEqual([asked, 2, true]);
  },
);

test("an update can be aborted, goes on where it stopped, and follows the device through its restart", async () => {
  const { simulation, radio, loader, sign, play } = await start();
  loader.onReset = () => {
    radio.drop();
    void simulation.cutPower(loader.swapMs / 1000).catch(() => {});
  };
  const image = await sign();
  expect(await play("update", HANDLE, [...image])).toEqual({
    aborted: "AbortError -: This operation was aborted",
    resumedAt: expect.toSatisfy((bytes) => bytes > 4000),
    result: { version: "1.1.0", previousVersion: "1.0.0", changed: true },
  });
  expect([Buffer.compare(loader.running.bytes, image), radio.seen.largestWrite]).toEqual([0, 244]);
});

test("a timed measurement runs on Hermes", async () => {
  const { play } = await start();
  expect(await play("measure", HANDLE)).toMatchObject({
    outcome: "completed",
    bpm: expect.toSatisfy((bpm) => bpm > 40),
    measurement: expect.stringMatching(/^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/),
  });
});

test("a graph runs on Hermes", async () => {
  const { play } = await start();
  expect(await play("graph", HANDLE)).toEqual([1, 2, 3]);
});

test("speech segments, which come from an async generator, are joined on Hermes", async () => {
  const block = { name: "speech", type: "speech-audio", samples: Array(160).fill(1) };
  const blocks = [
    { ...block, time: 1, first: true, last: false },
    { ...block, time: 1.01, first: false, last: true },
  ];
  expect(await playAlone("speech", blocks)).toEqual([320]);
});

test.for([
  [{ permission: "never_ask_again" }, {}, /permission-denied: .*may not use Bluetooth/],
  [{ state: "Unauthorized" }, { OS: "ios" }, /permission-denied: .*may not use Bluetooth/],
  [{ state: "PoweredOff" }, {}, /no-link: .*Bluetooth is off/],
  [{ writesUntilBond: 99 }, {}, /no-link: ble:C0:11:22:33:44:55: not paired .*auscult pair/],
  [{ isInRange: false }, {}, /no-link: .*no answer/],
] as const)("with %j, connect says why it fails and leaves nothing open", async ([settings, system, why]) => {
  const { radio, play } = await start(settings);
  expect(await play("refused", HANDLE, system)).toMatch(why);
  expect(radio.isIdle).toBe(true);
});

test("an attempt that is given up before Android has started it leaves nothing open", async () => {
  const { radio, functions, play } = await start();
  functions.isDeviceConnected = () => {
    radio.emit("abandon", null);
    return false;
  };
  expect(await play("abandoned", HANDLE)).toMatch(/aborted/);
  expect([radio.seen.connections, radio.isIdle]).toEqual([1, true]);
});

test("Android 11 is asked for the location, which its scans need", async () => {
  const { radio, play } = await start({ permission: "denied" });
  await play("refused", HANDLE, { Version: 30 });
  expect(radio.seen.asked).toEqual([["android.permission.ACCESS_FINE_LOCATION"]]);
});

test("React Native's WebSocket reaches a simulation, and other addresses are explained", async () => {
  const { simulation, radio, functions, play } = await start();
  const data = (bytes: Uint8Array) => radio.emit("bytes", [...bytes]);
  const port = await simulation.transport.open({ data, lost: () => {} });
  Object.assign(functions, { open() {}, send: (bytes: number[]) => port.write(Uint8Array.from(bytes)) });
  expect(await play("socket")).toEqual([
    ID,
    expect.stringMatching(/InputError.*auscult\/host\/bluetooth/),
    expect.stringMatching(/InputError.*not on a phone/),
  ]);
});

test("auscult/host adds at most 50 KB to an app, gzipped", async () => {
  const { metro, esbuild } = await sizeMeter(await scratchFolder());
  expect(await metro(["auscult/host"])).toBeLessThanOrEqual(50_000);
  expect(await esbuild(["auscult/host"])).toBeLessThanOrEqual(50_000);
});
