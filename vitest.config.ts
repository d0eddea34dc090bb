import { fileURLToPath } from "node:url";
import { defaultExclude, defineConfig } from "vitest/config";

const source = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

/** These replace modules with mocks, or load runtimes that keep their memory, so each gets a process of its own. */
const ISOLATED = [
  "test/firmware/voice/rule.test.ts",
  "test/codegen/zephyr/sensor.test.ts",
  "test/host/language/**/*.test.ts",
  "examples/assistant/*.test.ts",
];
/** These take a minute or more. The isolated files run first, so that no worker is left with one of these at the end. */
const LONG = [
  "test/install/install.test.ts",
  "test/firmware/voice/train.test.ts",
  "test/host/phone/app.test.ts",
];

export default defineConfig({
  resolve: {
    alias: [
      { find: /^auscult\/host\/(graph|sinks)$/, replacement: source("host/$1/index.ts") },
      { find: /^auscult$/, replacement: source("codegen/index.ts") },
      { find: /^auscult\/state$/, replacement: source("host/state/index.ts") },
      { find: /^auscult\/language$/, replacement: source("host/language/index.ts") },
      { find: /^auscult\/(host|sim|sim\/vitest)$/, replacement: source("$1/index.ts") },
    ],
  },
  test: {
    // A first run compiles C and starts Renode; no test depends on how long it takes.
    testTimeout: 300_000,
    hookTimeout: 300_000,
    maxWorkers: 2,
    projects: [
      {
        extends: true,
        test: {
          name: "shared",
          include: ["test/**/*.test.ts", "examples/**/*.test.ts"],
          exclude: [...defaultExclude, ...ISOLATED, ...LONG],
          // Files share their worker's loaded modules, and its running Renode.
          isolate: false,
          setupFiles: ["test/support/between-files.ts"],
        },
      },
      { extends: true, test: { name: "isolated", include: [...ISOLATED, ...LONG] } },
    ],
  },
});
