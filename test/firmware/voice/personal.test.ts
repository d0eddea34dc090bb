import { copyFileSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { mic, type PersonalOptions, personal, spot, wakeThenCommands } from "auscult";
import { replay, Session, type Simulation } from "auscult/sim";
import { expect, test } from "auscult/sim/vitest";
import { afterAll, beforeAll, describe } from "vitest";
import { withTaskFile } from "../../../cli/voice/enrollments.js";
import { planDevice } from "../../../codegen/device/plan.js";
import { planTask } from "../../../codegen/task/capture.js";
import { decodeTaskFile } from "../../../codegen/task/file.js";
import { openTask } from "../../../codegen/task/open.js";
import { taskBytes } from "../../../codegen/task/save.js";
import { taskSource } from "../../../codegen/task/source.js";
import { buildProgram, SANITIZER_FLAGS } from "../../../codegen/toolchain/compile.js";
import { runTool } from "../../../codegen/toolchain/run.js";
import { writeAudio } from "../../../host/sinks/index.js";
import { packagePath } from "../../../host/system/paths.js";
import { withUser } from "../../../host/voice/enrollment-record.js";
import { evaluate } from "../../../models/evaluate/evaluate.js";
import type { eventsFrom } from "../../sim/session/support.js";
import { auscult, scratchFolder, startAuscult } from "../../support/command.js";
import { dataset, hasDatasets } from "../../support/datasets.js";
import { TARGETS } from "../../support/targets.js";
import { accepted, ofHeldOutSpeakers, recordingsIn, runTrials } from "../../support/voice/enrollment.js";
import { DEMO, demoPart, joined, listener, silence, texts, varied, word } from "./support.js";

type Word = Parameters<typeof word>[0];

const withPersonal = (options: PersonalOptions = {}) =>
  listener(() => {
    const { phrases, enrollment, newUser } = personal(mic(), options);
    return { phrase: phrases, enrollment, newUser };
  });
const device = withPersonal();

/** A much lower voice is another speaker. */
const VOICES = { ada: 1, bob: 0.8 };
const take = async (text: Word, user: keyof typeof VOICES = "ada", speed = 1, more = {}) =>
  varied(await word(text, 0.3, 0.7), { speed: speed * VOICES[user], ...more });
const takes = (text: Word, user?: keyof typeof VOICES) =>
  Promise.all([0.98, 1, 1.02].map((speed) => take(text, user, speed)));

const loaded = Session.load(device);

function hear(session: Session, ...audio: Int16Array[]) {
  const events: ReturnType<typeof eventsFrom> = [];
  const stop = session.on("*", (event) => void events.push(event));
  session.push("audio", joined(...audio, silence(0.5)));
  stop();
  return events;
}

async function enrolled(...pairs: [Word, keyof typeof VOICES][]) {
  const session = (await loaded).dup();
  for (const [phrase, user] of pairs) {
    await session.enrollments.enroll({ user, phrase });
    hear(session, ...(await takes(phrase, user)));
  }
  return session;
}

const stagesOf = (events: readonly Record<string, unknown>[]) =>
  events.map(({ stage, type, reason, take }) => [stage ?? type, reason, take].filter(Boolean).join(" "));

test("an enrollment goes through its stages", async () => {
  const session = await enrolled();
  await session.enrollments.enroll({ user: "ada", phrase: "left" });
  const events = hear(session, ...(await takes("left")));
  expect(stagesOf(events)).toEqual([
    ...["next 1", "pass 1", "next 2", "pass 2", "next 3", "pass 3", "pause", "enrolled", "adapt-started"],
    ...["progress", "progress", "progress", "adapted", "new-user", "resume", "done"],
  ]);
  expect(events.flatMap(({ percent }) => percent ?? [])).toEqual([33, 66, 100]);
  expect(await session.enrollments.list()).toEqual([
    { user: "ada", phrase: "left", takes: 3, adaptations: 0 },
  ]);
});

test("each user's phrases are told apart, and placed", async () => {
  const session = (await enrolled(["left", "ada"], ["down", "ada"], ["left", "bob"])).reset();
  const heard = async (text: Word, user: keyof typeof VOICES) =>
    hear(session.reset(), await take(text, user, 1.01, { gain: 0.4 })).map((event) => [
      event.text,
      event.user,
    ]);
  expect(await heard("left", "ada")).toEqual([["left", "ada"]]);
  expect(await heard("left", "bob")).toEqual([["left", "bob"]]);
  expect(await heard("down", "bob")).toEqual([]);
  session.set("personal.speakerThreshold", 0);
  expect(await heard("down", "bob")).toEqual([["down", "ada"]]);
  expect(hear(session.reset(), await demoPart(0, 20))).toMatchObject([
    {
      text: "left",
      user: "ada",
      begin: expect.closeTo(5.5, 0.7),
      end: expect.closeTo(5.95, 0.5),
      speakerScore: expect.closeTo(1, 0.5),
    },
    { text: "down", begin: expect.closeTo(14.5, 0.7) },
  ]);
});

test.for([
  ["too-quiet", () => take("left", "ada", 1, { gain: 0.012 })],
  ["clipped", () => take("left", "ada", 1, { gain: 30 })],
  ["noisy", () => take("left", "ada", 1, { noise: 1500 })],
  ["too-long", () => demoPart(8.8, 12.2)],
] as const)("a take that is %s fails with guidance, and is asked for again", async ([reason, bad]) => {
  const session = await enrolled();
  await session.enrollments.enroll({ user: "ada", phrase: "left" });
  const events = hear(session, await bad());
  expect(stagesOf(events)).toEqual(["next 1", `fail ${reason} 1`, "next 1"]);
  expect(events[1]).toMatchObject({
    guidance: expect.stringMatching(/\.$/),
    value: expect.any(Number),
    limit: expect.any(Number),
  });
});

test("the take that is unlike the others is dropped, even if it came first", async () => {
  const session = await enrolled();
  await session.enrollments.enroll({ user: "ada", phrase: "left" });
  const stages = stagesOf(hear(session, await take("stop"), ...(await takes("left"))));
  expect(stages.slice(6, 11)).toEqual(["pause", "fail unlike 1", "resume", "next 3", "pass 3"]);
  expect(hear(session, await take("stop"), await take("left"))).toMatchObject([{ text: "left" }]);
});

test("an enrollment that is cancelled, or hears nothing, leaves the old one", async () => {
  const session = await enrolled(["left", "ada"]);
  await session.enrollments.enroll({ user: "ada", phrase: "left" });
  hear(session, await take("stop"));
  await session.enrollments.cancel();
  expect(stagesOf(hear(session, await take("left")))).toEqual(["cancelled", "phrase"]);
  await session.enrollments.enroll({ user: "ada", phrase: "left" });
  expect(stagesOf(hear(session, silence(31), await take("left"))).slice(-3)).toEqual([
    "fail too-quiet 1",
    "cancelled",
    "phrase",
  ]);
});

test("users are renamed and deleted, and mistakes change nothing", async () => {
  const session = await enrolled(["left", "ada"], ["down", "ada"], ["left", "bob"], ["yes", "bob"]);
  const { enrollments } = session;
  await expect(enrollments.enroll({ user: "cy", phrase: "go" })).rejects.toThrow(/room for 4/);
  await expect(enrollments.enroll({ user: "é".repeat(12), phrase: "go" })).rejects.toThrow(/1 to 23 bytes/);
  await expect(enrollments.rename("ada", "bob")).rejects.toThrow(/"bob" has already enrolled "left"/);
  await expect(enrollments.delete("adda")).rejects.toThrow(/Did you mean "ada"/);
  await expect(enrollments.delete("ada", "yes")).rejects.toThrow(/has not enrolled "yes"/);
  await enrollments.rename("ada", 'Åda "%s');
  await enrollments.delete('Åda "%s', "down");
  await enrollments.delete("bob");
  expect(await enrollments.list()).toMatchObject([{ user: 'Åda "%s', phrase: "left" }]);
  expect(hear(session, await take("down"), await take("left"))).toMatchObject([{ user: 'Åda "%s' }]);
});

test("changes that overlap take effect in turn", async () => {
  const session = await enrolled(["left", "ada"], ["down", "bob"]);
  const [, renaming] = await Promise.allSettled([
    session.enrollments.delete("ada"),
    session.enrollments.rename("ada", "cy"),
  ]);
  expect(renaming).toMatchObject({ reason: { code: "not-found" } });
  expect(await session.enrollments.list()).toMatchObject([{ user: "bob" }]);
});

test("confident detections draw an enrollment towards the voice, but only when asked to", async () => {
  const session = await enrolled(["right", "ada"]);
  const drifted = await take("right", "ada", 1.08);
  const scores = () =>
    hear(session, drifted, drifted, drifted, drifted).flatMap(
      ({ speakerScore }) => (speakerScore as number) ?? [],
    );
  const [before = 1] = scores();
  expect(await session.enrollments.list()).toMatchObject([{ adaptations: 0 }]);
  session.set("personal.adapt", true);
  expect(scores().at(-1)).toBeGreaterThan(before + 0.02);
  expect(await session.enrollments.list()).toMatchObject([{ adaptations: 4 }]);
});

test("an enrollment whose takes lay far apart, as in noise, accepts no other word", async () => {
  const session = await enrolled(["left", "ada"]);
  const records = await session.enrollments.records();
  // These bytes are the two spreads.
  await session.enrollments.add(records.map((record) => record.slice().fill(0x10, 12, 16)));
  expect(hear(session.reset(), await take("left"))).toMatchObject([{ text: "left" }]);
  expect(hear(session.reset(), await take("down"), await take("right"))).toEqual([]);
});

test("those whom a general model spots become users", async () => {
  const session = await Session.load(
    listener(() => {
      const { phrases, newUser } = personal(mic(), { learnFrom: spot(mic(), { model: "commands" }).phrases });
      return { phrases, newUser };
    }),
  );
  const said = (
    await Promise.all(
      (["ada", "bob"] as const).map(async (user) => [
        ...(await takes("right", user)),
        await take("right", user),
      ]),
    )
  ).flat();
  expect(hear(session, ...said)).toMatchObject([
    { type: "new-user", user: "user 1", phrase: "right", users: 1 },
    { type: "phrase", user: "user 1" },
    { type: "new-user", user: "user 2", users: 2 },
    { type: "phrase", user: "user 2" },
  ]);
});

test("enrollments go with a copy, a runtime file and a saved task", async () => {
  const session = await enrolled(["left", "ada"]);
  const fresh = await (await enrolled(["down", "bob"])).load(await session.toBytes("runtime"));
  for (const other of [session.dup(), fresh, await Session.load(await session.toBytes("config-pruned"))]) {
    expect(hear(other as Session, await take("down", "bob"), await take("left"))).toMatchObject([
      { text: "left" },
    ]);
  }
  const damaged = Uint8Array.from(await session.toBytes("runtime")).with(300, 1);
  await expect(fresh.load(damaged)).rejects.toThrow(/damaged/);
  await expect((await Session.load("commands")).load(await session.toBytes("runtime"))).rejects.toThrow(
    /personal/,
  );
});

test("a saved task holds nothing of an enrollment that was deleted, or that came with a model", async () => {
  const sample = packagePath("test", "samples", "enrollments-1.task");
  const contents = async (session: Pick<Session, "toBytes">): Promise<string> =>
    contentsOf(await session.toBytes("config"));
  const contentsOf = (bytes: Uint8Array): string => {
    const text = Buffer.from(bytes).toString("latin1");
    const inner = text.startsWith("AUSTASK") ? [...decodeTaskFile(bytes, "it").files.values()] : [];
    return text + inner.map(contentsOf).join();
  };
  const session = await Session.load(withPersonal({ enrollments: sample, capacity: 4 }));
  expect(await contents(session)).toContain("nearly there");
  await session.enrollments.delete("demo");
  expect(await contents(session)).not.toContain("nearly there");

  const model = join(await scratchFolder(), "both.task");
  const both = listener(() => ({
    own: personal(mic(), { enrollments: sample }).phrases,
    general: spot(mic(), { model: "computer" }).phrases,
  }));
  writeFileSync(model, await taskBytes(await planTask(both), { values: {} }, "config"));
  const borrowing = await planTask(listener(() => ({ phrase: spot(mic(), { model }).phrases })));
  expect(contentsOf(await taskBytes(borrowing, { values: {} }, "config"))).not.toContain("nearly there");
});

test("a task file's capacity grows as it fills, up to eight", async () => {
  const [record] = await withTaskFile(
    packagePath("test", "samples", "enrollments-1.task"),
    undefined,
    (kept) => kept.records(),
  );
  const path = join(await scratchFolder(), "family.task");
  const add = (...users: string[]) =>
    withTaskFile(path, "config", (kept) =>
      kept.add(users.map((user) => withUser(record as Uint8Array, user))),
    );
  await add(..."abcde");
  await expect(add(..."fghi")).rejects.toMatchObject({ code: "no-space" });
  expect((await openTask(path)).graph.enrollments).toMatchObject({ slots: 5, initial: { length: 5 } });
});

test("the C API enrolls, lists, renames, deletes, saves and loads", async () => {
  const folder = await scratchFolder();
  const [audio, saved] = [join(folder, "takes.s16"), join(folder, "saved.task")];
  writeFileSync(audio, joined(...(await takes("left")), await take("left")));
  const { files, runtime } = await taskSource(await planTask(device));
  const read = (...path: string[]) => ({
    path: path.at(-1) as string,
    text: readFileSync(packagePath("test", ...path), "utf8"),
  });
  const sources = [
    read("firmware", "voice", "enrollment_checks.c"),
    read("sim", "session", "check.h"),
    ...files,
    ...runtime,
  ];
  await runTool((await buildProgram({ target: "native", files: sources, flags: SANITIZER_FLAGS })).path, [
    audio,
    saved,
  ]);
  expect(hear((await (await enrolled()).load(saved)) as Session, await take("left"))).toMatchObject([
    { user: "cy" },
  ]);
});

describe("on a device", () => {
  async function enrollLive(sim: Simulation<ReturnType<typeof device.options.pipeline>>, phrase: Word) {
    await sim.device.enrollments.enroll({ user: "ada", phrase });
    await sim.play({ audio: joined(...(await takes(phrase)), silence(1)) });
    await sim.waitFor("enrollment", { where: ({ stage }) => stage === "done", timeoutSeconds: 8 });
  }

  test.for(TARGETS)(
    "a live enrollment outlasts a power cut (%s)",
    async ([, target], { startSimulation }) => {
      const sim = await startSimulation(device, target);
      await enrollLive(sim, "left");
      await sim.cutPower();
      await sim.advance(1);
      await sim.play({ audio: await take("left") });
      expect(await sim.waitFor("phrase", { timeoutSeconds: 3 })).toMatchObject({ text: "left", user: "ada" });
      await sim.device.enrollments.rename("ada", "cy");
      await sim.cutPower();
      await sim.advance(1);
      expect(sim.events.reboot).toHaveLength(2);
      expect(await sim.device.enrollments.list()).toMatchObject([{ user: "cy" }]);
    },
  );

  test("a deletion wipes the enrollment from flash", async ({ startSimulation }) => {
    const flashFile = join(await scratchFolder(), "flash.bin");
    // Natively, the settings and the log come first.
    const slots = () => readFileSync(flashFile).toString("latin1", 8192 + (2 << 20));
    const change = async (use: (sim: Parameters<typeof enrollLive>[0]) => Promise<unknown>) => {
      const sim = await startSimulation(device, { flashFile });
      await use(sim);
      await sim.close();
    };
    await change(async (sim) => {
      await enrollLive(sim, "left");
      for (const [user, name] of ["ada a", "a b", "b c", "c zoe"].map((pair) => pair.split(" ")))
        await sim.device.enrollments.rename(user as string, name as string);
    });
    expect(slots()).toContain("left");
    await change((sim) => sim.device.enrollments.delete("zoe"));
    expect(slots()).not.toContain("left");
  });

  test("a power cut during a change leaves the old enrollment or the new", async ({ startSimulation }) => {
    const sim = await startSimulation(device);
    await enrollLive(sim, "left");
    const outcomes = new Set();
    for (let round = 0, user = "ada"; round < 25; round++) {
      const renaming = sim.device.enrollments.rename(user, `user ${round}`).catch(() => {});
      await sim.advance(round * 0.012);
      sim.unplug();
      await sim.cutPower();
      await sim.advance(6);
      await renaming;
      sim.plugIn();
      await sim.advance(3);
      const list = await sim.device.enrollments.list();
      expect(list).toMatchObject([{ user: expect.toBeOneOf([user, `user ${round}`]) }]);
      outcomes.add(list[0]?.user === user);
      user = list[0]?.user ?? "";
    }
    expect(outcomes.size).toBe(2);
  });

  test("a recording replays its enrollments and their changes, also on the Cortex-M4", async ({
    startSimulation,
  }) => {
    const sim = await startSimulation(device);
    await enrollLive(sim, "down");
    const path = join(await scratchFolder(), "enrolling.mcap");
    const recording = await sim.device.record(path);
    await enrollLive(sim, "left");
    await sim.device.enrollments.rename("ada", "cy");
    await sim.advance(
      await sim.play({ audio: joined(await take("down"), await take("left"), silence(0.3)) }),
    );
    await recording.stop();
    const { differences, timeline } = await replay(path, { device, on: "renode" });
    expect(differences).toEqual([]);
    expect(timeline.filter(({ type }) => type === "phrase")).toMatchObject([
      { text: "down", user: "cy" },
      { text: "left", user: "cy" },
    ]);
  });

  test("one with no personal phrases says so, and it may have only one keeper of them", async ({
    startSimulation,
  }) => {
    const sim = await startSimulation(
      listener(() => ({ phrase: spot(mic(), { model: "commands" }).phrases })),
    );
    await expect(sim.device.enrollments.list()).rejects.toThrow(/has no personal\(\)/);
    const twice = listener(() => ({ a: personal(mic()).phrases, b: personal(mic(), { id: "b" }).phrases }));
    await expect(planDevice(twice)).rejects.toThrow(/one personal\(\)/);
  });
});

test("the enrollments of version 1 still open, from a task file and from flash", async ({ simulate }) => {
  const sample = (name: string) => packagePath("test", "samples", name);
  const { events } = await simulate(withPersonal({ enrollments: sample("enrollments-1.task") }), {
    audio: DEMO,
  });
  expect(events.phrase).toMatchObject([{ text: "nearly there", user: "demo" }]);
  // Natively, the settings and the log come first.
  const flashFile = join(await scratchFolder(), "flash.bin");
  writeFileSync(
    flashFile,
    Buffer.concat([Buffer.alloc(8192 + (2 << 20), 0xff), readFileSync(sample("enrollment-flash-1.bin"))]),
  );
  expect((await simulate(device, { audio: DEMO, flashFile })).events.phrase).toEqual(events.phrase);
});

describe("the commands", () => {
  const folder = mkdtempSync(join(tmpdir(), "auscult takes "));
  const path = (name: string) => join(folder, name);
  const filesOf = (text: string) => [0, 1, 2].map((at) => path(`${text}${at}.wav`));
  const enroll = (phrase: string, out: string, ...more: string[]) =>
    auscult("enroll", "--phrase", phrase, "--user", "ada", "--out", out, ...more);
  afterAll(() => rmSync(folder, { recursive: true }));
  beforeAll(async () => {
    for (const text of ["left", "yes"] as const)
      for (const [at, samples] of (await takes(text)).entries())
        await writeAudio(samples, filesOf(text)[at] as string);
    await writeAudio(silence(1), path("silent.wav"));
    await writeAudio(await take("left", "ada", 1, { gain: 30 }), path("loud.wav"));
  });

  test("enroll adds to a task, which spot, a description and enrollments take", async ({ simulate }) => {
    const task = path("ada.task");
    expect(await enroll("left", task, ...filesOf("left"), path("loud.wav"))).toMatchObject({
      status: 0,
      stderr: expect.stringMatching(/loud.wav is left out: clipped/),
    });
    await enroll("oh yes", task, ...filesOf("yes"));
    expect((await auscult("spot", task, DEMO, "--json")).lines).toMatchObject([
      { text: "left", user: "ada", file: DEMO },
      { text: "oh yes" },
    ]);

    mkdirSync(path("clips/left"), { recursive: true });
    copyFileSync(filesOf("left")[0] as string, path("clips/left/0.wav"));
    const { points } = await evaluate(task, path("clips"), {});
    expect(points.find(({ judged }) => judged)).toMatchObject({ clips: 1, misses: 0 });

    await auscult("enrollments", "delete", task, "ada", "oh yes");
    const commanded = listener(() => wakeThenCommands(mic(), { wake: task, commands: "commands" }));
    const { events } = await simulate(commanded, { audio: DEMO });
    const saved = await Session.load(await (await Session.load(commanded)).toBytes("config"));
    expect(await saved.enrollments.list()).toMatchObject([{ phrase: "left" }]);
    expect([texts(events.wake), texts(events.command)]).toEqual([["left"], ["right"]]);

    await auscult("enrollments", "copy", task, path("runtime.task"));
    expect(
      (await auscult("enrollments", "rename", path("runtime.task"), "ada", "cy", "--json")).lines,
    ).toMatchObject([{ user: "cy" }]);
    expect((await auscult("spot", path("runtime.task"), DEMO, "--json")).lines).toMatchObject([
      { text: "left", user: "cy" },
    ]);
  });

  test.for([
    [[path("silent.wav"), ...filesOf("left").slice(1)], /silent.wav: too quiet/],
    [[filesOf("yes")[0] as string, ...filesOf("left").slice(1)], /yes0.wav: unlike the others/],
    [filesOf("left").slice(1), /needs 3 good takes/],
    [[path("gone.wav"), ...filesOf("left")], /gone.wav: no such file/],
  ] as const)("enroll names the bad take, and writes nothing (case %#)", async ([files, cause]) => {
    expect(await enroll("left", path("bad.task"), ...files)).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(cause),
    });
    expect(() => readFileSync(path("bad.task"))).toThrow();
  });

  test("a take in which nobody spoke is left out, if the other two are good", async () => {
    await writeAudio(varied(silence(1), { noise: 30 }), path("room.wav"));
    const [first = "", second = ""] = filesOf("left");
    expect(await enroll("left", path("two.task"), first, path("room.wav"), second)).toMatchObject({
      status: 0,
      stdout: expect.stringContaining("from 2 takes"),
      stderr: expect.stringMatching(/room.wav is left out: too quiet/),
    });
    expect((await auscult("spot", path("two.task"), DEMO, "--json")).lines).toMatchObject([{ text: "left" }]);
    expect((await enroll("left", path("bad.task"), first, path("room.wav"), path("room.wav"))).status).toBe(
      2,
    );
  });

  test("enroll never replaces a file of another kind", async () => {
    writeFileSync(path("notes.txt"), "mine");
    expect((await enroll("left", path("notes.txt"), ...filesOf("left"))).status).toBe(2);
    expect(readFileSync(path("notes.txt"), "utf8")).toBe("mine");
  });

  test("a device enrolls live, and feeding it another's enrollments leaves its own", async () => {
    const source = `import { defineDevice, mic, personal } from "auscult";
      export default defineDevice({ name: "unit", board: "xiao-sense", allow: { feed: true }, pipeline() {
        const { phrases, enrollment } = personal(mic());
        return { phrases, enrollment };
      } });`;
    writeFileSync(path("device.ts"), source);
    const unit = startAuscult("run", path("device.ts"), "--audio", filesOf("left")[1] as string, "--listen");
    const [address] = await unit.printed(/ws:\S+/);
    const live = await enroll("left", path("live.task"), "--on", address);
    expect(live).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/Say "left" \(take 3\).*Enrolled/s),
    });
    expect((await auscult("spot", path("live.task"), DEMO, "--json")).lines).toMatchObject([
      { text: "left" },
    ]);

    await enroll("yes", path("yes.task"), ...filesOf("yes"));
    // The device takes its time, so it gets only the two words.
    await writeAudio(joined(await take("left"), await take("yes")), path("both.wav"));
    const fed = await auscult("spot", path("yes.task"), path("both.wav"), "--on", address, "--json");
    expect(fed.lines).toMatchObject([{ text: "yes" }]);
    expect((await auscult("enrollments", "list", address, "--json")).lines).toMatchObject([
      { phrase: "left" },
    ]);
  });
});

test.skipIf(!hasDatasets).for(["fsdd", "many"])(
  "real speakers are accepted, and few others (%s)",
  async (set) => {
    const { trials } = await runTrials(await recordingsIn(dataset("audio", "speakers", set)), { most: 20 });
    expect(accepted(trials, "own").share).toBeGreaterThanOrEqual(0.9);
    expect(accepted(trials, "otherWord").share).toBeLessThanOrEqual(0.02);
    expect(accepted(trials, "otherSpeaker").share).toBeLessThanOrEqual(0.1);
  },
);

test.skipIf(!hasDatasets)("speakers that neither training nor tuning saw are told apart", async () => {
  const recordings = ofHeldOutSpeakers(await recordingsIn(dataset("more", "speakers", "more")));
  const { trials } = await runTrials(recordings, { most: 12 });
  expect(accepted(trials, "own").share).toBeGreaterThanOrEqual(0.93);
  expect(accepted(trials, "otherWord").share).toBeLessThanOrEqual(0.01);
  expect(accepted(trials, "otherSpeaker").share).toBeLessThanOrEqual(0.05);
});
