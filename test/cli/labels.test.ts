import { copyFileSync, existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { replay, simulate } from "auscult/sim";
import { expect, test } from "vitest";
import { labelsPath, readLabels, writeLabels } from "../../host/labels/stored.js";
import { packagePath } from "../../host/system/paths.js";
import { band } from "../support/band.js";
import { auscult, scratchFolder } from "../support/command.js";

const sample = packagePath("test", "samples", "pulse-1.mcap");

test("the sample of labels opens, and is printed for Audacity", async () => {
  expect(readLabels(sample).subject).toBe("nobody");
  const { stdout } = await auscult("labels", sample, "--format", "audacity");
  expect(stdout).toBe("0.500000\t4.000000\trest\n6.250000\t6.250000\ttap\n");
});

test("a folder's labels are imported and exported, and a bad table changes nothing", async () => {
  const folder = await scratchFolder();
  mkdirSync(join(folder, "more"));
  const [a, b, table] = ["a.mcap", "more/b.mcap", "labels.csv"].map((name) => join(folder, name));
  for (const file of [a, b]) copyFileSync(sample, file);
  writeLabels(a, { spans: [{ start: 5, end: 6, label: "old" }] });
  const imported = (rows: string, ...args: string[]) => {
    writeFileSync(table, `name,subject,start_s,end_s,label\n${rows}`);
    return auscult("labels", ...args, "--import", table, "--json");
  };
  const added = await imported("a,anna,1,13,walk\nb.mcap,ben,,,rest\nc,,1,2,walk", folder);
  expect(added.stderr).toContain('no recording is named "c"');
  expect(added.lines[1]).toEqual({
    type: "labels",
    file: b,
    subject: "ben",
    spans: [{ start: 0, end: 12, label: "rest" }],
  });
  for (const [rows, path, cause] of [
    ["a,,1,2,new\nb,,20,21,new", folder, "b.mcap ends at 12 s"],
    ["", a, "it holds no labels"],
  ])
    expect(await imported(rows, path, "--replace")).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(cause),
    });
  expect((await auscult("labels", folder)).stdout).toBe(
    "name,subject,start_s,end_s,label\na,anna,1,12,walk\na,anna,5,6,old\nmore/b,ben,0,12,rest\n",
  );
  await imported("other,,1,2,new", a, "--replace", "--subject", "carl");
  expect(readLabels(a)).toEqual({ subject: "carl", spans: [{ start: 1, end: 2, label: "new" }] });
  expect((await auscult("labels", a, "--out", a, "--force")).status).toBe(2);
  expect(readFileSync(a).equals(readFileSync(sample))).toBe(true);
});

test("labels stay with their samples: an update keeps them, and a new recording sets them aside", async () => {
  const record = join(await scratchFolder(), "a.mcap");
  copyFileSync(sample, record);
  writeLabels(record, readLabels(sample));
  const { differences } = await replay(record, { device: band, update: true });
  expect(differences).not.toEqual([]);
  expect(readLabels(record)).toEqual(readLabels(sample));
  await simulate(band, { seconds: 1, record, force: true });
  expect(readLabels(record)).toEqual({ spans: [] });
  expect(existsSync(`${labelsPath(record)}.old`)).toBe(true);
});
