import { mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { defineDevice, mic, spot } from "auscult";
import { Session } from "auscult/sim";
import { afterAll, beforeAll, expect, test } from "vitest";
import { cElements, type SourceFile } from "../../../codegen/emit/c/text.js";
import { withHostKernels } from "../../../codegen/model/backends/host/index.js";
import { openTask } from "../../../codegen/task/open.js";
import { saveTask, taskBytes } from "../../../codegen/task/save.js";
import { buildProgram, SANITIZER_FLAGS } from "../../../codegen/toolchain/compile.js";
import { runTool } from "../../../codegen/toolchain/run.js";
import { packagePath } from "../../../host/system/paths.js";
import { DEMO, samplesOf } from "../../firmware/voice/support.js";
import { readSources } from "../../support/session-program.js";
import { retrainedCommands } from "../../support/voice/retrained.js";
import { heardOnCortexM4, timesAndScores } from "./on-cortex-m4.js";
import { probe, spotted } from "./support.js";

const AS_IT_IS = { values: {} };

let folder: string;
let speech: Int16Array;
let sources: SourceFile[];
let retrained: Session;
/** What builds with the two sets of weights hear, on a PC's vector kernels. */
let heard: Record<"linked" | "retrained", Awaited<ReturnType<typeof spotted>>>;

async function onDisk(name: string, bytes: Uint8Array) {
  await writeFile(join(folder, name), bytes);
  return join(folder, name);
}

beforeAll(async () => {
  folder = await mkdtemp(join(tmpdir(), "auscult test "));
  speech = (await samplesOf(DEMO)).slice(0, 7 * 16_000);
  await onDisk("audio", new Uint8Array(speech.buffer));
  const linked = await Session.load("commands");
  retrained = await Session.load(await retrainedCommands(folder));
  heard = { linked: await spotted(linked, speech), retrained: await spotted(retrained, speech) };
  const saved = [
    await linked.save("source", join(folder, "c"), { loadable: true }),
    await linked.save("subset-init", join(folder, "c"), { loadable: true }),
  ];
  sources = await readSources(saved.flatMap(({ files }) => files));
  await retrained.save("weights", join(folder, "new.task"));
});

afterAll(() => rm(folder, { recursive: true, force: true }));

async function checks(isOnVectors: boolean) {
  const own = await readSources(
    ["weights_checks.c", "check.h"].map((name) => packagePath("test", "sim", "session", name)),
  );
  const inFirmware = sources.map(({ path, text }) => ({ path: `firmware/${path}`, text }));
  const files = [...own, ...(isOnVectors ? await withHostKernels(inFirmware) : inFirmware)];
  const { path } = await buildProgram({
    target: "native",
    files,
    flags: [...SANITIZER_FLAGS, "-DAUS_WITH_DETAIL=1"],
  });
  return async (mode: string, ...given: string[]) =>
    (await runTool(path, [mode, join(folder, "audio"), ...given])).trimEnd().split("\n");
}

const printed = (events: typeof heard.linked) =>
  events
    .map(({ text, time, score }) => `${text} ${Math.round(1000 * time)} ${Number(score).toFixed(4)};`)
    .join("");

test.each([
  ["portable", false],
  ["a PC's", true],
])("on %s kernels, loaded weights hear what a build with those weights hears", async (_, isOnVectors) => {
  const [before, after] = [printed(heard.linked), printed(heard.retrained)];
  expect(heard.retrained.length).toBeGreaterThanOrEqual(2);
  expect(after.replaceAll("-é", "")).not.toBe(before);
  const phrases = `${retrained.list("phrases").join(";")};`;
  const run = await checks(isOnVectors);
  expect(await run("listen", join(folder, "new.task"))).toEqual([before, phrases, after, after]);
});

test("a file that does not fit is refused with its reason, and changes nothing", async () => {
  const good = await readFile(join(folder, "new.task"));
  const otherOptions = defineDevice({
    name: "other",
    board: "xiao-sense",
    pipeline: () => ({ phrase: spot(mic(), { model: "commands", idleInQuiet: false }).phrases }),
  });
  const refused: [Uint8Array, RegExp][] = [
    [await taskBytes(await openTask("computer"), AS_IT_IS, "weights"), /^-5 .*network of another shape/],
    [await taskBytes(await openTask(otherOptions), AS_IT_IS, "weights"), /^-5 .*other components or options/],
    [await retrained.toBytes("weights", { cpu: "cortex-m4" }), /^-5 .*another processor/],
    [await retrained.toBytes("config"), /^-5 .*not of the format "weights"/],
    [good.with(5000, (good[5000] ?? 0) ^ 1), /^-4 the task file is damaged/],
    [good.subarray(0, -1), /^-4 .*cut off/],
    [good.subarray(1), /^-4 it is not a task file/],
  ];
  const paths = await Promise.all(refused.map(([bytes], index) => onDisk(`bad${index}`, bytes)));
  // A file may lie at the start of a larger part of flash.
  const inFlash = await onDisk("flash", Buffer.concat([good, Buffer.alloc(99, 0xff)]));
  const lines = await (await checks(false))("listen", inFlash, ...paths);
  expect(lines.slice(3)).toEqual([
    ...refused.map(([, reason]) => expect.stringMatching(reason)),
    printed(heard.retrained),
  ]);
});

test("damaged weights are refused or are safe to run, even with a fitting CRC", async () => {
  const [taken] = await (await checks(false))("fuzz", join(folder, "new.task"), "300");
  expect(Number(taken)).toBeGreaterThan(50);
  expect(Number(taken)).toBeLessThan(250);
});

test("only C with a spot can be loadable", async () => {
  await expect(taskBytes(await openTask(probe), AS_IT_IS, "weights")).rejects.toThrow("has no spot");
  const saving = saveTask(await openTask("commands"), AS_IT_IS, "config", join(folder, "x"), {
    loadable: true,
  });
  await expect(saving).rejects.toThrow("give --format weights");
});

test("on a simulated Cortex-M4, weights in flash hear what a build with those weights hears", async () => {
  const file = await retrained.toBytes("weights", { cpu: "cortex-m4" });
  const setUp = `static alignas(4) const uint8_t file[] = {\n${cElements(file)}\n};
    aus_session_load_weights(&session, file, sizeof file);`;
  expect(await heardOnCortexM4(sources, setUp, speech)).toEqual(timesAndScores(heard.retrained));
});
