import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { readHsi } from "auscult/state";
import { parse } from "csv-parse/sync";
import { describe, expect, test } from "vitest";
import { stateFile } from "../../../cli/state/payloads.js";
import { arousalAucs } from "../../support/arousal.js";
import { auscult, scratchFolder } from "../../support/command.js";
import { dataset, hasDatasets } from "../../support/datasets.js";
import { officialSchema } from "./official.js";
import { beats, HOUR, MINUTE, NOON, onDisk, open } from "./support.js";

const record = (type: string, value: string, start: string, end = start, unit = "count/min") =>
  `<Record type="HK${type}" sourceName="Ada&apos;s Watch" device="&lt;a&gt; > b" unit="${unit}"
    startDate="2026-03-10 ${start} +0100" endDate="2026-03-10 ${end} +0100" value="${value}"><MetadataEntry key="k"/></Record>`;

const EXPORT = `<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE HealthData [
<!-- A <Record/> in a comment -->
<!ELEMENT HealthData (Record*)>
]>
<HealthData locale="en_GB">
${record("QuantityTypeIdentifierHeartRate", "61,5", "03:00:10")}
${record("QuantityTypeIdentifierHeartRate", "80", "1:00:10 PM")}
${record("QuantityTypeIdentifierHeartRate", "many", "04:00:00")}
${record("QuantityTypeIdentifierAppleSleepingWristTemperature", "95", "01:00:00", "08:00:00", "degF")}
${record("CategoryTypeIdentifierSleepAnalysis", "HKCategoryValueSleepAnalysisAsleepCore", "01:00:00", "08:00:00")}
${record("QuantityTypeIdentifierOxygenSaturation", "0.97", "01:00:00", "01:00:00", "%")}
${record("QuantityTypeIdentifierBodyMass", "70", "09:00:00")}
</HealthData>`;

test("`import` streams a zip, needs consent, and adds nothing the second time; `export` shows it", async () => {
  const { folder, key, options } = await onDisk();
  mkdirSync(join(folder, "apple_health_export"));
  writeFileSync(join(folder, "apple_health_export", "导出.xml"), EXPORT);
  writeFileSync(join(folder, "apple_health_export", "export_cda.xml"), "<ClinicalDocument/>".repeat(1000));
  execFileSync("python3", ["-m", "zipfile", "-c", "export.zip", "apple_health_export"], { cwd: folder });
  const store = ["--store", options.path, "--key", key];
  const run = (...flags: string[]) =>
    auscult("import", join(folder, "export.zip"), ...store, "--json", ...flags);
  expect(await run()).toMatchObject({ status: 2, stderr: expect.stringContaining("--consent") });
  expect((await run("--consent")).lines).toMatchObject([{ records: 7, added: 5, unused: 1, invalid: 1 }]);
  expect((await run()).lines).toMatchObject([{ added: 0, duplicates: 5 }]);
  expect((await auscult("export", ...store, "--json")).lines).toMatchObject([
    { begin: "2026-03-10T00:00:00.000Z", skinTemperature: 35, spo2: 97 },
    { begin: "2026-03-10T02:00:00.000Z", bpm: 61.5 },
    { begin: "2026-03-10T12:00:00.000Z", bpm: 80 },
  ]);
  const state = await open(options);
  expect(await state.importAppleHealth(join(folder, "apple_health_export"))).toMatchObject({ duplicates: 5 });
  expect(state.daily("2026-03-10").night?.asleepSeconds).toBe(7 * 3600);
  expect(state.baselines.current().measures).toMatchObject({
    heartRate: { mean: 80 },
    sleepHeartRate: { mean: 61.5 },
  });
});

test("an export that is cut short, or is none, gets an error that says so", async () => {
  const file = join(await scratchFolder(), "export.xml");
  const state = await open();
  const importing = (text: string, onProgress?: () => void) => {
    writeFileSync(file, text);
    return state.importAppleHealth(file, { onProgress });
  };
  await expect(importing(EXPORT.slice(0, -700))).rejects.toThrow("export.xml: is cut short");
  for (const text of ["", "time,bpm\n1,60", "<html></html>"])
    await expect(importing(text)).rejects.toThrow("is not an export");
  await expect(importing("PK, and no archive")).rejects.toThrow("export.xml: ");
  let reports = 0;
  expect(await importing(EXPORT, () => reports++)).toMatchObject({ added: 2, duplicates: 3 });
  expect(reports).toBe(1);
});

test("`export` writes every window once, keeps text as text, and overwrites nothing", async () => {
  const { folder, key, options } = await onDisk();
  const state = await open({ ...options, everySeconds: 1, windowSeconds: 10 });
  state.sessions.start('=HYPERLINK("x"), and\nmore', { at: NOON });
  state.push(beats(NOON, 2400));
  state.sessions.stop({ at: NOON + HOUR });
  const run = (...words: string[]) => auscult("export", ...words, "--store", options.path, "--key", key);
  const csv = async (part: string) =>
    parse<Record<string, string>>((await run(part)).stdout, { columns: true });
  expect((await csv("windows")).map(({ end, sleep }) => [Date.parse(String(end)), sleep])).toEqual(
    state.history().map(({ time }) => [time, ""]),
  );
  expect(await csv("sessions")).toMatchObject([{ kind: `'=HYPERLINK("x"), and\nmore`, windows: "2400" }]);
  expect(await csv("days")).toMatchObject([{ load: "0" }]);
  const toFile = ["--out", join(folder, "out.jsonl"), "--to", new Date(NOON + MINUTE).toISOString()];
  await run(...toFile);
  expect(await run(...toFile)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("exists already"),
  });
  expect(
    readFileSync(join(folder, "out.jsonl"), "utf8")
      .trim()
      .split("\n")
      .map((line) => readHsi(line)),
  ).toHaveLength(59);
});

test("`state` gives a payload each step from intervals, one from a short file, and no axes from a flat line", async () => {
  const file = join(await scratchFolder(), "signal.csv");
  const run = async (text: string, ...flags: string[]) => {
    writeFileSync(file, text);
    return (await auscult("state", file, ...flags)).lines.map((line) => readHsi(line, "integrity"));
  };
  const long = await run(`rr_ms\n${"780\n820\n".repeat(75)}`, "--begin", "2026-03-10T12:00:00Z");
  expect(long.map(({ begin, time }) => [begin, time])).toEqual(
    Array.from({ length: 13 }, (_, at) => [NOON + at * 5000, NOON + MINUTE + at * 5000]),
  );
  expect(long[0]).toMatchObject({ tiers: { physiological: 1 }, axes: { arousal: {}, recovery: {} } });
  expect(await run(`rr_ms\n${"780\n820\n".repeat(15)}`)).toMatchObject([{ axes: { arousal: {} } }]);
  const flat = await run(`ppg\n${"500\n".repeat(3500)}`, "--rate", "50");
  expect(flat.map(({ axes }) => axes)).toEqual([{}, {}, {}]);
});

describe.runIf(hasDatasets)("on public recordings", () => {
  test("arousal separates stress from rest at least as well as heart rate alone", async () => {
    const { arousal, heartRate } = await arousalAucs(dataset("ppg", "stress"));
    for (const over of ["recordings", "windows", "recordings of one person"])
      expect(arousal[over], over).toBeGreaterThanOrEqual(Number(heartRate[over]));
  });

  test("the payloads of a run pass the official schema, and show the running", async () => {
    const official = officialSchema("1.3");
    const payloads: object[] = [];
    await stateFile(dataset("ppg", "spc-run", "run-05.csv"), {}, (payload) => payloads.push(payload));
    expect(payloads.filter((payload) => !official(payload))).toEqual([]);
    const running = payloads
      .map((payload) => readHsi(payload))
      .filter(({ activity }) => activity?.label === "running");
    expect(running.length).toBeGreaterThan(payloads.length / 2);
    expect(running.at(-1)?.axes.strain?.score).toBeGreaterThan(0.6);
  });

  test.each([
    ["2019-fr", 13],
    ["2024-nl", 8],
  ])("the real export %s is read", async (name, records) => {
    const result = await (await open()).importAppleHealth(dataset("ppg", "apple-health", name));
    expect(result).toMatchObject({ records, invalid: 0 });
    expect(result.added).toBeGreaterThanOrEqual(3);
  });
});
