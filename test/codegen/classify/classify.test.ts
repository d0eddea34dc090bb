import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { accel, butterworth, classify, gyro, magnitude, mic, rms, select } from "auscult";
import { simulate } from "auscult/sim";
import { expect, test } from "vitest";
import { planDevice } from "../../../codegen/device/plan.js";
import { packagePath } from "../../../host/system/paths.js";
import { classifyFiles } from "../../../models/evaluate/classifier/files.js";
import { framesOf } from "../../../models/evaluate/classifier/signals.js";
import { openSubject } from "../../../models/evaluate/classifier/subject.js";
import { auscult, scratchFolder } from "../../support/command.js";
import { IMAGES } from "../../support/targets.js";
import { deviceOf, motionOf } from "../component/support.js";
import { MODEL, type Move, modelWith, moving, writeMoves } from "./support.js";

const MOVES: Move[] = [
  ["shake", 3, 4.5],
  ["nod", 7, 12],
];

async function run(rate: number, target = {}) {
  const device = deviceOf(() => {
    const { labels, ended } = classify(accel({ rate }), { model: MODEL });
    return { labels, ended };
  });
  return simulate(device, { accel: motionOf(15, rate, moving(MOVES)), ...target });
}

const near = (seconds: number) => expect.toSatisfy((time: number) => Math.abs(time - seconds) <= 0.6);
const spans = MOVES.map(([label, begin, end]) => ({ label, begin: near(begin), end: near(end) }));

test.each([52, 208])(
  "at %i Hz, a trained model gives one event for each occurrence, with its span",
  async (rate) => {
    const { labels, ended } = (await run(rate)).events;
    expect(ended).toMatchObject(spans);
    // The nod is reported after `wait`, while it goes on.
    expect(labels).toMatchObject([
      { ...spans[0], time: near(3.75) },
      { ...spans[1], end: near(10) },
    ]);
  },
);

test.each(IMAGES)("the events are the same natively and on %s", async (name, target) => {
  const [native, board] = [await run(52), await run(52, target)];
  expect(native.events.labels).toHaveLength(2);
  expect(board.events).toEqual(native.events);
  // This leaves a trained model 4 KB more than this small one takes, on a device of 32 KB.
  if (name === "renode") expect(board.ramBytes).toBeLessThan(28 * 1024);
});

const plan = (signal, options = {}) =>
  planDevice(deviceOf(() => ({ label: classify(signal(), { model: MODEL, ...options }).labels })));

test.each([
  [mic, "was trained on acceleration, but was given audio"],
  [() => magnitude(accel()), "was trained on acceleration, but was given magnitude"],
  [() => select(accel(), { channels: ["x"] }), "on 3 channels of acceleration, but this signal has 1"],
  [() => accel({ rate: 26 }), "on acceleration at 30 Hz or more, but this signal has 26 Hz"],
  [() => accel({ range: 2 }), "of up to 4 g, but this sensor's range is 2"],
])("a signal that does not fit is refused at its line: %#", async (signal, message) => {
  await expect(plan(signal)).rejects.toThrow(new RegExp(`classify.test.ts:\\d+: .*${message}`));
});

test("a model of acceleration and rotation takes them in any order, and finds the gyroscope itself", async () => {
  const input = { channels: 3, rate: 32, lowestRate: 30 };
  const model = await modelWith({
    inputs: ["acceleration", "rotation"].map((content) => ({ content, ...input })),
    features: [
      { use: "merge", of: [[{ use: "select", options: { channels: [3, 4] } }], [{ use: "magnitude" }]] },
      { use: "rms", options: { window: 0.25 } },
    ],
  });
  for (const signals of [() => [gyro({ rate: 104 }), accel({ rate: 104 })], () => accel({ rate: 104 })]) {
    const { description } = await plan(signals, { model });
    expect(description.sensors.map(({ name, rate }) => `${name} ${rate}`)).toEqual(["accel 104", "gyro 104"]);
  }
  await expect(plan(gyro, { model })).rejects.toThrow("on acceleration and rotation, but was given rotation");
  const plain = join(await scratchFolder(), "plain.csv");
  writeFileSync(plain, "time_s,x,y,z\n0,0,0,1\n0.02,0,0,1\n0.04,0,0,1\n");
  await expect(classifyFiles(await openSubject(model), [plain])).rejects.toThrow(
    "plain.csv: it has columns for acceleration, and none for gyro",
  );
});

test("a model of a user's own signal takes only that signal", async () => {
  const own = () => rms(butterworth(accel(), { above: 2 }), { window: 0.25 });
  const [frames] = await framesOf(own, [{ accel: motionOf(6, 52, moving(MOVES)) }]);
  const { input, values, start, format } = frames as NonNullable<typeof frames>;
  const loud = [...values].flatMap((level, at) => (level > 0.5 ? start + at / 3 / format.rate : []));
  expect([loud[0], loud.at(-1)]).toEqual([3.2, 4.4].map((time) => expect.closeTo(time, 0.5)));
  const model = await modelWith({ inputs: [input], features: [] });
  await plan(own, { model });
  await expect(plan(() => rms(accel(), { window: 0.25 }), { model })).rejects.toThrow(
    "that came through butterworth, rms, but this signal came through rms",
  );
  const refused = await auscult("classify", model, "any.csv");
  expect(refused).toMatchObject({ status: 2, stderr: expect.stringContaining("give the device.ts") });
});

test.each([
  [{ classifier: 2 }, "manifest.json: is a manifest of version 2, which needs a later Auscult"],
  [{ window: undefined }, "window: is missing"],
  [{ features: [{ use: "constructor" }] }, "features.0.use"],
  [{ model: "gone.tflite" }, 'its model "gone.tflite" is not in its folder'],
  [{ labels: ["one"] }, "gives: 3, not 1"],
  [{ window: 2 }, "but `window` is 2"],
])("a manifest with %j is refused", async (changes, message) => {
  await expect(plan(accel, { model: await modelWith(changes) })).rejects.toThrow(message);
});

test("options that contradict each other are refused", async () => {
  await expect(plan(accel, { mode: "runs", pause: 1 })).rejects.toThrow("`pause` has no use");
  await expect(plan(accel, { mode: "events" })).rejects.toThrow('"occurrences", "states" or "runs"');
  await expect(plan(mic, { model: packagePath("models", "commands") })).rejects.toThrow("Use spot()");
});

test("auscult classify finds occurrences at the very ends of files, and in a file shorter than the window", async () => {
  const folder = await scratchFolder();
  const files = [
    writeMoves(join(folder, "ends.csv"), 6, [
      ["shake", 0, 0.6],
      ["nod", 5.4, 6],
    ]),
    writeMoves(join(folder, "still.csv"), 4),
    writeMoves(join(folder, "short.csv"), 0.6, [["nod", 0, 1]]),
  ];
  const { lines, status } = await auscult("classify", MODEL, ...files, "--json");
  expect(status).toBe(0);
  expect(lines).toMatchObject([
    { type: "label", label: "shake", time: near(0.3), begin: 0, file: files[0] },
    { label: "nod", time: near(5.7), score: expect.toSatisfy((score) => score > 0.6), file: files[0] },
    { label: "nod", time: near(0.3), file: files[2] },
  ]);
  writeFileSync(join(folder, "bad.csv"), "no signal\n");
  const refused = await auscult("classify", MODEL, files[0] as string, join(folder, "bad.csv"), "--json");
  expect(refused).toMatchObject({ status: 2, stdout: "", stderr: expect.stringContaining("bad.csv") });
});
