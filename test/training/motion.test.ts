import { existsSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { unzipSync } from "fflate";
import { expect, test } from "vitest";
import { classifyFiles } from "../../models/evaluate/classifier/files.js";
import { openSubject } from "../../models/evaluate/classifier/subject.js";
import { writeArrays } from "../../models/training/classifier/arrays.js";
import type { ClassifierRequest } from "../../models/training/classifier/learner.js";
import { trainClassifier } from "../../models/training/classifier/train.js";
import { auscult, scratchFolder } from "../support/command.js";
import { type Move, write, writeClips, writeMovement } from "./movements.js";

const manifestIn = (model: string) => JSON.parse(readFileSync(join(model, "manifest.json"), "utf8"));

async function train(folder: string, more: Partial<ClassifierRequest> = {}) {
  const out = join(await scratchFolder(), "model");
  await trainClassifier({ kind: "motion", folder, out, effort: "trial", ...more }, () => {});
  return out;
}

test("learns gestures from clips that do not mark them, and finds each once in a stranger's day", async () => {
  const folder = await scratchFolder();
  const [clips, model] = [writeClips(join(folder, "clips"), [1, 2, 3, 4, 5, 6]), join(folder, "model")];
  const { lines } = await auscult(
    "train",
    clips,
    "--kind",
    "motion",
    "--effort",
    "trial",
    "--out",
    model,
    "--json",
  );
  expect(lines).toMatchObject([{ labels: ["flick", "shake"] }]);
  expect(manifestIn(model)).toMatchObject({ mode: "occurrences", inputs: [{}, { content: "rotation" }] });
  expect(readFileSync(lines[0].card, "utf8")).toContain("from 18 files of 6 people");

  const moves: Move[] = [
    ["walk", 0, 6],
    ["shake", 8, 9],
    ["flick", 14, 15],
    ["walk", 18, 24],
    ["shake", 27, 28],
  ];
  const day = writeMovement(join(folder, "day.csv"), {
    person: 9,
    seconds: 30,
    moves,
    rate: 100,
    gyro: true,
  });
  const subject = await openSubject(model);
  const [found = []] = await classifyFiles(subject, [day]);
  expect(found.map(({ label }) => label)).toEqual(["shake", "flick", "shake"]);
  for (const [at, time] of [8.5, 14.5, 27.5].entries()) expect(found[at]?.time).toBeCloseTo(time, 0);
  expect(await classifyFiles(subject, [day], { on: "renode" })).toEqual([found]);
});

const ORDERS = [
  ["walk", "shake", "flick"],
  ["flick", "shake", "walk"],
  ["shake", "walk", "flick"],
] as const;
const statesOf = (person: number) =>
  (ORDERS[person % 3] ?? []).map((label, at): Move => [label, 4 * at, 4 * at + 4]);

async function recordingsWithSpans(rate: number) {
  const folder = await scratchFolder();
  const rows = [1, 2, 3, 4].flatMap((person) => {
    writeMovement(join(folder, `r${person}.csv`), { person, seconds: 12, moves: statesOf(person), rate });
    return statesOf(person).map(([label, start, end]) => `r${person},s${person},${start},${end},${label}`);
  });
  write(join(folder, "labels.csv"), `name,subject,start_s,end_s,label\n${rows.join("\n")}\n`);
  return folder;
}

const deviceThatReturns = (outputs: string) => `
import { accel, butterworth, classify, defineDevice, send } from "auscult";
export default defineDevice({
  name: "own",
  board: "xiao-sense",
  pipeline() {
    const changes = butterworth(accel({ rate: 26 }), { above: 0.5 });
    return ${outputs};
  },
});`;

test("learns lasting states from spans, on a signal of the user's own pipeline", async () => {
  const [recordings, folder] = [await recordingsWithSpans(25), await scratchFolder()];
  const device = write(join(folder, "collect.ts"), deviceThatReturns("{ changes: send(changes) }"));
  const model = await train(recordings, { device, window: 1.5 });
  expect(manifestIn(model)).toMatchObject({ mode: "states", inputs: [{ madeBy: ["butterworth"] }] });

  const returned = `{ state: classify(changes, { model: ${JSON.stringify(model)} }).labels }`;
  const subject = await openSubject(write(join(folder, "device.ts"), deviceThatReturns(returned)));
  const stranger = writeMovement(join(folder, "new.csv"), { person: 8, seconds: 12, moves: statesOf(8) });
  const [found = []] = await classifyFiles(subject, [stranger]);
  expect(found.map(({ label, time }) => [label, Math.round(time)])).toEqual(
    statesOf(8).map(([label, start]) => [label, start]),
  );
});

test("writes windows of features with their labels as NumPy arrays", async () => {
  const out = join(await scratchFolder(), "arrays.npz");
  const written = await writeArrays(
    {
      folder: await recordingsWithSpans(50),
      kind: "motion",
      window: 2,
      hop: 2,
      out,
    },
    expect.fail,
  );
  expect(written).toMatchObject({ shape: [24, 52, 4], labels: ["unknown", "flick", "shake", "walk"] });
  const files = unzipSync(readFileSync(out));
  const array = (name: string) => {
    const bytes = Buffer.from(files[`${name}.npy`] ?? []);
    const start = 10 + bytes.readUInt16LE(8);
    return {
      header: bytes.toString("latin1", 10, start),
      data: new Uint8Array(bytes.subarray(start)).buffer,
    };
  };
  expect(array("features").header).toMatch(
    /^\{'descr': '<f4', 'fortran_order': False, 'shape': \(24,52,4,\)\} *\n$/,
  );
  expect([...new Int32Array(array("labels").data, 0, 6)]).toEqual([1, 1, 2, 2, 3, 3]);
  const [x = 0, y = 0, z = 0, length] = new Float32Array(array("features").data, 4 * 4 * 20);
  expect(length).toBeCloseTo(Math.hypot(x, y, z), 5);
  expect(z).toBeCloseTo(1, 1);
});

test("refuses what it cannot learn from, with the file and the cause", async () => {
  const folder = await scratchFolder();
  writeMovement(join(folder, "shake", "a.csv"), { person: 1, seconds: 3, moves: [["shake", 1, 2]] });
  await expect(train(folder)).rejects.toThrow("a folder named unknown");
  const other = write(join(folder, "unknown", "b.csv"), "time_s,ppg\n0,1\n0.02,2\n0.04,3\n");
  await expect(train(folder)).rejects.toThrow(basename(other));
  writeMovement(other, { person: 1, seconds: 3, moves: [] });
  await expect(train(folder, { maxRam: 1 })).rejects.toThrow("no network fits the budget");
  write(join(folder, "shake", "a.txt"), "50\t60\tshake\n");
  await expect(train(folder)).rejects.toThrow('a.csv: its span "shake" starts at 50 s');

  const out = join(folder, "model");
  const { status, stderr } = await auscult(
    "train",
    folder,
    "--kind",
    "motion",
    "--phrase",
    "hi",
    "--out",
    out,
  );
  expect([status, stderr, existsSync(out)]).toEqual([
    2,
    expect.stringContaining("--phrase is for --kind voice"),
    false,
  ]);
});
