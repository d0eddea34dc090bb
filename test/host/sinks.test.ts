import { readFileSync, statSync } from "node:fs";
import { appendFile, readFile } from "node:fs/promises";
import { join } from "node:path";
import { connect } from "auscult/host";
import { writeAudio, writeCsv, writeJsonLines, writeWav } from "auscult/host/sinks";
import { expect, test } from "auscult/sim/vitest";
import { readAudio } from "../../host/files/audio.js";
import { band, pulseOf } from "../support/band.js";
import { scratchFolder } from "../support/command.js";

const phrase = (text: string) => ({ type: "phrase", name: "heard", time: 1.5, text, score: -0.5 });
const samples = (values: number[], rate = 10, channels = 2) => ({
  type: "samples",
  name: "raw",
  time: 1,
  rate,
  channels,
  counts: false,
  values,
});

async function written(write: typeof writeCsv, events: object[]) {
  const path = join(await scratchFolder(), "out");
  await write(events, path);
  return readFile(path, "utf8");
}

test("in CSV, text stays text and numbers stay numbers", async () => {
  expect(await written(writeCsv, [phrase("=1+1"), phrase('say "a, b"')])).toBe(
    `time,text,score\n1.5,'=1+1,-0.5\n1.5,"say ""a, b""",-0.5\n`,
  );
});

test("a signal has a row for each frame", async () => {
  expect(await written(writeCsv, [samples([1, 2, 3, 4])])).toBe("time,channel0,channel1\n0.9,1,2\n1,3,4\n");
});

test("JSON Lines takes events of any name, and CSV does not", async () => {
  const events = [phrase("a\nb"), samples([1, 2])];
  expect(
    (await written(writeJsonLines, events))
      .trimEnd()
      .split("\n")
      .map((line) => JSON.parse(line)),
  ).toEqual(events);
  await expect(written(writeCsv, events)).rejects.toThrow(/out: it takes events of one name/);
});

test("in WAV, zeros stand for the samples of lost events", async () => {
  const path = join(await scratchFolder(), "out.wav");
  const at = (time: number, ...values: number[]) => ({ ...samples(values, 10, 1), time, counts: true });
  await writeWav([at(0.1, 1, 2), at(0.3, 3, 4), at(0.9, 9, 10), at(1, 11)], path);
  const data = new Int16Array(Uint8Array.from((await readFile(path)).subarray(44)).buffer);
  expect([...data]).toEqual([1, 2, 3, 4, 0, 0, 0, 0, 9, 10, 11]);
});

test("a WAV file of floats reads back", async () => {
  const path = join(await scratchFolder(), "out.wav");
  await writeWav([samples([0.5, -0.25], 16_000, 1), samples([0.125], 16_000, 1)], path);
  const read = [];
  for await (const block of readAudio(path)) read.push(...block);
  expect(read).toEqual([16_384, -8192, 4096]);
  await expect(writeWav([phrase("a")], path, { force: true })).rejects.toThrow(
    /WAV takes what send\(\) gives/,
  );
});

const SINKS = {
  writeCsv: (path: string, options?: object) => writeCsv([phrase("a")], path, options),
  writeJsonLines: (path: string, options?: object) => writeJsonLines([phrase("a")], path, options),
  writeWav: (path: string, options?: object) => writeWav([samples([1, 2])], path, options),
  writeAudio: (path: string, options?: object) => writeAudio(new Int16Array(2), path, options),
};

test.for(Object.entries(SINKS))(
  "%s writes for the owner only, and replaces only with force",
  async ([, write]) => {
    const path = join(await scratchFolder(), "out");
    await write(path);
    expect(statSync(path).mode & 0o777).toBe(0o600);
    const fresh = await readFile(path, "latin1");
    await appendFile(path, "earlier");
    await expect(write(path)).rejects.toMatchObject({ code: "exists" });
    expect(await readFile(path, "latin1")).toBe(`${fresh}earlier`);
    await write(path, { force: true });
    expect(await readFile(path, "latin1")).toBe(fresh);
  },
);

test("with force, a list that is refused halfway, or a loop that gives nothing, leaves the earlier file", async () => {
  const path = join(await scratchFolder(), "out.csv");
  await writeCsv([phrase("a")], path, { append: true });
  await expect(writeCsv([phrase("b"), samples([1, 2])], path, { force: true })).rejects.toThrow("one name");
  const broken = { [Symbol.asyncIterator]: () => ({ next: () => Promise.reject(new Error("no link")) }) };
  await expect(writeCsv(broken, path, { force: true })).rejects.toThrow("no link");
  expect(await readFile(path, "utf8")).toBe("time,text,score\n1.5,a,-0.5\n");
  expect(statSync(path).mode & 0o777).toBe(0o600);
});

test("a file that cannot be written is named", async () => {
  await expect(writeCsv([phrase("a")], join(await scratchFolder(), "none", "out.csv"))).rejects.toThrow(
    /none\/out\.csv: /,
  );
});

test.for([writeCsv, writeJsonLines])(
  "a logger that restarts adds each event once, with its date (%#)",
  async (write, { startSimulation }) => {
    const path = join(await scratchFolder(), "log");
    const sim = await startSimulation(band, { ppg: await pulseOf(30) });
    await sim.device.close();
    const began = Date.now();
    // The first run confirms nothing, as if it had crashed, so its events come again.
    for (const confirm of ["manual", "auto", "auto"] as const) {
      const app = await connect(sim.transport, { confirm });
      const writing = write(app.events("heartRate"), path, { append: true, datesFrom: app });
      await sim.advance(8);
      await app.close();
      await writing;
    }
    const lines = (await readFile(path, "utf8")).trimEnd().split("\n");
    if (write === writeCsv) expect(lines.shift()).toMatch(/^date,time,bpm,.*,device,boot,sequence$/);
    const rows = lines.map((line) =>
      write === writeCsv ? line.split(",") : [JSON.parse(line).date, JSON.parse(line).time],
    );
    const times = rows.map(([, time]) => Number(time));
    const step = times[1] - times[0];
    expect(times).toEqual(times.map((_, at) => expect.closeTo(times[0] + at * step, 3)));
    expect(times.at(-1)).toBeGreaterThan(20);
    const starts = rows.map(([date], at) => Date.parse(date) - 1000 * times[at]);
    expect(Math.max(...starts) - Math.min(...starts)).toBeLessThan(50);
    expect(Math.abs(starts[0] - began)).toBeLessThan(60_000);
  },
);

test("an event is in the file before the next is asked for", async () => {
  const path = join(await scratchFolder(), "out.csv");
  const found: string[] = [];
  function* events() {
    yield phrase("a");
    found.push(readFileSync(path, "utf8"));
    throw new RangeError("the source's own");
  }
  await expect(writeCsv(events(), path)).rejects.toThrow(new RangeError("the source's own"));
  expect(found).toEqual(["time,text,score\n1.5,a,-0.5\n"]);
});

test("rows are added after a line that was cut off, and never under other columns", async () => {
  const path = join(await scratchFolder(), "out.csv");
  await writeCsv([phrase("a")], path, { append: true });
  await appendFile(path, "1.");
  await writeCsv([phrase("a")], path, { append: true });
  await expect(writeCsv([samples([1, 2])], path, { append: true })).rejects.toMatchObject({
    code: "mismatch",
  });
  expect(await readFile(path, "utf8")).toBe("time,text,score\n1.5,a,-0.5\n1.\n1.5,a,-0.5\n");
});

test("a field with the name of a part of the id keeps its value", async () => {
  const event = { name: "n", time: 1, sequence: 7, id: { device: "ab", boot: 2, sequence: 3 } };
  expect(await written(writeCsv, [event])).toBe("time,sequence,device,boot,sequence\n1,7,ab,2,3\n");
});
