/** Builds a device's Zephyr application with west. */

import { createHash } from "node:crypto";
import { readFile, stat, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { Board } from "../../boards/board.js";
import { cachePath } from "../../host/cache.js";
import { InputError } from "../../host/errors.js";
import type { Image } from "../build.js";
import { rememberBuild } from "../builds.js";
import type { Firmware } from "../firmware.js";
import { refuseIfTooLarge, sizeProbe, zephyrShares } from "../fit.js";
import { writeGenerated } from "../output.js";
import { contentHash } from "../toolchain/compile.js";
import type { Progress } from "../toolchain/setup/install.js";
import { type ApplicationOptions, zephyrApplication } from "./application.js";
import { refuseSpaces, requireWorkspace, runLong } from "./workspace.js";

/** Ninja's count of steps, at every fiftieth. */
const MILESTONE = /^\[\d*[05]0\/\d+\]/;

/** A UF2 file is written for the board's address, whatever the target was linked for. */
function checkAddress({ name, flash, zephyr }: Board, map: string): void {
  const linked = /^FLASH\s+(0x[0-9a-f]+)/m.exec(map)?.[1];
  if (linked === undefined || Number(linked) === flash.address) return;
  throw new InputError(
    `${name}: flash.address is ${flash.address}, but Zephyr links ${zephyr.target} at ${Number(linked)}.`,
  );
}

export async function buildZephyr(
  firmware: Firmware,
  progress: Progress,
  options: ApplicationOptions = {},
): Promise<Image> {
  const workspace = requireWorkspace();
  const { graph, source } = firmware;
  // A device keeps its folder as it is edited, so that only what changed is compiled again.
  const folder = cachePath(
    "zephyr",
    contentHash([workspace.folder, source, graph.name, graph.board.zephyr.target, options]),
  );
  refuseSpaces(folder);
  const [application, westBuild] = [join(folder, "application"), join(folder, "build")];
  await writeGenerated(
    application,
    await zephyrApplication(firmware, { ...options, extra: [sizeProbe(graph)] }),
  );
  progress(`Building ${graph.name} with west in ${folder}`);
  const args = [
    "build",
    "--board",
    graph.board.zephyr.target,
    "--no-sysbuild",
    "--pristine=auto",
    "--build-dir",
    westBuild,
    application,
  ];
  await runLong(workspace.west, args, workspace, (line) => {
    const count = MILESTONE.exec(line)?.[0];
    if (count) progress(`  ${count}`);
  });

  const output = (ending: string): string => join(westBuild, "zephyr", `zephyr.${ending}`);
  const map = await readFile(output("map"), "utf8");
  checkAddress(graph.board, map);
  const shares = zephyrShares(graph, map, (await stat(output("bin"))).size);
  refuseIfTooLarge(graph, shares, source);
  const elf = await keptCopy(output("elf"));
  await rememberBuild(firmware, (options.target ?? "board") === "board" ? elf : undefined);
  return { elf, shares, westBuild };
}

/** The next build replaces west's file, and a fault must still find its line in this one. */
async function keptCopy(elf: string): Promise<string> {
  const bytes = await readFile(elf);
  const copy = cachePath("zephyr", `${createHash("sha256").update(bytes).digest("hex").slice(0, 32)}.elf`);
  await writeFile(copy, bytes);
  return copy;
}
