/** Compiles a task with the C API into a library, and loads that into this process. */
import { readdir, readFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { join } from "node:path";
import { firmwareFiles } from "../../codegen/emit/c/runtime.js";
import type { SourceFile } from "../../codegen/emit/c/text.js";
import { withHostKernels } from "../../codegen/model/backends/host/index.js";
import type { TaskSource } from "../../codegen/task/source.js";
import { buildProgram } from "../../codegen/toolchain/compile.js";
import { messageOf, ToolError } from "../../host/common/errors.js";
import { packagePath } from "../../host/system/paths.js";

/** Takes an event as CBOR. */
export type Listener = (event: Uint8Array) => number;

/** The functions of addon.c. Results are an `enum aus_status` unless named otherwise, and text ends in a zero byte. */
export interface Addon {
  readonly handleBytes: number;
  open(handle: Uint8Array): number;
  takeError(handle: Uint8Array): string;
  reset(handle: Uint8Array): number;
  require(handle: Uint8Array, text: Uint8Array): number;
  setText(handle: Uint8Array, text: Uint8Array): number;
  load(handle: Uint8Array, file: Uint8Array): number;
  value(handle: Uint8Array, setting: number): number;
  setValue(handle: Uint8Array, setting: number, value: number): void;
  readEnrollment(handle: Uint8Array, slot: number): Uint8Array;
  writeEnrollment(handle: Uint8Array, slot: number, record: Uint8Array): number;
  enroll(handle: Uint8Array, user: Uint8Array, phrase: Uint8Array, takes: number): number;
  command(
    handle: Uint8Array,
    name: Uint8Array,
    given: Uint8Array,
    results: Uint8Array,
    listener: Listener,
  ): number;
  setTime(handle: Uint8Array, time: Uint8Array): number;
  push(handle: Uint8Array, input: Uint8Array, bytes: Uint8Array, ticks: number, listener: Listener): number;
  backlog(handle: Uint8Array, input: Uint8Array): number;
  setBacklog(handle: Uint8Array, input: Uint8Array, buffer: Uint8Array): number;
  rest(handle: Uint8Array, input: Uint8Array): number;
  stop(handle: Uint8Array, listener: Listener): number;
  counters(handle: Uint8Array, into: Float64Array): void;
}

// A sanitizer's runtime cannot join a process that started without it.
const FLAGS = ["-fPIC", "-fvisibility=hidden", "-fno-sanitize=all"];
const LINK_FLAGS = process.platform === "darwin" ? ["-bundle", "-undefined", "dynamic_lookup"] : ["-shared"];

const loaded = new Map<string, unknown>();

async function readInto(folder: string, name: string): Promise<SourceFile> {
  return { path: `node/${name}`, text: await readFile(join(folder, name), "utf8") };
}

async function bindingFiles({ symbol, header }: TaskSource): Promise<SourceFile[]> {
  const text = `#include "${header}"\n\nconst struct aus_linked_task *const aus_node_task = &${symbol};\n`;
  return [
    { path: "node/linked.c", text },
    await readInto(packagePath("sim", "session"), "addon.c"),
    // Events reach Node as CBOR, which a task's own runtime does not need.
    ...(await firmwareFiles(["cbor.c", "cbor.h", "layout.c", "layout.h"].map((name) => `core/aus_${name}`))),
  ];
}

/** Compiles C that uses Node-API, and returns what it exports. */
export async function loadLibrary(
  sources: readonly SourceFile[],
  flags: readonly string[] = [],
): Promise<unknown> {
  const { include_dir } = createRequire(import.meta.url)("node-api-headers") as { include_dir: string };
  const headers = (await readdir(include_dir)).filter((name) => name.endsWith(".h")).sort();
  const files = [...sources, ...(await Promise.all(headers.map((name) => readInto(include_dir, name))))];
  const { path } = await buildProgram({
    target: "native",
    files,
    flags: [...FLAGS, ...flags],
    linkFlags: LINK_FLAGS,
  });
  if (!loaded.has(path)) {
    const module = { exports: {} };
    try {
      process.dlopen(module, path);
    } catch (error) {
      throw new ToolError(`The compiled task does not load into Node: ${messageOf(error)}`, { cause: error });
    }
    loaded.set(path, module.exports);
  }
  return loaded.get(path);
}

export async function loadAddon(source: TaskSource): Promise<Addon> {
  // Node has streams of its own.
  const runtime = source.runtime.filter(({ path }) => !path.includes("/aus_stream_"));
  const files = await withHostKernels([...source.files, ...runtime, ...(await bindingFiles(source))]);
  return (await loadLibrary(files)) as Addon;
}
