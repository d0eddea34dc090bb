import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { McapIndexedReader } from "@mcap/core";
import { defineDevice, heart, mic, ppg as ppgSensor, spot } from "auscult";
import { connect } from "auscult/host";
import { replay } from "auscult/sim";
import { expect, test } from "auscult/sim/vitest";
import { band, bandWith, pulseOf, wristband } from "../../support/band.js";
import { auscult, scratchFolder } from "../../support/command.js";

const ppg = await pulseOf(60);
const recordable = bandWith({ allow: { record: true } });

/** Records the demo with the command, from a copy of the wristband that a test may change. */
async function recordDemo() {
  const folder = await scratchFolder();
  const [device, file] = [join(folder, "device.ts"), join(folder, "walk.mcap")];
  copyFileSync(wristband.device, device);
  const { lines } = await auscult(
    "run",
    device,
    "--audio",
    wristband.audio,
    "--ppg",
    wristband.ppg,
    "--record",
    file,
    "--json",
  );
  expect(lines.length).toBeGreaterThan(10);
  return { folder, device, file, lines };
}

test.for(["native", "renode"])("a recording replays to the same events (%s)", async (on) => {
  const { file, lines } = await recordDemo();
  const replayed = await auscult("replay", file, "--on", on, "--json");
  expect([replayed.status, replayed.lines]).toEqual([0, lines]);
});

test("MCAP's own indexed reader finds samples, events, commands and the build", async () => {
  const { file, lines } = await recordDemo();
  const bytes = readFileSync(file);
  const reader = await McapIndexedReader.Initialize({
    readable: {
      size: async () => BigInt(bytes.length),
      read: async (at, length) => bytes.subarray(Number(at), Number(at + length)),
    },
  });
  const topics = [];
  for await (const { channelId } of reader.readMessages({ validateCrcs: true }))
    topics.push(reader.channelsById.get(channelId)?.topic);
  expect(topics).toEqual(
    expect.arrayContaining(["/samples/mic", "/samples/ppg", "/samples/accel", "/commands"]),
  );
  expect(topics.filter((topic) => topic === "/events/beat")).toHaveLength(
    lines.filter(({ type }) => type === "beat").length,
  );
  const { value } = await reader.readMetadata({ name: "auscult" }).next();
  expect(value?.metadata.get("build")).toMatch(/^[0-9a-f]{12}$/);
});

test("a change to the device is shown, exits with 1, and --update accepts it", async () => {
  const { folder, device, file } = await recordDemo();
  mkdirSync(join(folder, "more"));
  copyFileSync(file, join(folder, "more", "again.mcap"));
  writeFileSync(
    device,
    readFileSync(device, "utf8").replace('model: "commands"', 'model: "commands", threshold: 1'),
  );
  const before = readFileSync(file);
  const differing = await auscult("replay", folder, "--device", device);
  expect(differing.status).toBe(1);
  expect(differing.stderr).toMatch(
    /again\.mcap: \d+ events differ.*\n-.*phrase.*go.*walk\.mcap: \d+ events differ/s,
  );
  expect(readFileSync(file).equals(before)).toBe(true);
  expect((await auscult("replay", folder, "--device", device, "--update")).status).toBe(0);
  expect((await auscult("replay", folder, "--device", device)).status).toBe(0);
  expect((await auscult("replay", file, "--device", wristband.device)).stderr).toMatch(/\n\+.*phrase.*go/);
});

test("a tolerance lets small differences pass", async ({ simulate }) => {
  const record = join(await scratchFolder(), "a.mcap");
  await simulate(wristband.device, { audio: wristband.audio, record });
  const device = defineDevice({
    name: "stricter",
    board: "xiao-sense",
    pipeline: () => ({
      phrase: spot(mic(), { model: "commands", threshold: 0.6 }).phrases,
      heartRate: heart(ppgSensor()).rate,
    }),
  });
  expect((await replay(record, { device })).differences[0]?.fields).toContain("score");
  const tolerance = { score: 0.6, time: 0.2, signalLevel: 2, noiseLevel: 2, snr: 2 };
  expect((await replay(record, { device, tolerance })).differences).toEqual([]);
});

test("faults on the line leave no hole in a simulation's recording", async ({ simulate }) => {
  const record = join(await scratchFolder(), "a.mcap");
  const { timeline } = await simulate(band, { ppg, record, faults: "drop=0.2,corrupt=0.05,unplug=10-30" });
  expect(await replay(record, { device: band })).toEqual({
    timeline,
    differences: [],
    conversions: [],
    seconds: 60,
    shortfall: null,
  });
});

test("a recording that was cut off replays as far as it goes, and says so", async ({ simulate }) => {
  const record = join(await scratchFolder(), "a.mcap");
  await simulate(band, { ppg, record });
  const whole = readFileSync(record);
  for (const share of [0.3, 0.55, 0.8]) {
    const tail = Buffer.alloc(share > 0.5 ? 9000 : 0);
    writeFileSync(record, Buffer.concat([whole.subarray(0, Math.floor(share * whole.length)), tail]));
    const { differences, seconds, shortfall } = await replay(record, { device: band });
    expect([differences, shortfall]).toEqual([[], "the file was cut off there"]);
    expect(seconds).toBeGreaterThan(60 * share - 8);
  }
});

test("a replay compares up to the first hole, and says so", async ({ startSimulation }) => {
  const path = join(await scratchFolder(), "a.mcap");
  const sim = await startSimulation(recordable, { ppg });
  const recording = await sim.device.record(path);
  await sim.advance(20);
  sim.setFaults({ drop: 0.9 });
  await sim.advance(1);
  sim.setFaults({});
  await sim.advance(10);
  const { firstHole } = await recording.stop();
  expect(firstHole).toSatisfy((seconds: number) => seconds > 19 && seconds < 21);
  expect(await replay(path, { device: band })).toMatchObject({
    differences: [],
    seconds: firstHole,
    shortfall: "there is a hole in its samples there",
  });
});

test("samples stay on a device unless its description allows recording", async ({ startSimulation }) => {
  const path = join(await scratchFolder(), "a.mcap");
  writeFileSync(path, "\x89MCAP0\r\nan earlier one", "latin1");
  const sim = await startSimulation(band);
  await expect(sim.device.record(path, { force: true })).rejects.toThrow("does not allow that");
  expect(readFileSync(path, "latin1")).toBe("\x89MCAP0\r\nan earlier one");
});

test("a link too slow for the samples is refused, unless a simulation records", async ({
  simulate,
  startSimulation,
}) => {
  const device = defineDevice({
    name: "slow",
    board: "xiao-sense",
    baud: 115_200,
    allow: { record: true },
    pipeline: () => ({ phrase: spot(mic(), { model: "commands" }).phrases }),
  });
  const sim = await startSimulation(device);
  await expect(sim.device.record(join(await scratchFolder(), "a.mcap"))).rejects.toThrow("too slow");
  const record = join(await scratchFolder(), "b.mcap");
  await simulate(device, { seconds: 1, record });
  expect((await replay(record, { device })).seconds).toBe(1);
});

test("replay: gives an app the events, and the client, with no compiler", async () => {
  const { folder, file, lines } = await recordDemo();
  const app = await connect(`replay:${file}`);
  const seen = [];
  for await (const { id: _, ...event } of app.events()) seen.push(event);
  expect(seen.filter(({ type }) => type !== "reboot")).toEqual(lines);

  await auscult("client", `replay:${file}`, "--out", join(folder, "a"));
  await auscult("generate", wristband.device, "--rtos", "none", "--out", join(folder, "b"));
  const client = (name: string) => readFileSync(join(folder, name, "wristband.ts"), "utf8");
  expect(client("a")).toBe(client("b"));
});

test("a recording for other sensors is refused", async ({ simulate }) => {
  const record = join(await scratchFolder(), "a.mcap");
  await simulate(band, { ppg, record, seconds: 2 });
  await expect(replay(record, { device: wristband.device })).rejects.toThrow(
    "a.mcap: it cannot be replayed on wristband: the recording has no mic, only ppg",
  );
});

test("a file that is no recording is not overwritten, and does not stop a folder's replay", async () => {
  const { folder, device } = await recordDemo();
  const other = join(folder, "a.mcap");
  writeFileSync(other, "time,ppg");
  const refused = await auscult("run", device, "--ppg", wristband.ppg, "--record", other);
  expect([refused.status, readFileSync(other, "utf8")]).toEqual([2, "time,ppg"]);
  const { status, stderr } = await auscult("replay", folder);
  expect([status, stderr]).toEqual([
    2,
    expect.stringMatching(/a\.mcap: it is not an MCAP.*walk\.mcap: the same/s),
  ]);
});
