/** The host's vector kernels give the portable kernels' bits, with each compiler and on each processor. */
import { spawnSync } from "node:child_process";
import { readFile } from "node:fs/promises";
import { dirname } from "node:path";
import { expect, test } from "vitest";
import { firmwareFiles } from "../../../codegen/emit/c/runtime.js";
import { writeFiles } from "../../../codegen/emit/write.js";
import { withHostKernels } from "../../../codegen/model/backends/host/index.js";
import { kernelFiles } from "../../../codegen/model/kernels.js";
import { buildProgram, SANITIZER_FLAGS, TARGET_FLAGS } from "../../../codegen/toolchain/compile.js";
import { runTool } from "../../../codegen/toolchain/run.js";
import { scratchFolder } from "../../support/command.js";

const FRONT_END = [
  "features.c",
  "features.h",
  "fft.c",
  "fft.h",
  "fft_pair.h",
  "features_tables.c",
  "features_tables.h",
];

async function checksFor(architecture?: string) {
  const text = await readFile(new URL("host_checks.c", import.meta.url), "utf8");
  const paths = [...kernelFiles(["conv", "addition"]), ...FRONT_END.map((name) => `components/aus_${name}`)];
  return withHostKernels([{ path: "host_checks.c", text }, ...(await firmwareFiles(paths))], architecture);
}

async function buildWith(compiler: string, flags: readonly string[], architecture?: string) {
  const [folder, files] = [await scratchFolder(), await checksFor(architecture)];
  await writeFiles(folder, files);
  const paths = files.map(({ path }) => path);
  const includes = new Set(paths.map((path) => `-I${dirname(path)}`));
  const sources = paths.filter((path) => path.endsWith(".c"));
  await runTool(
    compiler,
    [...TARGET_FLAGS.native, "-g0", ...flags, ...includes, ...sources, "-lm", "-o", "checks"],
    folder,
  );
  return `${folder}/checks`;
}

async function expectEveryLevelToAgree(program: string) {
  const levelWith = (wanted: string) => runTool(program, [], undefined, { AUSCULT_KERNELS: wanted });
  expect(await levelWith("")).toMatch(/base|vnni/);
  expect(await levelWith("avx2")).toBe("base");
  expect(await levelWith("portable")).toBe("portable");
}

const isMissing = (program: string) => !process.env.CI && spawnSync(program, ["--version"]).status !== 0;

test("they agree on this processor, and touch nothing outside their tensors", async () => {
  const { path } = await buildProgram({
    target: "native",
    files: await checksFor(),
    flags: [...SANITIZER_FLAGS, "-O1"],
  });
  await expectEveryLevelToAgree(path);
});

test("they agree when clang builds them", async ({ skip }) => {
  skip(isMissing("clang"), "clang is not installed");
  await expectEveryLevelToAgree(await buildWith("clang", []));
});

test.for([
  ["aarch64-linux-gnu-gcc", "-march=armv8-a"],
  ["clang", "--target=aarch64-linux-gnu -march=armv8.2-a+dotprod"],
])("they agree on NEON, built by %s %s", async ([compiler, flags], { skip }) => {
  skip(
    [compiler, "aarch64-linux-gnu-gcc", "qemu-aarch64"].some(isMissing),
    "there is no Arm cross compiler or QEMU",
  );
  const program = await buildWith(compiler, [...flags.split(" "), "-static"], "arm64");
  expect(await runTool("qemu-aarch64", [program])).toBe("base");
});

test("an x86 processor with no AVX2 gets the portable kernels", async ({ skip }) => {
  skip(process.arch !== "x64" || isMissing("qemu-x86_64"), "there is no QEMU for this processor");
  const { path } = await buildProgram({
    target: "native",
    files: await checksFor(),
    flags: ["-fno-sanitize=all"],
  });
  expect(await runTool("qemu-x86_64", ["-cpu", "Nehalem", path])).toBe("portable");
});

test("a program for another processor, or with no such kernel, keeps its files", async () => {
  const [filters, moves] = [
    await firmwareFiles(kernelFiles(["conv"])),
    await firmwareFiles(kernelFiles(["move"])),
  ];
  expect(await withHostKernels(filters, "riscv64")).toEqual(filters);
  expect(await withHostKernels(moves)).toEqual(moves);
});
