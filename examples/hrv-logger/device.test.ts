import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, test } from "auscult/sim/vitest";
import { afterAll } from "vitest";
import band from "./device.js";
import { exportCsv, readJournal, startLogging } from "./logger.js";

const folder = mkdtempSync(join(tmpdir(), "hrv-logger-"));
afterAll(() => rmSync(folder, { recursive: true }));

/** Beats of 0.98 and 1.02 s in turn, which have an RMSSD of 40 ms. Each dims the light for a moment. */
const light = (_: unknown, i: number) => 100_000 - 10 * i ** 2 * Math.exp(-i / 7.5);
const pulse = Int32Array.from([98, 102].flatMap((length) => Array.from({ length }, light)));

test("logs each reading once, with its time, through an hour with no link", async ({ startSimulation }) => {
  const [journal, csv] = [join(folder, "night.jsonl"), join(folder, "night.csv")];
  const before = Date.now();
  const sim = await startSimulation(band, { ppg: pulse, loop: true });
  const after = Date.now();
  await sim.device.close();
  const evening = await startLogging(sim.transport, journal);
  await sim.advance(58);

  // The link fails at the worst moment: a reading is in the journal, and its confirmation is not yet sent.
  evening.on("hrv", () => sim.unplug());
  await sim.advance(3600);
  expect(readJournal(journal)).toHaveLength(12);
  await evening.close();

  sim.plugIn();
  const morning = await startLogging(sim.transport, journal);
  await sim.advance(60);
  await morning.close();
  await exportCsv(journal, csv);

  const [header, ...rows] = readFileSync(csv, "utf8").trim().split("\n");
  expect(header).toBe("date,rmssd,sdnn,reason");
  expect(rows).toHaveLength(Math.floor(sim.seconds / 5));
  const dates = rows.map((row) => Date.parse(row.slice(0, row.indexOf(","))));
  // Simulated time starts at the real date, and the first reading comes about 5 s later.
  expect(dates[0]).toBeGreaterThan(before + 4000);
  expect(dates[0]).toBeLessThan(after + 6000);
  // A lost reading would make a step of 10 s, and a doubled one a step of 0.
  const steps = dates.slice(1).map((date, i) => Math.round((date - Number(dates[i])) / 1000));
  expect(new Set(steps)).toEqual(new Set([5]));
  for (const row of rows.slice(12)) expect(Number(row.split(",")[1])).toBeCloseTo(40, -1);
});

test("gives no figures with no pulse", async ({ simulate }) => {
  const { events } = await simulate(band, { ppg: new Int32Array(3200).fill(100_000) });
  expect(events.hrv).toMatchEvents(Array(6).fill({ rmssd: null, reason: "few-beats" }));
});
