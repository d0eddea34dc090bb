/** The optimiser's loop. */
import { setImmediate } from "node:timers/promises";
import { during, percent } from "../../../host/system/progress.js";
import type { Network } from "./network.js";

export interface Schedule {
  readonly updates: number;
  readonly peakRate: number;
  readonly decay: number;
}

const WARM_UP_SHARE = 0.05;
/** Signals such as Ctrl-C are heard between so many updates. */
const UPDATES_AT_ONCE = 20;

/** `learnBatch` passes some examples forwards and backwards through the network. */
export async function fit(
  network: Network,
  { updates, peakRate, decay }: Schedule,
  learnBatch: () => void,
): Promise<void> {
  let number = 0;
  const run = async (): Promise<void> => {
    while (++number <= updates) {
      learnBatch();
      const done = number / (updates + 1);
      network.update({ rate: peakRate * Math.min(done / WARM_UP_SHARE, 1 - done), decay, number });
      if (number % UPDATES_AT_ONCE === 0) await setImmediate();
    }
  };
  await during("Training", run, () => percent(number, updates));
}
