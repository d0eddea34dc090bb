import { spawnSync } from "node:child_process";
import { mkdirSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { replay, Session } from "auscult/sim";
import { expect, test } from "auscult/sim/vitest";
import { packagePath } from "../../host/system/paths.js";
import { band, pulseOf, wristband } from "../support/band.js";
import { scratchFolder } from "../support/command.js";

const events = [
  { type: "phrase", name: "phrase", time: 1.5, text: "go", score: 0.9 },
  { type: "beat", name: "beat", time: 2, interval: null },
];

test("toMatchEvents takes a tolerance, and names what is off", () => {
  expect(events).toMatchEvents([{ text: "go", time: 1.4 }, { type: "beat" }], { time: 0.1 });
  expect(() => expect(events).toMatchEvents([{ time: 1.3 }, {}], { time: 0.1 })).toThrow(
    "event 0: time is 1.5, not 1.3",
  );
  expect(() => expect(events).toMatchEvents([{}])).toThrow(/and 2 came:\nnot expected: .*beat/);
  expect(() => expect(events).toMatchEvents([{}, {}, { text: "no" }])).toThrow("event 2 is missing");
});

test("toMatchEvents shows only what differs, and a missing or new event only once", () => {
  const beats = Array.from({ length: 50 }, (_, time) => ({ type: "beat", name: "beat", time }));
  const without = (time: number) => beats.toSpliced(time, 1);
  expect(() => expect(without(3)).toMatchEvents(beats)).toThrow(/49 came:\nevent 3 is missing: .*$/);
  expect(() => expect(beats).toMatchEvents(without(3))).toThrow(/50 came:\nnot expected: 3.*$/);
  const late = beats.map(({ time }) => ({ time: time + 0.5 }));
  expect(() => expect(beats).toMatchEvents(late)).toThrow(/:\n(event \d: time .*\n){5} {2}and 45 more$/);
});

test("toContainEvent lists what came instead", () => {
  expect(events).toContainEvent({ text: "go" });
  expect(() => expect(events).toContainEvent({ text: "stop" })).toThrow(/Received 2:\n.*go/);
});

test("a snapshot has one event a line", () => {
  expect(events).toMatchInlineSnapshot(`
    [
      1.5 s phrase text="go" score=0.9,
      2 s beat interval=null,
    ]
  `);
});

test("a budget fails when it is exceeded, and where nothing was counted", async ({ simulate }) => {
  const ppg = await pulseOf(3);
  const counted = await simulate(band, { on: "renode", ppg });
  expect(() => expect(counted).toBeWithinBudget({ ramBytes: 1000 })).toThrow(
    /ramBytes: \d+ is over the budget of 1000/,
  );
  const native = await simulate(band, { ppg });
  expect(() => expect(native).toBeWithinBudget({ ramBytes: 1e9 })).toThrow("Nothing is counted natively");
});

test("a wait that is not met ends in virtual time", async ({ startSimulation }) => {
  const sim = await startSimulation(band);
  await expect(sim.waitFor("beat", { timeoutSeconds: 600 })).rejects.toThrow("No beat event came in 600 s");
  expect(sim.seconds).toBeCloseTo(600, 0);
});

test("in a user's project, shards run on workers, a failure is explained and recorded, and no process stays", async () => {
  const project = await scratchFolder();
  mkdirSync(join(project, "node_modules"));
  symlinkSync(packagePath(), join(project, "node_modules", "auscult"));
  symlinkSync(packagePath("node_modules", "vitest"), join(project, "node_modules", "vitest"));
  writeFileSync(join(project, "package.json"), '{ "type": "module" }');
  for (const word of ["go", "giraffe"]) {
    const source = `import { expect, test } from "auscult/sim/vitest";
      test("hears ${word}", async ({ simulate }) => {
        const { events } = await simulate(${JSON.stringify(wristband.device)}, { audio: ${JSON.stringify(wristband.audio)}, seconds: 4 });
        expect(events.phrase).toContainEvent({ text: "${word}" });
      }, 200_000);
      test("lists ${word}", () => expect(Array(99).fill("go")).toEqual(Array(99).fill("${word}")));`;
    writeFileSync(join(project, `${word}.test.ts`), source);
  }
  const runs = ["1/2", "2/2"].map((shard) =>
    spawnSync(process.execPath, [packagePath("node_modules/vitest/vitest.mjs"), "run", `--shard=${shard}`], {
      cwd: project,
      env: { ...process.env, AUSCULT_ON: "renode", NO_COLOR: "1" },
      encoding: "utf8",
      // Whatever it starts is then in its process group.
      ...{ detached: true },
    }),
  );
  expect(runs.map(({ status }) => status).sort()).toEqual([0, 1]);
  const failed = runs.find(({ status }) => status === 1)?.stderr;
  expect(failed).toMatch(/The last frames on the UART of wristband \(renode\):\n.* s {2}(host|device)/);
  expect(failed).toContain("AUSCULT_GDB_PORT");
  expect(failed).toMatch(/(- +"giraffe",\n){8} {2}and 191 more\n/);
  const [recording = ""] = readdirSync(join(project, "failed-recordings"));
  expect(await replay(join(project, "failed-recordings", recording))).toMatchObject({
    differences: [],
    seconds: 4,
  });

  const table = spawnSync("ps", ["-A", "-o", "pgid=,stat=,args="], { encoding: "utf8" }).stdout.split("\n");
  const groups = runs.map(({ pid }) => new RegExp(`^\\s*${pid}\\s+[^Z\\s]`));
  expect(table.length).toBeGreaterThan(1);
  expect(table.filter((row) => groups.some((group) => group.test(row)))).toEqual([]);
});

test("an input that is no samples is named, and a source's own error is passed on", async ({ simulate }) => {
  await expect(simulate(band, { ppg: {} as never })).rejects.toMatchObject({ code: "wrong-type" });
  function* failing() {
    yield new Int32Array(10);
    throw new RangeError("mine");
  }
  await expect(simulate(band, { ppg: failing() })).rejects.toThrow(new RangeError("mine"));
  const session = await Session.load(band);
  await expect(session.run({ ppg: null as never })).rejects.toMatchObject({ code: "wrong-type" });
});
