/** The projects that `auscult init` can start. Each is one of the examples, with what makes it a package. */

export interface Starter {
  /** A folder in examples/. */
  readonly example: string;
  /** For an example that has no package.json of its own. */
  readonly scripts?: Readonly<Record<string, string>>;
  /** Files of another example, and the folder of the project that they go in. */
  readonly borrows?: { readonly example: string; readonly files: readonly string[]; readonly as: string };
  /** What to run after `npm install`, if not `npm start` and `npm test`. */
  readonly next?: readonly string[];
}

const INSTALL_IF_NEEDED = "test -d node_modules/vitest || npm install";

export const STARTERS = {
  device: {
    example: "wristband",
    scripts: {
      prestart: INSTALL_IF_NEEDED,
      start: "auscult run device.ts --audio demo/speech.flac --ppg demo/pulse.csv",
      pretest: "npm run -s prestart && auscult setup",
      test: "vitest run",
      generate: "auscult generate device.ts --out generated",
      app: "npm run -s generate && tsx app.ts",
      typecheck: "npm run -s generate && tsc",
    },
  },
  app: {
    example: "dashboard",
    scripts: {
      prestart: INSTALL_IF_NEEDED,
      start: "tsx main.ts",
      pretest: "npm run -s prestart",
      test: "vitest run",
      typecheck: "tsc",
    },
  },
  phone: {
    example: "phone",
    borrows: {
      example: "sleep-band",
      files: ["device.ts", "night.ts", "vibration.ts", "wear.ts"],
      as: "band",
    },
    next: ["npm run band", "npm start   # in another terminal"],
  },
} as const satisfies Record<string, Starter>;

const compilerOptions = {
  target: "ES2022",
  module: "NodeNext",
  types: ["node"],
  strict: true,
  skipLibCheck: true,
  noEmit: true,
};

/** Files that a folder may well have already, and then keeps. */
export const CONFIGURATION: Readonly<Record<string, string>> = {
  ".gitignore": "node_modules/\ngenerated/\nbuild/\nfailed-recordings/\n",
  "tsconfig.json": `${JSON.stringify({ compilerOptions }, null, 2)}\n`,
  "vitest.config.ts": `import { defineConfig } from "vitest/config";

// A first simulation compiles the firmware, and may start Renode.
export default defineConfig({ test: { testTimeout: 120_000 } });
`,
};

/** Expo and the phone app's scripts make these. */
export const EXPO_FOLDERS = [".expo", "android", "dist", "ios", "public"];

export function configurationOf(kind: keyof typeof STARTERS): Readonly<Record<string, string>> {
  if (kind !== "phone") return CONFIGURATION;
  return {
    ".gitignore": `${CONFIGURATION[".gitignore"]}${EXPO_FOLDERS.map((name) => `/${name}/\n`).join("")}`,
  };
}
