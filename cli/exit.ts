/** Exit statuses, and how signals end a command. */
import { constants } from "node:os";

export const EXIT = {
  differs: 1,
  badInput: 2,
  failed: 3,
  interrupted: 128 + constants.signals.SIGINT,
} as const;

/** npm passes a terminal's Ctrl-C on to its script, which so gets it twice. */
const ECHO_MS = 500;

let woundDownAt = Number.NEGATIVE_INFINITY;
let windDown: (() => void) | undefined;

// Leaving through process.exit lets simulators and temporary files be cleared away.
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
  process.on(signal, () => {
    const gently = windDown;
    windDown = undefined;
    if (gently) {
      woundDownAt = performance.now();
      gently();
    } else if (performance.now() - woundDownAt > ECHO_MS) process.exit(128 + constants.signals[signal]);
  });
}

/** For a command that runs until it is stopped: resolves at the first Ctrl-C. A second one ends it at once. */
export function interrupted(): Promise<void> {
  return new Promise((resolve) => {
    windDown = resolve;
  });
}
