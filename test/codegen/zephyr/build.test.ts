import { execFileSync } from "node:child_process";
import { chmodSync, existsSync, readFileSync, rmSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { button, chip, defineDevice, pwm } from "auscult";
import { decodeBlock, familyMap } from "uf2";
import { afterEach, expect, test, vi } from "vitest";
import { buildZephyr } from "../../../codegen/image/zephyr/build.js";
import { findWorkspace, setUpWorkspace } from "../../../codegen/image/zephyr/workspace.js";
import { findProgram } from "../../../codegen/toolchain/tools.js";
import { firmwareOf } from "../../../sim/run/firmware.js";
import { band, wristband } from "../../support/band.js";
import { auscult, scratchFolder } from "../../support/command.js";
import { lacks } from "../../support/tools.js";
import { useDoubleWorkspace } from "./double-workspace.js";
import { manualSnippet } from "./manual.js";

afterEach(() => void vi.unstubAllEnvs());

test.for(["xiao-sense", "nrf52840-dk"])(
  "for %s, the port compiles with no warning for a Cortex-M4, and build reports each part",
  async (board, { skip }) => {
    skip(lacks("cmake"), "CMake is not installed");
    const { folder } = await useDoubleWorkspace(await firmwareOf(wristband.device, board));
    const { status, stderr, lines } = await auscult(
      "build",
      wristband.device,
      "--board",
      board,
      "--out",
      folder,
      "--json",
    );
    expect(status, stderr).toBe(0);
    const [{ parts, flash, bin, uf2, estimatedMilliamps }] = lines;
    const part = (name: string) => parts.find((each: { name: string }) => each.name === name);
    expect(flash).toBe(statSync(bin).size);
    expect(part("commands").flash).toBeGreaterThan(50_000);
    expect(part("heart-front-end").ram).toBeGreaterThan(5000);
    expect(part("port").ram).toBeGreaterThan(20_000);
    expect(uf2 !== undefined).toBe(board === "xiao-sense");
    expect(Object.keys(estimatedMilliamps)).toContain("radio");
  },
);

test("the port's SPI, PWM and pins compile with no warning", async ({ skip }) => {
  skip(lacks("cmake"), "CMake is not installed");
  const pipeline = () => ({ replies: chip({ bus: "spi0" }).replies, motor: pwm(button()) });
  const firmware = await firmwareOf(defineDevice({ name: "panel", board: "nrf5340-dk", pipeline }));
  await useDoubleWorkspace(firmware);
  const { westBuild = "" } = await buildZephyr(firmware, () => {});
  const [, placed = ""] = readFileSync(join(westBuild, "zephyr", "zephyr.map"), "utf8").split("memory map");
  for (const file of ["spi", "pwm", "pins"]) expect(placed).toContain(`zephyr_${file}.c`);
  expect(placed).not.toMatch(/zephyr_(i2c|mic)\.c/);
});

test("an application of the user's own takes the module and the task", async ({ skip }) => {
  skip(lacks("cmake"), "CMake is not installed");
  const { folder } = await useDoubleWorkspace(await firmwareOf(wristband.device));
  await auscult("generate", wristband.device, "--out", join(folder, "my app", "generated"));
  writeFileSync(join(folder, "my app", "CMakeLists.txt"), manualSnippet("cmake"));
  writeFileSync(join(folder, "my app", "main.c"), manualSnippet("c"));
  writeFileSync(
    join(folder, "my app", "prj.conf"),
    readFileSync(join(folder, "my app", "generated", "prj.conf")),
  );
  execFileSync("west", ["build", "", "", "", "", "", join(folder, "build"), join(folder, "my app")]);
  expect(
    readFileSync(join(folder, "build", "zephyr", "zephyr.map"), "utf8").split("memory map")[1],
  ).toContain("aus_heart_trace_add_ppg");
});

test("a target that links elsewhere than the board says is refused", async ({ skip }) => {
  skip(lacks("cmake"), "CMake is not installed");
  const { folder } = await useDoubleWorkspace(await firmwareOf(wristband.device), 0x1000);
  const { status, stderr } = await auscult("build", wristband.device, "--out", folder);
  expect([status, stderr]).toEqual([
    2,
    expect.stringContaining("the image starts at 159744, but Zephyr links xiao_ble/nrf52840/sense at 4096"),
  ]);
});

test.for(["generate", "build"])(
  "%s refuses a device that fits only without Zephyr, before any compiler runs",
  async (command) => {
    const { folder, calls } = await useDoubleWorkspace(await firmwareOf(wristband.device));
    const board = { version: 1, extends: "xiao-sense", flash: { address: 0x27000, bytes: 200 * 1024 } };
    writeFileSync(join(folder, "board.json"), JSON.stringify(board));
    const run = (...more: string[]) =>
      auscult(command, wristband.device, "--board", folder, "--out", join(folder, "out"), ...more);
    expect(await run()).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(
        /does not fit in the flash.*at least:.*commands.*Zephyr.*Bluetooth.*total/s,
      ),
    });
    expect([calls(), existsSync(join(folder, "cache", "objects"))]).toEqual([[""], false]);
    vi.unstubAllEnvs();
    expect((await run("--rtos", "none")).status).toBe(0);
  },
);

test("a damaged build folder is made again", async ({ skip }) => {
  skip(lacks("cmake"), "CMake is not installed");
  const firmware = await firmwareOf(band);
  await useDoubleWorkspace(firmware);
  const { elf, westBuild = "" } = await buildZephyr(firmware, () => {});
  writeFileSync(join(westBuild, "libapp.a"), "damaged");
  expect((await buildZephyr(firmware, () => {})).elf).toBe(elf);
});

test("a cache whose path has a space is refused before west runs", async () => {
  const firmware = await firmwareOf(wristband.device);
  const { calls } = await useDoubleWorkspace(firmware);
  vi.stubEnv("AUSCULT_CACHE", await scratchFolder());
  await expect(buildZephyr(firmware, () => {})).rejects.toThrow("AUSCULT_CACHE moves it");
  expect(calls()).toEqual([""]);
});

test.for(["build", "flash"])("with no workspace, %s stops and names both ways on", async (command) => {
  vi.stubEnv("ZEPHYR_BASE", "");
  vi.stubEnv("AUSCULT_CACHE", await scratchFolder());
  const { status, stderr } = await auscult(command, wristband.device);
  expect([status, stderr]).toEqual([3, expect.stringMatching(/`auscult setup --zephyr`.*--rtos none/s)]);
});

test("a UF2 file unpacks, by another reader, to the image at the board's address", async () => {
  const out = await scratchFolder();
  const [{ uf2, bin }] = (await auscult("build", wristband.device, "--rtos", "none", "--out", out, "--json"))
    .lines;
  const [file, image] = [readFileSync(uf2), readFileSync(bin)];
  const blocks = Array.from({ length: file.length / 512 }, (_, at) =>
    decodeBlock(Uint8Array.from(file.subarray(512 * at, 512 * (at + 1)))),
  );
  const flash = Buffer.alloc(1 << 20, 0xff);
  for (const [index, { flashAddress, payload, blockNumber, totalBlocks, boardFamily }] of blocks.entries()) {
    expect([blockNumber, totalBlocks, familyMap.get(boardFamily)]).toEqual([
      index,
      blocks.length,
      expect.stringMatching(/NRF52840/i),
    ]);
    flash.set(payload, flashAddress);
  }
  expect(flash.equals(Buffer.alloc(1 << 20, 0xff).fill(image, 0x27000, 0x27000 + image.length))).toBe(true);
});

/** A Python that only makes an environment of programs that log their calls. Nothing is downloaded. */
async function useMockPython(version: string) {
  const { folder } = await useDoubleWorkspace(await firmwareOf(wristband.device));
  const script = `#!/bin/sh
    name=\${0##*/}
    test "$1" = --version && echo Python ${version} && exit
    echo "$name $*" >> "${folder}/calls"
    test "$name $1" = "west update" && test -e "${folder}/offline" && echo "no network" && exit 1
    test "$name $1" = "west init" && mkdir .west
    test "$name" = python3 && mkdir -p venv/bin && cp "$0" venv/bin/pip && cp "$0" venv/bin/west
    exit 0`;
  const programs = join(folder, "include");
  writeFileSync(join(programs, "python3"), script);
  chmodSync(join(programs, "python3"), 0o755);
  for (const name of ["git", "mkdir", "cp"]) symlinkSync(findProgram(name) as string, join(programs, name));
  vi.stubEnv("PATH", programs);
  vi.stubEnv("ZEPHYR_BASE", "");
  return { folder, calls: () => readFileSync(join(folder, "calls"), "utf8").match(/^\S+ \S+/gm) };
}

test("setting up a workspace carries on after a failure, and counts only when it is whole", async () => {
  const { folder, calls } = await useMockPython("3.12.1");
  writeFileSync(join(folder, "offline"), "");
  await expect(setUpWorkspace(() => {})).rejects.toThrow("west update failed:\nno network");
  expect(findWorkspace()).toBeUndefined();
  rmSync(join(folder, "offline"));
  await setUpWorkspace(() => {});
  await setUpWorkspace(() => {});
  const start = ["python3 -m", "pip install"];
  expect(calls()).toEqual([
    ...start,
    "west init",
    "west update",
    ...start,
    "west update",
    "pip install",
    "west sdk",
  ]);
  expect(existsSync(join(findWorkspace()?.folder ?? "", "manifest", "west.yml"))).toBe(true);
});

test("a Python that is too old for Zephyr is refused at once", async () => {
  const { calls } = await useMockPython("3.11.7");
  await expect(setUpWorkspace(() => {})).rejects.toThrow("needs Python 3.12 or later");
  expect(calls()).toBeNull();
});
