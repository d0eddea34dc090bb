/** What only some features need, and whether it is there. */

import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { findWorkspace } from "../../codegen/image/zephyr/workspace.js";
import { ToolError } from "../../host/common/errors.js";
import { loadSqlite, SQLITE_INSTALL, SQLITE_REBUILD } from "../../host/state/platforms/node/sqlite.js";
import { diagnose } from "./doctor.js";

export interface Extra {
  readonly name: string;
  readonly use: string;
  readonly present: boolean;
  /** The command that installs the extra. */
  readonly install: string;
}

const PACKAGES: Readonly<Record<string, readonly string[]>> = {
  Bluetooth: ["@stoprocent/noble", ...(process.platform === "linux" ? ["dbus-next"] : [])],
  "Speech to text": ["@huggingface/transformers"],
  "Language model": ["node-llama-cpp"],
};

function isInstalled(name: string): boolean {
  const folders = createRequire(import.meta.url).resolve.paths(name) ?? [];
  return folders.some((folder) => existsSync(join(folder, name, "package.json")));
}

function hasWorkspace(): boolean {
  try {
    return findWorkspace() !== undefined;
  } catch (error) {
    if (error instanceof ToolError) return false;
    throw error;
  }
}

export async function findExtras(): Promise<Extra[]> {
  const hasSqlite = await loadSqlite().then(Boolean, () => false);
  return [
    { name: "Zephyr", use: "Real boards", present: hasWorkspace(), install: "auscult setup --zephyr" },
    {
      name: "ffmpeg",
      use: "MP3 and M4A",
      present: (await diagnose("ffmpeg")).status === "ok",
      install: "auscult setup ffmpeg",
    },
    ...Object.entries(PACKAGES).map(([use, names]) => ({
      name: names[0] as string,
      use,
      present: names.every(isInstalled),
      install: `npm install ${names.join(" ")}`,
    })),
    {
      name: "better-sqlite3",
      use: "Human state",
      present: hasSqlite,
      install: isInstalled("better-sqlite3") ? SQLITE_REBUILD : SQLITE_INSTALL,
    },
  ];
}
