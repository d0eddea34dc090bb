import { join, relative } from "node:path";
import { expect, test } from "vitest";
import { type DataSetOptions, readDataSet } from "../../models/training/classifier/data-set.js";
import { splitFiles } from "../../models/training/classifier/split.js";
import { scratchFolder } from "../support/command.js";
import { write } from "./movements.js";

const empty = (...paths: string[]) => Object.fromEntries(paths.map((path) => [path, ""]));

async function read(texts: Record<string, string>, options: Partial<DataSetOptions> = {}) {
  const folder = await scratchFolder();
  for (const [path, text] of Object.entries(texts)) write(join(folder, path), text);
  const set = await readDataSet(folder, { kind: "motion", ...options });
  const byPath = set.files.map(({ path, label, spans }) => [
    relative(folder, path),
    label ?? spans.map((span) => `${span.label} ${span.start}-${span.end}`).join(", "),
  ]);
  return { ...set, byPath: Object.fromEntries(byPath) };
}

test("a folder's name is its files' label, and other files are passed over", async () => {
  const { labels, byPath } = await read({
    ...empty("wave_left/a.csv", "wave_left/README.txt", "wave_left/photo.png", "unknown/b.mcap"),
    ...empty("loose.csv", "README.md", ".git/c.csv"),
    "labels.csv": "not, a table of labels",
  });
  expect(labels).toEqual(["wave_left"]);
  expect(byPath).toEqual({ "wave_left/a.csv": "wave_left", "unknown/b.mcap": "" });
});

test("spans come from the folder's table, or from a file beside the recording", async () => {
  const { labels, byPath, files } = await read(
    {
      ...empty("a.csv", "day 2/b.csv", "c.csv", "d.csv", "unlabelled.csv"),
      "labels.csv": "name,subject,start_s,end_s,label\na,ann,1,2,sit\na,ann,2,3,daily\nb,bo,0,1,walk\n",
      "c.txt": "0.5\t1.5\trun\n",
      "d.labels.json": '{ "version": 1, "spans": [] }',
    },
    { unknown: ["daily"] },
  );
  expect(labels).toEqual(["run", "sit", "walk"]);
  expect(byPath).toEqual({
    "a.csv": "sit 1-2",
    "c.csv": "run 0.5-1.5",
    "d.csv": "",
    "day 2/b.csv": "walk 0-1",
  });
  expect(files.map(({ person }) => person)).toEqual(["ann", undefined, undefined, "bo"]);
});

test("recordings with a table of spans may have a folder `unknown` beside them", async () => {
  const table = "name,start_s,end_s,label\na,1,2,sit";
  const { byPath } = await read({ ...empty("a.csv", "unknown/a.csv"), "labels.csv": table });
  expect(byPath).toEqual({ "a.csv": "sit 1-2", "unknown/a.csv": "" });
});

test("what is left out is named, and a stray text or a table of people changes no label", async () => {
  const { byPath, files, notes } = await read(
    {
      ...empty("cough/info.wav", "cough/a.wav", "talk/b.wav", "loose.wav"),
      "talk/b.txt": "What was said.",
      "labels.csv": "name,subject\na,Ann\nb,ann\n",
    },
    { kind: "sound" },
  );
  expect(byPath).toEqual({ "cough/a.wav": "cough", "cough/info.wav": "cough", "talk/b.wav": "talk" });
  expect(files.map(({ person }) => person)).toEqual(["ann", undefined, "ann"]);
  expect(notes.join("\n")).toMatch(/^Passed over .*b\.txt: .*\nLeft out, with no labels: .*loose\.wav$/);
});

test("the view's exports are labels, and a table with a mistake or a doubtful name is not taken in silence", async () => {
  const header = "name,start_s,end_s,label\n";
  const exported = await read({
    ...empty("a.mcap", "x/README-en.txt"),
    "a-labels.csv": `${header}a,1,2,sit`,
  });
  expect([exported.byPath, exported.notes]).toEqual([{ "a.mcap": "sit 1-2" }, []]);
  const people = empty("ann/1.csv", "bo/1.csv");
  const { notes } = await read({ ...people, "labels.csv": `${header}ann/1,1,oops,sit` });
  expect(notes.join()).toMatch(/labels\.csv: line 2: .*The folders' names are the labels/);
  await expect(read({ ...people, "labels.csv": `${header}1,1,2,sit` })).rejects.toThrow('"1" could be');
});

test("a folder with no labels is refused, and so is an unknown label that no file has", async () => {
  await expect(read(empty("a.csv"))).rejects.toThrow("none of its files has a label");
  await expect(read(empty("a/1.csv"), { unknown: ["b"] })).rejects.toThrow('no file has the label "b"');
});

const PEOPLE = ["ann", "bo", "cy", "di", "ed", "flo", "gus", "hal"];
const everyTake = (nameOf: (label: string, person: string, take: number) => string) =>
  empty(
    ...["wave", "unknown"].flatMap((label) =>
      PEOPLE.flatMap((person) => [1, 2, 3].map((take) => `${label}/${nameOf(label, person, take)}.csv`)),
    ),
  );

test.each<[string, Parameters<typeof everyTake>[0]]>([
  ["a folder", (_, person, take) => `${person}/${take}`],
  ["a name's first word", (_, person, take) => `${person}-${take}`],
  ["a name in either case", (_, person, take) => `${take > 1 ? person : person.toUpperCase()}-${take}`],
  ["the word after the label", (label, person, take) => `${label}_${person}_${take}`],
  ["a numbered subject", (_, person, take) => `take${take}_subject${PEOPLE.indexOf(person)}`],
])("nobody is on both sides of the split, if %s tells who it is", async (_, nameOf) => {
  const { training, validation, byPerson } = splitFiles((await read(everyTake(nameOf))).files);
  const held = new Set(validation.map(({ person }) => person));
  expect([byPerson, held.size, validation.length]).toEqual([true, 2, 12]);
  expect(training.filter(({ person }) => held.has(person))).toEqual([]);
});

test("a take's number is no person, and one file with a subject leaves the others their people", async () => {
  const takes = await read(everyTake((_, person, take) => `take${take}_${person}`));
  expect(takes.files.filter(({ person }) => person)).toEqual([]);
  const { files } = await read({
    ...everyTake((_, person, take) => `${person}-${take}`),
    "wave/ann-1.labels.json": '{ "version": 1, "subject": "Ann", "spans": [] }',
  });
  expect([...new Set(files.map(({ person }) => person))]).toEqual(PEOPLE);
});

test("files that name nobody are split one by one, and a label's only file stays in training", async () => {
  const numbered = everyTake((_, person, take) => String(3 * PEOPLE.indexOf(person) + take));
  const { validation, byPerson } = splitFiles((await read({ ...numbered, "rare/1.csv": "" })).files);
  expect(byPerson).toBe(false);
  expect(
    validation
      .map(({ label }) => label ?? "")
      .sort()
      .join(""),
  ).toBe("wave".repeat(6));
  expect(validation).toHaveLength(12);
});
