import { cp, readFile, stat, symlink, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { Session } from "auscult/sim";
import { beforeAll, expect, test } from "vitest";
import type { SourceFile } from "../../../codegen/emit/c/text.js";
import { planTask } from "../../../codegen/task/capture.js";
import type { SaveFormat } from "../../../codegen/task/formats.js";
import { openTask } from "../../../codegen/task/open.js";
import { subsetFiles } from "../../../codegen/task/runtime.js";
import { taskSource } from "../../../codegen/task/source.js";
import { buildProgram } from "../../../codegen/toolchain/compile.js";
import { runTool } from "../../../codegen/toolchain/run.js";
import { packagePath } from "../../../host/system/paths.js";
import { DEMO, samplesOf } from "../../firmware/voice/support.js";
import { deviceFor, USES } from "../../interface/components.js";
import { wristband } from "../../support/band.js";
import { auscult, scratchFolder } from "../../support/command.js";
import { readSources, sizeOnCortexM4 } from "../../support/session-program.js";
import { lacks } from "../../support/tools.js";
import { wavOf } from "../../support/wav.js";
import { SPOKEN, spotted } from "./support.js";

let tuned: Session;
let runtime: readonly SourceFile[];

beforeAll(async () => {
  tuned = (await Session.load("commands")).set("spot.threshold", 0.7);
  ({ runtime } = await taskSource(await openTask("commands")));
});

const saved = async (format: SaveFormat, session = tuned) =>
  readSources((await session.save(format, await scratchFolder())).files);

async function speechAsWav() {
  const path = join(await scratchFolder(), "speech.wav");
  await writeFile(path, wavOf(await samplesOf(DEMO)));
  return path;
}

/** Loads the settings of a task file if it is given one, and prints every field of each event. */
const PRINTER = `#include "aus_stream_desktop.h"
#include "aus_stream_wav.h"
#include "commands_session.h"

static enum aus_status print(struct aus_session *session, const char *name, const struct aus_event *event, void *context)
{
    (void)session, (void)name, (void)context;
    const struct aus_phrase_event *phrase = event->fields;
    printf("%s %.9f %.2f %.2f %.2f\\n", phrase->text, (double)phrase->score, (double)event->time_us / 1e6,
           (double)phrase->begin_us / 1e6, (double)phrase->end_us / 1e6);
    return AUS_OK;
}

int main(int argc, char **argv)
{
    static struct aus_commands_memory memory;
    struct aus_session session;
    struct aus_file_stream file;
    struct aus_wav_stream wav;
    aus_session_open(&session, &aus_commands_linked, &memory, sizeof memory);
    if (argc > 2) {
        aus_session_load(&session, aus_stream_file(&file, argv[2], "rb"));
        aus_stream_close(&file);
        aus_session_save(&session, aus_stream_file(&file, argv[2], "wb"));
        aus_stream_close(&file);
    }
    aus_session_on(&session, "phrase", print, NULL);
    aus_session_attach(&session, "audio", aus_stream_from_wav(&wav, aus_stream_file(&file, argv[1], "rb"), NULL));
    return aus_session_run(&session, AUS_RUN_TO_STOP) != AUS_OK || aus_stream_close(&file) != AUS_OK;
}
`;

async function printed(files: readonly SourceFile[], ...more: string[]) {
  const { path } = await buildProgram({
    target: "native",
    files: [{ path: "main.c", text: PRINTER }, ...files],
  });
  return runTool(path, [await speechAsWav(), ...more]);
}

async function expectedFrom(session: Session) {
  const events = (await spotted(session.dup(), DEMO)) as unknown as Record<string, number>[];
  expect(events.length).toBeGreaterThan(0);
  const line = ({ text, score = 0, time, begin, end }: Record<string, number>) =>
    `${text} ${Math.fround(score).toFixed(9)} ${[time, begin, end].map((each) => each?.toFixed(2)).join(" ")}\n`;
  return events.map(line).join("");
}

test.each(["source", "source-ram", "source-pruned"] as const)(
  "%s gives the session's events in C",
  async (format) => {
    expect(await printed([...(await saved(format)), ...runtime])).toBe(await expectedFrom(tuned));
  },
);

test("so does the subset, where C loads a task file's settings and saves them as Node does", async () => {
  const other = tuned.dup().set("spot.threshold", 0.3);
  const path = join(await scratchFolder(), "other.task");
  await other.save("config", path);
  const files = [...(await saved("source")), ...(await saved("subset-init"))];
  expect(await printed(files, path)).toBe(await expectedFrom(other));
  expect(await readFile(path)).toEqual(await other.toBytes("runtime"));
});

test("on a Cortex-M4 the subset and pruning save flash, and source-ram moves the weights", async () => {
  const source = await saved("source");
  const subset = await saved("subset-init");
  const full = await sizeOnCortexM4([...source, ...runtime]);
  const small = await sizeOnCortexM4([...source, ...subset]);
  expect(subset.filter(({ path }) => /heart|cbor|pool/.test(path))).toEqual([]);
  expect(full.flash - small.flash).toBeGreaterThan(2000);
  expect(
    small.flash - (await sizeOnCortexM4([...(await saved("source-pruned")), ...subset])).flash,
  ).toBeGreaterThan(1000);
  expect(full.data).toBeLessThan(100);
  expect((await sizeOnCortexM4([...(await saved("source-ram")), ...subset])).data).toBeGreaterThan(40_000);
});

test.each([
  "intents",
  "measurement",
  "motion",
  "personal",
  "sideBySide",
  "threshold",
  "vad",
  "wakeThenSpeech",
])("the subset for %s has every event type that its C uses", async (component) => {
  const task = await planTask(deviceFor(USES[component]));
  const source = await taskSource(task);
  const main = { path: "main.c", text: "int main(void) { return 0; }\n" };
  const files = [main, ...source.files, ...subsetFiles(task.graph, source)];
  await expect(buildProgram({ target: "native", files, flags: ["-O0"] })).resolves.toBeDefined();
});

test("a source refuses another release's runtime, and another task's subset", async () => {
  const later = runtime.map(({ path, text }) => ({ path, text: text.replace(/VERSION_PATCH \d+/, "$&1") }));
  await expect(printed([...(await saved("source")), ...later])).rejects.toThrow(
    "This task is for the runtime of Auscult",
  );
  const band = await saved("source", await Session.load(wristband.device));
  const files = [...band, ...(await saved("subset-init"))];
  await expect(buildProgram({ target: "native", files })).rejects.toThrow(/aus_heart_\w+\.h/);
});

test("NAME.c names the file that a program includes, and a file of the user's is not replaced", async () => {
  const folder = await scratchFolder();
  const save = (out: string) =>
    auscult("save", "commands", "--format", "source", "--out", join(folder, out), "--json");
  expect((await save("wake.c")).lines[0].files).toEqual(
    expect.arrayContaining([join(folder, "wake.c"), join(folder, "wake.h")]),
  );
  await writeFile(join(folder, "main.c"), "mine");
  expect(await save("main.c")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("will not replace"),
  });
});

test.skipIf(lacks("make"))(
  "examples/c-session spots the commands, and is smaller with the subset",
  async () => {
    const folder = await scratchFolder();
    for (const name of ["main.c", "Makefile"])
      await cp(packagePath("examples", "c-session", name), join(folder, name));
    await symlink(packagePath(), join(folder, "the package"));
    await runTool("make", [`AUSCULT=${join(folder, "the package")}`, "CFLAGS=-O1 -Werror"], folder);
    const programs = ["spot", "spot-subset"].map((name) => join(folder, "build", name));
    const speech = await speechAsWav();
    for (const program of programs)
      expect((await runTool(program, [speech])).match(/[a-z]+$/gm)).toEqual(SPOKEN);
    const [full, subset] = await Promise.all(programs.map(async (path) => (await stat(path)).size));
    expect(subset).toBeLessThan(full as number);
    await expect(runTool(programs[0] as string, ["absent.wav"])).rejects.toThrow("absent.wav: No such file");
  },
);
