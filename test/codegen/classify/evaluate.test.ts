import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readClassifier } from "../../../codegen/components/classify/manifest.js";
import { decider } from "../../../models/evaluate/classifier/decide.js";
import { evaluateClassifier } from "../../../models/evaluate/classifier/evaluate.js";
import { classifyFiles } from "../../../models/evaluate/classifier/files.js";
import { scoresOf } from "../../../models/evaluate/classifier/scores.js";
import type { Frames } from "../../../models/evaluate/classifier/signals.js";
import { openSubject, paceOf } from "../../../models/evaluate/classifier/subject.js";
import { auscult, scratchFolder } from "../../support/command.js";
import { MODEL, type Move, modelWith, writeMoves } from "./support.js";

test("eval counts misses, confusions, repeats and false alarms, and a broken limit fails it", async () => {
  const folder = await scratchFolder();
  const files: Record<string, Move[]> = {
    "shake/good": [["shake", 2, 4]],
    "shake/faint": [["shake", 2, 4, 0.05]],
    "shake/twice": [
      ["shake", 1, 3],
      ["shake", 6, 8],
    ],
    "nod/mistaken": [["shake", 2, 4]],
    "unknown/still": [],
    "sitting/restless": [
      ["nod", 1, 3],
      ["nod", 6, 8],
    ],
  };
  for (const [name, moves] of Object.entries(files)) {
    mkdirSync(join(folder, name, ".."), { recursive: true });
    writeMoves(join(folder, `${name}.csv`), 9, moves);
  }
  const plot = join(folder, "plot.svg");
  const limits = ["--max-misses", "50%", "--max-false-accepts", "10", "--max-repeats", "0"];
  const { status, lines, stderr } = await auscult(
    "eval",
    MODEL,
    folder,
    ...limits,
    "--plot",
    plot,
    "--mistakes",
    "--json",
  );
  expect(lines.find(({ judged }) => judged)).toMatchObject({
    threshold: 0.6,
    clips: 4,
    recall: 0.5,
    wrong: 1,
    repeated: 1,
    falseAccepts: 2,
    falseAcceptsPerHour: expect.closeTo(400, -1),
    otherFiles: 2,
    otherFilesWithAlarm: 1,
  });
  expect(lines.find(({ type }) => type === "confusion")).toMatchObject({
    labels: ["shake", "nod", null],
    counts: [
      [2, 0, 1],
      [1, 0, 0],
      [0, 2, 1],
    ],
  });
  const worst = lines
    .filter(({ type }) => type === "mistake")
    .map(({ file }) => /(\w+)\.csv/.exec(file)?.[1]);
  expect(worst.slice(0, 3)).toEqual(["restless", "restless", "mistaken"]);
  expect(status).toBe(1);
  expect(stderr).toMatch(/"sitting" is no label.*\n.*false alarms an hour.*\nIt repeats 25.0%.*\n$/);
  expect(readFileSync(plot, "utf8")).toContain("Recall");
});

test("states are judged against spans, also by time", async () => {
  const folder = await scratchFolder();
  const moves: Move[] = [
    ["shake", 0, 6],
    ["nod", 6, 12],
  ];
  writeMoves(join(folder, "day.csv"), 12, moves);
  writeFileSync(
    join(folder, "labels.csv"),
    "name,start_s,end_s,label\nday,0,6,shake\nday,6,9,nod\nday,9,12,shake\n",
  );
  const model = await modelWith({ mode: "states", padding: "mirror", shortest: 0.5, wait: undefined });
  const { points } = await evaluateClassifier(model, folder, {});
  expect(points.find(({ judged }) => judged)).toMatchObject({
    clips: 3,
    misses: 1,
    falseAccepts: 0,
    timeRight: expect.closeTo(0.75, 1),
  });
});

test("a model that takes rotation gives a file the same events on a board, whose gyroscope must wake", async () => {
  const input = { channels: 3, rate: 32, lowestRate: 30 };
  const { features } = readClassifier(MODEL);
  const model = await modelWith({
    inputs: ["acceleration", "rotation"].map((content) => ({ content, ...input })),
    features: [{ use: "select", options: { channels: [3, 4, 5] } }, ...features],
  });
  const path = writeMoves(join(await scratchFolder(), "turn.csv"), 4, [["nod", 0, 1]]);
  const turning = readFileSync(path, "utf8").replace(/^([\d.]+),/gm, "$1,0,0,1,");
  writeFileSync(path, turning.replace("az", "az,gx,gy,gz"));
  const subject = await openSubject(model);
  const found = await classifyFiles(subject, [path]);
  expect(found).toMatchObject([[{ label: "nod" }]]);
  expect(await classifyFiles(subject, [path], { on: "native" })).toEqual(found);
  await expect(classifyFiles(subject, ["cough.wav"])).rejects.toThrow(
    "audio file, but the model takes acceleration",
  );
});

test("the decision that eval runs in Node gives the firmware's events, also across a hole", async () => {
  const path = writeMoves(join(await scratchFolder(), "holed.csv"), 20, [
    ["nod", 0, 2],
    ["shake", 5, 17],
  ]);
  writeFileSync(path, readFileSync(path, "utf8").replace(/^(9|10|11)\..*\n/gm, ""));
  const subject = await openSubject(MODEL);
  const [found = []] = await classifyFiles(subject, [path]);
  expect(found.map(({ label }) => label)).toEqual(["nod", "shake", "shake"]);
  const [{ values, start, seconds, format }] = (await scoresOf(subject, [path])) as [Frames];
  const decide = await decider({ ...subject.decision, ...paceOf(format) });
  // After a hole the runs lie between the frames of `values`.
  const near = (time: number) => expect.toSatisfy((other: number) => Math.abs(other - time) <= 0.15);
  expect(decide(values, start, 0.6, seconds)).toEqual(
    found.map((event) => ({
      ...event,
      time: near(event.time),
      begin: near(event.begin),
      end: near(event.end),
    })),
  );
});
