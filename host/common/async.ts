/** Runs jobs one at a time, in the order that they came. A job that fails does not affect the next. */
export class Queue {
  #last: Promise<unknown> = Promise.resolve();

  run<Result>(job: () => Promise<Result>): Promise<Result> {
    const result = this.#last.then(job);
    this.#last = result.catch(() => {});
    return result;
  }
}

/** React Native's signals have no reason. */
export function abortReason(signal: AbortSignal | undefined): unknown {
  return signal?.reason ?? Object.assign(new Error("This operation was aborted"), { name: "AbortError" });
}

/** Rejects with the signal's reason as soon as the signal is aborted. The work itself goes on. */
export function unlessAborted<Result>(
  work: Promise<Result>,
  signal: AbortSignal | undefined,
): Promise<Result> {
  let abort = (): void => {};
  return new Promise<Result>((resolve, reject) => {
    abort = (): void => reject(abortReason(signal));
    signal?.addEventListener("abort", abort);
    if (signal?.aborted) abort();
    work.then(resolve, reject);
  }).finally(() => signal?.removeEventListener("abort", abort));
}
