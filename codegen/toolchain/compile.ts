/** Compiles and links C, natively or for a Cortex-M, with every step cached by content. */

import { createHash } from "node:crypto";
import { mkdir } from "node:fs/promises";
import { availableParallelism } from "node:os";
import { basename, dirname, join } from "node:path";
import { cachePath, isIntact, newDraft, publish } from "../../host/system/cache.js";
import { removeScratch } from "../../host/system/cleanup.js";
import { during, percent } from "../../host/system/progress.js";
import { withIncludes } from "../emit/c/runtime.js";
import type { SourceFile } from "../emit/c/text.js";
import { writeFiles } from "../emit/write.js";
import { runTool } from "./run.js";
import { requireTool } from "./tools.js";

export type Target = "native" | "cortex-m4" | "cortex-m55";

export interface Program {
  readonly target: Target;
  /** Every source (.c, .S) and header, and at most one linker script (.ld). Includes go by base name. */
  readonly files: readonly SourceFile[];
  /** Added to the target's flags, for compiling and for linking. */
  readonly flags?: readonly string[];
  readonly linkFlags?: readonly string[];
}

export interface Executable {
  readonly path: string;
  /** The linker's map; not written for a native program. */
  readonly map: string;
}

// Contraction would let one target fuse a multiply and an add that another rounds twice.
const COMMON_FLAGS = ["-std=c11", "-O2", "-g", "-ffp-contract=off", "-Wall", "-Wextra", "-Werror"];
const CHIP_FLAGS = ["-fno-math-errno", "-ffunction-sections", "-fdata-sections"];
const CHIP_LINK_FLAGS = ["-nostartfiles", "-Wl,--gc-sections", "-lm"];

export const TARGET_FLAGS: Readonly<Record<Target, readonly string[]>> = {
  native: COMMON_FLAGS,
  "cortex-m4": [
    ...COMMON_FLAGS,
    ...["-mcpu=cortex-m4", "-mthumb", "-mfloat-abi=hard", "-mfpu=fpv4-sp-d16"],
    ...CHIP_FLAGS,
  ],
  "cortex-m55": [...COMMON_FLAGS, "-mcpu=cortex-m55", "-mthumb", "-mfloat-abi=hard", ...CHIP_FLAGS],
};

export const TARGET_LINK_FLAGS: Readonly<Record<Target, readonly string[]>> = {
  native: ["-lm"],
  "cortex-m4": CHIP_LINK_FLAGS,
  "cortex-m55": CHIP_LINK_FLAGS,
};

/** For tests: AUSCULT_SANITIZE=1 adds these to every native build. */
export const SANITIZER_FLAGS: readonly string[] = [
  "-fsanitize=address,undefined",
  "-fno-sanitize-recover=all",
];

/** These files do no work for each sample, or wait for hardware, so a chip's copy of them is built for size. */
const BUILT_FOR_SIZE =
  /^(aus_(\w*commands|messages|layout|selftest|settings|battery|outbox|enrollments|enrollment_flash|journal|log|ppg\w*|part\w*)|bare_(q?spi|i2c|flash|system))\.c$/;

export function contentHash(content: unknown): string {
  return createHash("sha256").update(JSON.stringify(content)).digest("hex").slice(0, 32);
}

async function compileInParallel(jobs: readonly (() => Promise<void>)[]): Promise<void> {
  const queue = jobs.values();
  let done = 0;
  const work = async (): Promise<void> => {
    for (const job of queue) {
      await job();
      done++;
    }
  };
  const results = await during(
    "Compiling",
    () => Promise.allSettled(Array.from({ length: availableParallelism() }, work)),
    () => percent(done, jobs.length),
  );
  for (const result of results) if (result.status === "rejected") throw result.reason;
}

const versions = new Map<string, Promise<string>>();

function compilerVersion(path: string): Promise<string> {
  const version = versions.get(path) ?? runTool(path, ["--version"]);
  versions.set(path, version);
  return version;
}

export async function buildProgram(program: Program): Promise<Executable> {
  const { target, files } = program;
  const compiler = requireTool(target === "native" ? "cc" : "arm-gcc").path;
  const sanitizers = target === "native" && process.env.AUSCULT_SANITIZE === "1" ? SANITIZER_FLAGS : [];
  const flags = [...TARGET_FLAGS[target], ...sanitizers, ...(program.flags ?? [])];
  const toolchain = [await compilerVersion(compiler), flags];
  const folder = cachePath(
    "programs",
    contentHash([toolchain, BUILT_FOR_SIZE.source, program.linkFlags, files]),
  );
  const executable = { path: join(folder, "program"), map: join(folder, "program.map") };
  if (isIntact(folder)) return executable;

  const work = newDraft();
  try {
    await writeFiles(work, files);
    const byName = new Map(files.map((file) => [basename(file.path), [file]]));
    const includes = [...new Set(files.map((file) => `-I${dirname(file.path)}`))];
    const units = files
      .filter((file) => /\.[cS]$/.test(file.path))
      .map((source) => {
        const own = target !== "native" && BUILT_FOR_SIZE.test(basename(source.path)) ? ["-Os"] : [];
        const hash = contentHash([toolchain, own, withIncludes([source], (name) => byName.get(name) ?? [])]);
        return { source, own, object: cachePath("objects", `${hash}-${basename(source.path)}.o`) };
      });
    await compileInParallel(
      units
        .filter(({ object }) => !isIntact(object))
        .map(({ source, own, object }) => async (): Promise<void> => {
          const output = `${source.path}.o`;
          const paths = [...includes, `-ffile-prefix-map=${work}=.`];
          await runTool(compiler, [...flags, ...own, ...paths, "-c", source.path, "-o", output], work);
          publish(join(work, output), object);
        }),
    );

    await mkdir(join(work, "out"));
    const scripts = files.filter((file) => file.path.endsWith(".ld")).flatMap((file) => ["-T", file.path]);
    const map = target === "native" ? [] : ["-Wl,-Map=out/program.map"];
    const linking = [...scripts, ...map, ...TARGET_LINK_FLAGS[target], ...(program.linkFlags ?? [])];
    await runTool(
      compiler,
      [...flags, ...units.map((unit) => unit.object), ...linking, "-o", "out/program"],
      work,
    );
    publish(join(work, "out"), folder);
    return executable;
  } finally {
    removeScratch(work);
  }
}
