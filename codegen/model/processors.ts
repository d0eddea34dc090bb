/** Which back end serves which processor. */
import type { BackendName } from "./backends/index.js";

/** The processors that `--cpu` takes. Each has a simulator. */
export const CPUS = ["cortex-m4", "cortex-m55"] as const;

export type Cpu = (typeof CPUS)[number];

/** `cpu` is a name as in `--cpu` or a board's description. `undefined` leaves the default back end. */
export function backendFor(cpu: string | undefined): BackendName | undefined {
  return /^cortex-m(52|55|85)$/.test(cpu ?? "") ? "helium" : undefined;
}
