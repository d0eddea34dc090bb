import { createReadStream } from "node:fs";
import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { PassThrough, Readable } from "node:stream";
import { microphone, Session } from "auscult/sim";
import { afterEach, beforeAll, expect, test, vi } from "vitest";
import { DEMO, samplesOf } from "../../firmware/voice/support.js";
import { wristband } from "../../support/band.js";
import { scratchFolder } from "../../support/command.js";
import { eventsFrom, SPOKEN, spotted } from "./support.js";

let commands: Session;
let speech: Int16Array;
let bytes: Buffer;

beforeAll(async () => {
  commands = await Session.load("commands");
  speech = await samplesOf(DEMO);
  bytes = Buffer.from(speech.buffer, speech.byteOffset, speech.byteLength);
});

afterEach(() => vi.unstubAllEnvs());

test.each([
  ["a path", () => DEMO],
  ["a stream of a file", () => createReadStream(DEMO, { highWaterMark: 1001 })],
  ["a file in memory", () => readFile(DEMO)],
  [
    "bare bytes, cut anywhere",
    () => Readable.from([bytes.subarray(0, 3), bytes.subarray(3, 5), bytes.subarray(5)]),
  ],
  ["bytes and then samples", () => [bytes.subarray(0, 4), speech.subarray(2)]],
])("audio comes from %s", async (_, source) => {
  const session = commands.dup();
  const events = eventsFrom(session);
  expect(await session.run({ audio: await source() })).toBe("done");
  expect(events).toEqual(await spotted(commands.dup(), speech));
});

test("runs without a flush join up", async () => {
  const session = commands.dup();
  const events = eventsFrom(session);
  await session.run({ audio: speech.subarray(0, 20_001) }, { flush: false });
  await session.run({ audio: speech.subarray(20_001) });
  expect(events).toEqual(await spotted(commands.dup(), speech));
});

test("a handler ends a run, which closes its stream and keeps what it had read", async () => {
  const session = commands.dup();
  const events = eventsFrom(session);
  session.on("phrase", () => session.stop());
  const stream = new PassThrough();
  stream.write(bytes);
  expect(await session.run({ audio: stream })).toBe("stop");
  expect([events.length, stream.destroyed]).toEqual([1, true]);
  session.stop();
  expect(events.map(({ text }) => text)).toEqual(SPOKEN);
});

test("stop ends a run that waits for a silent stream, or that never waits", async () => {
  function* endless() {
    for (;;) yield new Int16Array(160);
  }
  for (const audio of [new PassThrough(), endless()]) {
    const session = commands.dup();
    const running = session.run({ audio });
    await expect(session.run({ audio: speech })).rejects.toMatchObject({ code: "wrong-state" });
    setImmediate(() => session.stop());
    expect(await running).toBe("stop");
    expect("destroyed" in audio ? audio.destroyed : audio.next().done).toBe(true);
  }
});

test("a source's failure reaches the caller", async () => {
  const band = await Session.load(wristband.device);
  await expect(band.run({ ppg: wristband.ppg, audio: createReadStream("absent.wav") })).rejects.toThrow(
    "ENOENT",
  );
  await expect(commands.dup().run({ audio: "absent.wav" })).rejects.toThrow("absent.wav: no such file");
  await expect(commands.dup().run({ audio: Buffer.from("OggS and so on") })).rejects.toThrow("give its path");
  await expect(commands.dup().run({ ppg: new Int32Array(9) })).rejects.toMatchObject({ code: "not-found" });
  await expect(commands.dup().run({})).rejects.toThrow("give audio");
});

/** Only these are on PATH, so no real microphone is opened. */
async function withRecorders(scripts: Record<string, string>) {
  const folder = await scratchFolder();
  await writeFile(join(folder, "speech.raw"), bytes);
  for (const [name, script] of Object.entries(scripts)) {
    await writeFile(join(folder, name), `#!/bin/sh\ncd "${folder}"\n${script}\n`, { mode: 0o755 });
  }
  vi.stubEnv("PATH", folder);
  return folder;
}

test("the microphone is the first recorder that works, which ends with the run", async () => {
  const folder = await withRecorders({
    parec: "echo no server >&2; exit 1",
    arecord: "echo $$ > pid; exec /bin/cat speech.raw /dev/zero",
  });
  const session = commands.dup();
  const events = eventsFrom(session);
  session.on("phrase", ({ text }) => text === "stop" && "stop");
  await session.run({ audio: microphone() });
  expect(events.map(({ text }) => text)).toEqual(SPOKEN);
  const recorder = Number(await readFile(join(folder, "pid"), "utf8"));
  expect(() => process.kill(recorder, 0)).toThrow("ESRCH");
});

test.each([
  [{}, "needs parec, arecord, rec or ffmpeg"],
  [{ rec: "echo no device >&2" }, "cannot be opened (rec: no device)"],
  [{ rec: "printf abcd; echo unplugged >&2" }, "stopped (rec: unplugged)"],
])("a microphone that fails says why: %j", async (scripts, message) => {
  await withRecorders(scripts);
  await expect(commands.dup().run({ audio: microphone() })).rejects.toThrow(message);
});

test("each recorder is told which microphone to open, as one word", async () => {
  const echoing = 'for word; do case "$word" in *USB*) echo "$word" >&2; esac; done';
  await withRecorders({ parec: echoing, arecord: echoing, rec: 'echo "$AUDIODEV" >&2', ffmpeg: echoing });
  await expect(commands.dup().run({ audio: microphone({ device: "USB mic" }) })).rejects.toThrow(
    /parec: --device=USB mic; arecord: --device=USB mic; rec: USB mic; ffmpeg: :?USB mic/,
  );
});
