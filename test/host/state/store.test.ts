import { execFileSync } from "node:child_process";
import { copyFileSync, cpSync, existsSync, mkdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileKeyStore, openState, validateHsi } from "auscult/state";
import Sqlite from "better-sqlite3";
import { expect, test } from "vitest";
import { packagePath } from "../../../host/system/paths.js";
import { scratchFolder } from "../../support/command.js";
import { beats, clockAt, DAY, MINUTE, NOON, onDisk, open, receiverOnLoopback } from "./support.js";

const bytesOf = (path: string) =>
  Buffer.concat([path, `${path}-wal`].filter(existsSync).map((file) => readFileSync(file)));

function inSqlite<Result>(path: string, work: (database: Sqlite.Database) => Result) {
  const database = new Sqlite(path);
  try {
    return work(database);
  } finally {
    database.close();
  }
}

/** The start of each stored value, which is random and so cannot be there by chance. */
const marksIn = (path: string, where = "1") =>
  inSqlite(
    path,
    (database) =>
      database.prepare(`SELECT substr(value, 1, 12) FROM records WHERE ${where}`).pluck().all() as Buffer[],
  );

test("a session, its summary and its metrics outlast a restart, and none can be read in the file", async () => {
  const { options, key } = await onDisk();
  const state = await open(options);
  const { id } = state.sessions.start("meditation", { at: NOON, metadata: { room: "attic" } });
  expect(() => state.sessions.start()).toThrow("still open");
  state.push(beats(NOON, 120, { bpm: 64 }));
  state.sessions.record("mood", "splendid");
  await state.close();

  const again = await open(options);
  expect(again.sessions.current?.id).toBe(id);
  again.sessions.stop({ at: NOON + 3 * MINUTE });
  expect(again.sessions.list()).toEqual([
    { id, kind: "meditation", begin: NOON, end: NOON + 3 * MINUTE, metadata: { room: "attic" } },
  ]);
  expect(again.sessions.summary(id)).toMatchObject({
    windows: 24,
    bpm: expect.closeTo(64, 1),
    rmssd: 40,
  });
  expect(again.sessions.metrics(id)).toMatchObject([{ name: "mood", value: "splendid" }]);
  again.push(beats(NOON + 2 * MINUTE, 60, { bpm: 94 }));
  expect(again.sessions.summary(id).bpmMax).toBeGreaterThan(94);

  expect(bytesOf(options.path).toString("latin1")).not.toMatch(
    /meditation|attic|splendid|mood|strap|example|biosignals/,
  );
  expect([options.path, key].map((file) => statSync(file).mode & 0o077)).toEqual([0, 0]);
});

test("a wrong key, no key, another subject, a newer version or another file is an error", async () => {
  const { options, key } = await onDisk();
  await (await open(options)).close();
  const other = fileKeyStore(`${key}-other`);
  await expect(openState({ ...options, keyStore: other })).rejects.toThrow("the key store has no key");
  await other.save(new Uint8Array(32));
  await expect(openState({ ...options, keyStore: other })).rejects.toThrow(
    "state.db: was encrypted with another key",
  );
  await expect(openState({ ...options, subject: "grace" })).rejects.toThrow("belongs to another subject");
  inSqlite(options.path, (database) => database.pragma("user_version = 99"));
  await expect(openState(options)).rejects.toThrow("has version 99");
  writeFileSync(
    options.path,
    "a letter, which is longer than the header of a database would be, and no database",
  );
  await expect(openState(options)).rejects.toThrow("state.db: file is not a database");
});

test("a value that was moved or changed is an error", async () => {
  const { options } = await onDisk();
  const state = await open(options);
  state.push(beats(NOON, 60));
  inSqlite(options.path, (database) =>
    database.exec("UPDATE records SET at = at - 300000 WHERE kind = 'windows'"),
  );
  expect(() => state.history()).toThrow("is damaged");
});

test("deleting a session takes its data out of the file, and leaves the rest", async () => {
  const { options } = await onDisk();
  const state = await open(options);
  state.push(beats(NOON - 10 * MINUTE, 120, { bpm: 60 }));
  const { id } = state.sessions.start("run", { at: NOON });
  state.push(beats(NOON, 120, { bpm: 150, rmssd: 5 }));
  state.sessions.record("laps", 3);
  state.sessions.stop({ at: NOON + 2 * MINUTE });
  const marks = marksIn(options.path, `at >= ${NOON}`);
  state.sessions.delete(id);
  expect([state.sessions.list(), state.history({ from: NOON }), state.samples({ from: NOON })]).toEqual([
    [],
    [],
    [],
  ]);
  expect(state.aggregate("24h").bpmMax).toBeLessThan(62);
  expect(marks.length).toBeGreaterThan(4);
  expect(marks.filter((mark) => bytesOf(options.path).includes(mark))).toEqual([]);
});

test("sessions never overlap, so deleting one leaves the other's samples", async () => {
  const clock = clockAt(NOON);
  const state = await open({ now: clock.now });
  state.sessions.start();
  state.push(beats(NOON, 30));
  const first = state.sessions.stop();
  expect(() => state.sessions.start("late", { at: NOON + 1 })).toThrow(`within the session ${first.id}`);
  const second = state.sessions.start();
  expect(second.begin).toBe(first.end);
  state.sessions.delete(second.id);
  state.sessions.start("earlier", { at: NOON - MINUTE });
  expect(() => state.sessions.stop({ at: NOON + 1 })).toThrow(`after the start of the session ${first.id}`);
  state.sessions.delete(state.sessions.stop().id);
  expect(state.samples()).toHaveLength(beats(NOON, 30).length);
});

test("retention drops old days as time passes, and keeps their baselines", async () => {
  const clock = clockAt();
  const state = await open({ now: clock.now });
  for (let day = 9; day >= 0; day--) state.push(beats(NOON - day * DAY, 120));
  const before = state.storage.usage();
  const daysKept = () => new Set(state.history().map(({ time }) => Math.floor(time / DAY))).size;
  state.storage.setRetention(3);
  expect(daysKept()).toBe(4);
  expect(state.storage.usage().bytes.samples).toBeLessThan(Number(before.bytes.samples) / 2);
  clock.time += 2 * DAY;
  expect(state.push(beats(NOON - 5 * DAY, 10)).added).toBe(0);
  expect(daysKept()).toBe(2);
  expect(state.baselines.current().measures.heartRate?.days).toBe(10);
});

test("a wipe leaves nothing in the file, and no consent", async () => {
  const { options } = await onDisk();
  const { cloud } = await receiverOnLoopback(Date.now);
  const state = await open({ ...options, cloud });
  const { id } = state.sessions.start();
  state.push(beats(NOON, 600));
  const marks = marksIn(options.path);
  await state.storage.wipe();
  const left = bytesOf(options.path);
  expect(marks.filter((mark) => left.includes(mark))).toEqual([]);
  expect(left.toString("latin1")).not.toMatch(new RegExp(`${id}|window|samples|consent`));
  expect(state.push(beats(NOON, 60)).added).toBe(0);
  expect([state.storage.usage().bytes, state.latest, state.baselines.current().status]).toEqual([
    {},
    undefined,
    "none",
  ]);
});

test("the samples of store format 1 and baseline format 1 open", async () => {
  const { options } = await onDisk();
  copyFileSync(packagePath("test", "samples", "state-1.db"), options.path);
  await options.keyStore.save(new Uint8Array(32).fill(1));
  const clock = clockAt();
  const { cloud, items } = await receiverOnLoopback(clock.now);
  const state = await open({ ...options, cloud, now: clock.now }, []);
  expect(state.sessions.list()).toMatchObject([{ kind: "rest", begin: NOON }]);
  expect(state.minutes()[0]).toMatchObject({ begin: NOON, bpm: 60, rmssd: 40, motionRms: 0.0014 });
  await state.consent.grant("research");
  const [beat] = state.samples({ from: NOON });
  expect(beat).toEqual({ type: "beat", time: NOON, provider: "app", interval: 1020 });
  expect(state.push(beat).added).toBe(0);
  expect(state.latest).toMatchObject({ activity: { label: "still" }, axes: { sleep: { score: 1 } } });
  expect(validateHsi(state.latest?.payload, "integrity")).toEqual([]);
  await state.cloud.flush();
  expect(items("window").map(({ body }) => body)).toEqual(state.history().map(({ payload }) => payload));

  const fresh = await open();
  fresh.baselines.load(JSON.parse(readFileSync(packagePath("test", "samples", "baselines-1.json"), "utf8")));
  expect(fresh.baselines.current()).toEqual(state.baselines.current());
});

test.each([
  ["absent", "", "npm install"],
  [
    "unbuilt",
    'module.exports = function () { throw new Error("Could not locate the bindings file") }',
    "npm rebuild",
  ],
])("if SQLite is %s, openState says what to run", async (_, source, command) => {
  const folder = await scratchFolder();
  for (const file of ["common/errors.js", "state/platforms/node/sqlite.js"])
    cpSync(packagePath("dist", "host", file), join(folder, file));
  writeFileSync(join(folder, "package.json"), '{ "type": "module" }');
  if (source) {
    mkdirSync(join(folder, "node_modules", "better-sqlite3"), { recursive: true });
    writeFileSync(join(folder, "node_modules", "better-sqlite3", "index.js"), source);
  }
  const script = `(await import("./state/platforms/node/sqlite.js")).loadSqlite().catch((error) => console.log(error.message))`;
  const options = { cwd: folder, encoding: "utf8" } as const;
  expect(execFileSync(process.execPath, ["--input-type=module", "-e", script], options)).toContain(
    `Run: ${command} better-sqlite3`,
  );
});

test("SQLite is loaded only when a store is opened", () => {
  const script = `
    const { cache } = (await import("node:module")).createRequire(process.cwd() + "/");
    const say = () => console.log(Object.keys(cache).some((file) => file.includes("better-sqlite3")));
    await import("auscult/host");
    const { openState } = await import("auscult/state");
    say();
    await openState();
    say();`;
  const options = { cwd: packagePath(), encoding: "utf8" } as const;
  expect(execFileSync(process.execPath, ["--input-type=module", "-e", script], options)).toBe(
    "false\ntrue\n",
  );
});
