/** Runs the Python that trains models for audio. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { pythonWith } from "../../codegen/toolchain/python.js";
import { requireTool } from "../../codegen/toolchain/tools.js";
import { fileError, InputError, ToolError } from "../../host/common/errors.js";
import { cachePath } from "../../host/system/cache.js";
import { packagePath } from "../../host/system/paths.js";

/** The status with which a script exits when the disk is full. */
const NO_SPACE_STATUS = 28;

/** Runs a script of this folder on the job in `scratch`, and returns its result.json. `subject` names the data. */
export async function runPython(
  script: string,
  scratch: string,
  subject: string,
  progress: (message: string) => void,
): Promise<unknown> {
  const compiler = requireTool("cc").path;
  const python = await pythonWith(packagePath("models", "training", "requirements.txt"), (place) =>
    progress(
      `Installing the Python packages for training in ${place}. This happens once, and takes about 1 GB.`,
    ),
  );
  progress("Starting Python");
  const env = {
    ...process.env,
    AUSCULT_CC: compiler,
    AUSCULT_TRAINING_CACHE: cachePath("training"),
    PYTHONDONTWRITEBYTECODE: "1",
    JAX_PLATFORMS: "cpu",
    // Compiling is a third of a short run, and most of it is the same each time.
    JAX_COMPILATION_CACHE_DIR: cachePath("training", "compiled"),
    JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS: "0",
    // Without these limits, glibc gives each update's arrays back to the system, which zeroes them again.
    MALLOC_MMAP_THRESHOLD_: String(32 << 20),
    MALLOC_TRIM_THRESHOLD_: String(1 << 30),
    MALLOC_TOP_PAD_: String(64 << 20),
    // Each core has a process of its own.
    OPENBLAS_NUM_THREADS: "1",
    HF_HUB_VERBOSITY: "error",
  };
  // Python runs in a process group of its own, so that its workers end with it.
  const child = spawn(python, [packagePath("models", "training", script), scratch], {
    env,
    stdio: ["ignore", 2, 2],
    detached: true,
  });
  const stop = (): void => {
    if (child.pid) process.kill(-child.pid, "SIGKILL");
  };
  process.prependOnceListener("exit", stop);
  const [status] = await once(child, "exit").finally(() => process.off("exit", stop));
  const read = (name: string): Promise<string> => readFile(join(scratch, name), "utf8");
  if (status === 0) return JSON.parse(await read("result.json"));
  if (status === NO_SPACE_STATUS)
    throw fileError(`${scratch} or the cache ${cachePath()}`, { code: "ENOSPC" });
  const refusal = await read("refusal.txt").catch(() => undefined);
  throw refusal
    ? new InputError(`${subject}: ${refusal}`)
    : new ToolError("Training failed; what it printed is above.");
}
