/** Compiles a device's firmware, for this computer or for its board. */
import { copyFile, mkdir, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { encodeUf2 } from "../boards/uf2.js";
import { fileError } from "../host/errors.js";
import { rememberBuild } from "./builds.js";
import { linkerScript } from "./c/application.js";
import type { Graph } from "./device/graph.js";
import { type Firmware, programFiles, type Rtos } from "./firmware.js";
import { bareShares, knownShares, refuseIfTooLarge, type Share, sizeProbe } from "./fit.js";
import { runArmTool } from "./toolchain/binutils.js";
import { buildProgram } from "./toolchain/compile.js";
import type { Progress } from "./toolchain/setup/install.js";
import { findTool } from "./toolchain/tools.js";

export interface Image {
  readonly elf: string;
  readonly shares: readonly Share[];
  /** For Zephyr, west's build folder. */
  readonly westBuild?: string;
}

/** With room to spare, the link succeeds and its map says who is too large. */
const GENEROUS_BYTES = 128 << 20;

export async function buildNative(firmware: Firmware, allow?: Graph["allow"]): Promise<string> {
  const { path } = await buildProgram({
    target: "native",
    files: await programFiles(firmware, "native", allow),
  });
  await rememberBuild(firmware);
  return path;
}

export async function buildImage(firmware: Firmware, allow?: Graph["allow"]): Promise<Image> {
  const { graph } = firmware;
  const { board } = graph;
  const script = linkerScript({
    ...board,
    flash: { ...board.flash, bytes: GENEROUS_BYTES },
    ramBytes: GENEROUS_BYTES,
  });
  const files = (await programFiles(firmware, "bare", allow)).map((file) =>
    file.path === script.path ? script : file,
  );
  const { path, map } = await buildProgram({ target: "cortex-m4", files: [...files, sizeProbe(graph)] });
  const shares = bareShares(graph, await readFile(map, "utf8"));
  refuseIfTooLarge(graph, shares, firmware.source);
  await rememberBuild(firmware, allow === undefined ? path : undefined);
  return { elf: path, shares };
}

/** Those of the bare-metal image, or with no Arm compiler what is known without one. */
export async function sharesOf(firmware: Firmware, progress: Progress): Promise<readonly Share[]> {
  if (findTool("arm-gcc")) return (await buildImage(firmware)).shares;
  progress("The sizes leave out code, since there is no Arm compiler. `auscult setup` installs it.");
  return knownShares(firmware.graph);
}

export async function buildForBoard(firmware: Firmware, rtos: Rtos, progress: Progress): Promise<Image> {
  return rtos === "none"
    ? buildImage(firmware)
    : (await import("./zephyr/build.js")).buildZephyr(firmware, progress);
}

export interface ImageFiles {
  readonly elf: string;
  readonly hex: string;
  readonly bin: string;
  readonly uf2?: string;
}

/** Writes NAME.elf, NAME.hex, NAME.bin and, for a board with that boot loader, NAME.uf2. */
export async function saveImage(
  { elf, westBuild }: Image,
  folder: string,
  { name, board }: Graph,
): Promise<ImageFiles> {
  const named = (ending: string): string => join(folder, `${name}.${ending}`);
  const files = { elf: named("elf"), hex: named("hex"), bin: named("bin") };
  try {
    await mkdir(folder, { recursive: true });
    await copyFile(elf, files.elf);
    for (const [ending, format] of [
      ["hex", "ihex"],
      ["bin", "binary"],
    ] as const) {
      if (westBuild) await copyFile(join(westBuild, "zephyr", `zephyr.${ending}`), files[ending]);
      else await runArmTool("objcopy", ["-O", format, "--", elf, files[ending]]);
    }
    if (board.flashing !== "uf2") return files;
    await writeFile(named("uf2"), encodeUf2(await readFile(files.bin), board.flash.address));
    return { ...files, uf2: named("uf2") };
  } catch (error) {
    throw fileError(folder, error);
  }
}
