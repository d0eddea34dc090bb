/** Where simulation tests run. With ZEPHYR_BASE set, they run on the Zephyr image too. */
import type { SimulateOptions } from "auscult/sim";

type Target = readonly [name: string, options: Pick<SimulateOptions, "on" | "rtos">];

export const hasZephyr = Boolean(process.env.ZEPHYR_BASE);

export const ZEPHYR = { on: "renode", rtos: "zephyr" } as const;

/** The Cortex-M images. */
export const IMAGES: readonly Target[] = [
  ["renode", { on: "renode" }],
  ...(hasZephyr ? [["zephyr", ZEPHYR] as const] : []),
];

export const TARGETS: readonly Target[] = [["native", { on: "native" }], ...IMAGES];
