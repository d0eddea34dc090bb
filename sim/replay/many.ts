/** Replays many recordings, in several processes. */
import { fork } from "node:child_process";
import type { Firmware } from "../../codegen/emit/firmware.js";
import { AuscultError, type ErrorCode, InputError, ToolError } from "../../host/common/errors.js";
import { endOnExit } from "../../host/system/cleanup.js";
import { firmwareOf } from "../run/firmware.js";
import { simulatorOf } from "../run/target.js";
import { type ReplayOptions, type ReplayResult, replayWith } from "./replay.js";

export type Options = ReplayOptions & { readonly device?: string | undefined };

/** Plain data, since an error's class does not pass between processes. */
export type Outcome =
  | { readonly result: ReplayResult }
  | { readonly message: string; readonly code: ErrorCode; readonly isBadInput: boolean };

/** Returns a function that replays a file. It loads and plans each device only once. */
export function replayer(): (file: string, options: Options) => Promise<Outcome> {
  const planned = new Map<unknown, Promise<Firmware>>();
  const plan: typeof firmwareOf = (device) => {
    const firmware = planned.get(device) ?? firmwareOf(device);
    planned.set(device, firmware);
    return firmware;
  };
  return (file, options) => outcomeOf(replayWith(plan, file, options));
}

async function outcomeOf(replaying: Promise<ReplayResult>): Promise<Outcome> {
  try {
    return { result: await replaying };
  } catch (error) {
    if (!(error instanceof AuscultError)) throw error;
    return { message: error.message, code: error.code, isBadInput: error instanceof InputError };
  }
}

/** Replays one recording after another in a process of its own, until `next` has none or `signal` ends it. */
function startWorker(next: () => Job | undefined, options: Options, signal: AbortSignal): void {
  // A device.ts may print, and must not do so among the events.
  const child = fork(new URL("replay-process.js", import.meta.url), {
    signal,
    serialization: "advanced",
    stdio: ["ignore", 2, 2, "ipc"],
  });
  let job: Job | undefined;
  const stopped = (): void =>
    job?.settle(Promise.reject(new ToolError(`${job.file}: the process that replayed it stopped.`)));
  endOnExit(child).on("error", stopped).on("exit", stopped);
  // The first message says that the process is ready. One that starts slowly so holds up no recording.
  child.on("message", (outcome: Outcome) => {
    job?.settle(outcome);
    job = next();
    if (job) child.send({ file: job.file, options });
    else child.disconnect();
  });
}

interface Job {
  readonly file: string;
  readonly outcome: Promise<Outcome>;
  settle(outcome: Outcome | Promise<Outcome>): void;
}

function jobFor(file: string): Job {
  let settle: Job["settle"] = () => {};
  const outcome = new Promise<Outcome>((resolve) => {
    settle = resolve;
  });
  // A failure is reported in its turn.
  outcome.catch(() => {});
  return { file, outcome, settle };
}

/** Yields each file with its outcome, in the order given. This process is one of the `processes`. */
export async function* replayMany(
  files: readonly string[],
  options: Options,
  processes: number,
): AsyncGenerator<[string, Outcome]> {
  const jobs = files.map(jobFor);
  const ending = new AbortController();
  const replay = replayer();
  let taken = 0;
  const next = (): Job | undefined => (ending.signal.aborted ? undefined : jobs[taken++]);
  // A real device takes one recording at a time.
  const workers = simulatorOf(options.on) ? Math.min(processes, files.length) - 1 : 0;

  async function work(): Promise<void> {
    for (let job = next(); job; job = next()) {
      job.settle(replay(job.file, options));
      await job.outcome.catch(() => {});
      // The first replay has built the firmware, which the other processes then find in the cache.
      if (job === jobs[0] && !ending.signal.aborted)
        for (let count = 0; count < workers; count++) startWorker(next, options, ending.signal);
    }
  }

  const working = work();
  try {
    for (const { file, outcome } of jobs) yield [file, await outcome];
  } finally {
    ending.abort();
    await working;
  }
}
