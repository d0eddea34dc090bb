/** The public headers in a C++ program, which links with the runtime as a C compiler built it. */

import { readdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { Session } from "auscult/sim";
import { beforeAll, expect, test } from "vitest";
import { writeFiles } from "../../../codegen/emit/write.js";
import { compileModel, readModel } from "../../../codegen/model/index.js";
import { planTask } from "../../../codegen/task/capture.js";
import { taskSource } from "../../../codegen/task/source.js";
import { runTool } from "../../../codegen/toolchain/run.js";
import { requireTool } from "../../../codegen/toolchain/tools.js";
import { newScratch, removeScratch } from "../../../host/system/cleanup.js";
import { packagePath } from "../../../host/system/paths.js";
import { DEMO, samplesOf } from "../../firmware/voice/support.js";
import { deviceFor, USES } from "../../interface/components.js";
import { scratchFolder } from "../../support/command.js";
import { lacks } from "../../support/tools.js";
import { wavOf } from "../../support/wav.js";
import { SPOKEN } from "./support.js";

const MAIN = `#include <cstdio>

#include "aus_event_types.h"
#include "aus_status.h"
#include "aus_stream_desktop.h"
#include "aus_stream_wav.h"
#include "aus_version.h"
#include "commands_session.h"
#include "fall.h"

static aus_commands_memory memory;
alignas(8) static int8_t scratch[FALL_SCRATCH_BYTES];

int main(int, char **argv)
{
    fall_reset(nullptr);
    fall_invoke(nullptr, scratch);

    aus_session session;
    aus_file_stream file;
    aus_wav_stream wav;
    const auto print = [](aus_session *, const char *, const aus_event *event, void *) {
        if (event->type == &aus_phrase_type) {
            std::puts(static_cast<const aus_phrase_event *>(event->fields)->text);
        }
        return AUS_OK;
    };
    aus_session_open(&session, &aus_commands_linked, &memory, sizeof memory);
    aus_session_on(&session, "phrase", print, nullptr);
    aus_session_attach(&session, "audio", aus_stream_from_wav(&wav, aus_stream_file(&file, argv[1], "rb"), nullptr));
    return aus_session_run(&session, AUS_RUN_TO_STOP) != AUS_OK || aus_stream_close(&file) != AUS_OK;
}
`;

const WARNINGS = ["-Wall", "-Wextra", "-Wpedantic", "-Werror"];
const COMPILERS = [
  ["g++", "c++11"],
  ["g++", "c++20"],
  ["clang++", "c++11"],
  ["clang++", "c++20"],
];

let folder: string;
const endingIn = async (ending: string) => (await readdir(folder)).filter((name) => name.endsWith(ending));

beforeAll(async () => {
  folder = newScratch();
  const session = await Session.load("commands");
  for (const format of ["source", "subset-init"] as const) await session.save(format, folder);
  const model = readModel(packagePath("test", "support", "components", "fall.tflite"));
  await writeFiles(folder, compileModel(model, { symbol: "fall", selfContained: true }).files);
  await writeFile(join(folder, "main.cpp"), MAIN);
  await writeFile(join(folder, "speech.wav"), wavOf(await samplesOf(DEMO)));
  await runTool(
    requireTool("cc").path,
    ["-O1", "-ffp-contract=off", "-c", ...(await endingIn(".c"))],
    folder,
  );
  return () => removeScratch(folder);
}, 120_000);

test.for(COMPILERS)(
  "a program that %s compiles as %s spots the commands",
  async ([compiler, standard], { skip }) => {
    skip(lacks(compiler));
    await runTool(
      compiler,
      [`-std=${standard}`, ...WARNINGS, "main.cpp", ...(await endingIn(".o")), "-o", "main"],
      folder,
    );
    expect((await runTool(join(folder, "main"), ["speech.wav"], folder)).trim().split("\n")).toEqual(SPOKEN);
  },
);

/** These use a board's pins or bus, so no session runs them. */
const ON_A_BOARD = ["chip", "gpio", "i2c", "led", "pwm"];

test.skipIf(lacks("g++"))(
  "C++ can include the header of a task with any built-in component, and gets the size that C does",
  async () => {
    const work = await scratchFolder();
    const headers: string[] = [];
    const sizes: string[] = [];
    for (const [name, use] of Object.entries(USES).filter(([name]) => !ON_A_BOARD.includes(name))) {
      const device = deviceFor(use);
      const { files, header } = await taskSource(
        await planTask({ ...device, options: { ...device.options, name: `with${name.toLowerCase()}` } }),
      );
      await writeFiles(work, files);
      headers.push(`#include "${header}"`);
      sizes.push(`printf("${name} %zu\\n", sizeof(struct aus_with${name.toLowerCase()}_memory));`);
    }
    await writeFile(
      join(work, "sizes.c"),
      ["#include <stdio.h>", ...headers, "int main(void) {", ...sizes, "}", ""].join("\n"),
    );
    const folders = ["core", "session", "components", "kernels"].map(
      (name) => `-I${packagePath("firmware", name)}`,
    );
    const printedBy = async (compiler: string, ...flags: string[]) => {
      await runTool(compiler, [...flags, ...folders, "sizes.c", "-o", "sizes"], work);
      return runTool(join(work, "sizes"), []);
    };
    const expected = await printedBy(requireTool("cc").path);
    for (const [compiler, standard] of COMPILERS.filter(([compiler]) => !lacks(compiler)))
      expect(await printedBy(compiler, "-x", "c++", `-std=${standard}`, ...WARNINGS)).toBe(expected);
  },
);
