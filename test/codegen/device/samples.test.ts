/** What version 1 wrote of tasks, boards and generated folders still opens. */
import { copyFileSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Session } from "auscult/sim";
import { expect, test } from "vitest";
import { BUILT_IN_KINDS } from "../../../codegen/components/framework/define.js";
import { planDevice } from "../../../codegen/device/plan.js";
import { boardHeader } from "../../../codegen/emit/c/application.js";
import { writeFiles, writeGenerated } from "../../../codegen/emit/write.js";
import { openTask } from "../../../codegen/task/open.js";
import { packagePath } from "../../../host/system/paths.js";
import { eventsFrom } from "../../sim/session/support.js";
import { band, wristband } from "../../support/band.js";
import { scratchFolder } from "../../support/command.js";
import { walk } from "../../support/components/pedometer.js";

const sample = (name: string) => packagePath("test", "samples", name);

test("a task with a user's components in TypeScript and in C runs", async () => {
  const session = await Session.load(sample("components-1.task"));
  const events = eventsFrom(session);
  await session.run({ accel: walk() });
  expect(session.get("steps.threshold")).toBe(0.25);
  expect(events).toMatchObject([
    { name: "total", count: 39 },
    { name: "tally", strides: 78, windows: 39, side: "right" },
  ]);
});

test("a task with every component of the standard library plans", async () => {
  const task = await openTask(sample("library-1.task"));
  const others = await Promise.all(
    [
      "built-in-1.task",
      "outputs-1.task",
      "oxygen-1.task",
      "commands-1.task",
      "spot-intents-1.task",
      "rests-1.task",
      "classifier-1.task",
      "band-levels-1.task",
    ].map((name) => openTask(sample(name))),
  );
  // Training's `tap` is never stored, and is known only if an earlier test in this process has trained.
  const builtIn = [...BUILT_IN_KINDS.keys()].filter((kind) => kind !== "tap");
  expect([task, ...others].flatMap((each) => each.stored().nodes.map(({ kind }) => kind))).toEqual(
    expect.arrayContaining([...builtIn, "button", "gpio-input", "i2c", "chip", "gyro"]),
  );
  const { settings } = task.graph.description;
  expect(Object.fromEntries(settings.map(({ name, initial }) => [name, initial]))).toEqual({
    "peaks.height": 0.5,
    "peaks.prominence": 0.125,
    "peaks.distance": 0.25,
    "threshold.level": 1.5,
    "threshold.hysteresis": 0.25,
    "classify.threshold": 0.75,
    "sample-count.every": 2,
  });
});

test("a task with every component for voice, heart and motion keeps its options, and runs", async () => {
  const session = await Session.load(sample("built-in-1.task"));
  const settings = {
    "heart.minConfidence": 0.25,
    "vad.threshold": 0.75,
    "vad.backoff": 0.25,
    "vad.holdOver": 0.125,
    "vad.leadingSilence": 4,
    "vad.trailingSilence": 0.5,
    "vad.maxSegment": 8,
    "spot.timeout": 1,
    "personal.threshold": 0.5,
    "personal.speakerThreshold": 0.25,
    "personal.adapt": false,
    "personal.timeout": 30,
    "personal.keepListening": true,
    "intents.timeout": 1.5,
    "measurement.window": 60,
  };
  expect(Object.fromEntries(Object.keys(settings).map((name) => [name, session.get(name)]))).toEqual(
    settings,
  );
  const events = eventsFrom(session.set("measurement.run", 1));
  await session.run({ audio: wristband.audio, ppg: wristband.ppg });
  expect(events.map(({ name }) => name)).toEqual(
    expect.arrayContaining(["rate", "beats", "motion", "measurement", "begin", "audio", "phrase", "reply"]),
  );
  expect(events.filter(({ name }) => name === "intent")).toMatchObject([
    { intent: "arrive", slots: { place: "there" } },
  ]);
});

test("a task with oxygen keeps its calibration curve", async () => {
  const { settings } = (await openTask(sample("oxygen-1.task"))).graph.description;
  expect(settings.map(({ initial }) => initial)).toEqual([106, -14, -12, 2]);
});

test("a board's folder gives its pins, with the one that powers the pulse sensor", async () => {
  const graph = await planDevice(band, sample("board-1"));
  expect([graph.board.mic, graph.logBytes]).toEqual([undefined, 1 << 20]);
  expect(boardHeader(graph).text).toContain("#define AUS_BOARD_PART_POWER_PINS {36 ");
});

test("the list in a generated folder lets its files be replaced and removed", async () => {
  const folder = await scratchFolder();
  await writeFiles(
    folder,
    ["main.c", "firmware/core/old.c"].map((path) => ({ path, text: "old" })),
  );
  copyFileSync(sample("generated-files-1.txt"), join(folder, ".auscult-files"));
  await writeGenerated(folder, [{ path: "main.c", text: "new" }]);
  expect(readFileSync(join(folder, "main.c"), "utf8")).toBe("new");
  expect(existsSync(join(folder, "firmware/core/old.c"))).toBe(false);
});
