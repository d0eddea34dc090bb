import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Parser } from "htmlparser2";
import { afterEach, expect, test, vi } from "vitest";
import { attributesOf, TagReader } from "../../../host/state/apple-health/tags.js";
import { scratchFolder } from "../../support/command.js";
import { NOON, onDisk, open } from "./support.js";

afterEach(() => void vi.unstubAllEnvs());

/** Times are "DAY HH:MM" in March 2026. */
type Span = [source: string, from: string, to: string, value: string | number];

async function exportOf(spans: Span[], zone = "+0000") {
  const records = spans.map(([source, from, to, value]) => {
    const [type, text] =
      typeof value === "number"
        ? ["HKQuantityTypeIdentifierStepCount", value]
        : ["HKCategoryTypeIdentifierSleepAnalysis", `HKCategoryValueSleepAnalysis${value}`];
    return `<Record type="${type}" sourceName="${source}" startDate="2026-03-${from}:00 ${zone}" endDate="2026-03-${to}:00 ${zone}" value="${text}"/>`;
  });
  const path = join(await scratchFolder(), "export.xml");
  writeFileSync(path, `<HealthData>${records.join("\n")}</HealthData>`);
  return path;
}

const WALK: Span = ["Watch", "10 08:00", "10 08:50", 5000];

test.each<[string, Span, number]>([
  ["at another time add up", ["Phone", "10 11:00", "10 11:40", 4000], 9000],
  ["right after the watch's add up", ["Phone", "10 08:50", "10 09:00", 900], 5900],
  ["of the same walk count once", ["Phone", "10 07:55", "10 08:53", 4800], 5000],
  ["within the walk count once", ["Phone", "10 08:20", "10 08:30", 1100], 5000],
  ["that go on after the watch's add the rest", ["Phone", "10 08:40", "10 09:20", 4000], 8000],
])("a phone's steps %s", async (_, phone, steps) => {
  const state = await open();
  await state.importAppleHealth(await exportOf([WALK, phone]));
  expect(state.aggregate("24h", NOON).steps).toBe(steps);
});

test("steps that were stored with no end are not imported again", async () => {
  const state = await open();
  state.backfill([
    { type: "steps", time: NOON - 4 * 3_600_000, count: 5000, provider: "apple-health:Watch" },
  ]);
  expect(await state.importAppleHealth(await exportOf([WALK]))).toMatchObject({ duplicates: 1 });
});

const asleep = (from: string, to: string, source = "Watch"): Span => [source, from, to, "AsleepCore"];

test.each<[string, Span[], number]>([
  [
    "a long waking",
    [
      asleep("04 23:00", "05 05:30"),
      ["Watch", "05 05:30", "05 07:30", "Awake"],
      asleep("05 07:30", "05 09:00"),
    ],
    8,
  ],
  ["a waking that was not recorded", [asleep("04 23:00", "05 02:00"), asleep("05 04:30", "05 08:00")], 6.5],
  ["a waking at midnight", [asleep("04 20:30", "04 23:30"), asleep("05 01:00", "05 06:00")], 8],
  [
    "naps before and after it",
    [asleep("04 18:00", "04 19:30"), asleep("04 23:00", "05 07:00"), asleep("05 09:00", "05 11:30")],
    8,
  ],
  ["sleep by day", [asleep("05 13:00", "05 21:00")], 8],
  ["a waking in sleep by day", [asleep("05 09:00", "05 12:00"), asleep("05 13:30", "05 17:30")], 7],
  ["a second source for it", [asleep("04 23:00", "05 07:00"), asleep("04 23:30", "05 07:20", "Ring")], 8],
  ["a source that stops", [asleep("04 23:00", "05 02:00"), asleep("05 02:00", "05 07:00", "Ring")], 8],
])("a night is whole with %s", async (_, spans, hours) => {
  const state = await open();
  await state.importAppleHealth(await exportOf(spans));
  const nights = state
    .days()
    .flatMap(({ date, night }) => (night ? [[date, night.asleepSeconds / 3600]] : []));
  expect(nights).toEqual([["2026-03-05", hours]]);
});

test.each(["UTC", "Asia/Tokyo", "America/Los_Angeles"])(
  "a night keeps its date on a computer in %s",
  async (zone) => {
    vi.stubEnv("TZ", zone);
    const options = { ...(await onDisk()).options, timeZone: undefined };
    const importer = await open(options);
    await importer.importAppleHealth(await exportOf([asleep("05 09:00", "05 17:30")], "-0800"));
    await importer.close();
    expect((await open(options)).days()).toMatchObject([
      { date: "2026-03-05", night: { asleepSeconds: 8.5 * 3600 } },
    ]);
  },
);

test("tags are found as a general parser finds them, wherever the text is cut", () => {
  const xml = `\ufeff<?xml version="1.0"?><!DOCTYPE A [<!-- it's <B x="1"/> --><!ELEMENT A (B*)><!ATTLIST A x CDATA #IMPLIED>]>
    <A x = 'say "a" > b'><!-- <B x="2"/> --> 1 < 2 <![CDATA[<B x="3"/>]]>
    <B y=" x='no' " x="Zoë&#x2019;s &amp;lt; &#128147; &nope;"/><B\nx=""></B></A>`;
  const wanted: unknown[] = [];
  new Parser({ onopentag: (name, { x }) => wanted.push([name, x]) }, { xmlMode: true }).end(
    xml.replace("1 < 2", ""),
  );
  expect(wanted).toHaveLength(3);
  for (let cut = 0; cut < xml.length; cut++) {
    const [reader, found] = [new TagReader(), [] as unknown[]];
    for (const piece of [xml.slice(0, cut), xml.slice(cut)])
      reader.read(piece, (tag) => tag.isClosing || found.push([tag.name, attributesOf(tag, ["x"]).x]));
    expect(found).toEqual(wanted);
  }
});
