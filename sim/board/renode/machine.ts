/** Boots an image on a simulated board. Renode takes seconds to start, so one process is kept for reuse. */
import { once } from "node:events";
import { copyFile, writeFile } from "node:fs/promises";
import { createServer } from "node:net";
import { join } from "node:path";
import { encodeIntelHex } from "../../../boards/intel-hex.js";
import type { Graph } from "../../../codegen/device/graph.js";
import type { Image } from "../../../codegen/image/build.js";
import { InputError, ToolError } from "../../../host/common/errors.js";
import { listenOnLoopback } from "../../../host/system/loopback.js";
import { BoardControl, type Machine } from "../control.js";
import { startWithModels } from "./models.js";
import { buildParts } from "./parts.js";
import { platformOf } from "./platform.js";
import type { Renode } from "./process.js";

let spare: Renode | undefined;
let machineCount = 0;

/** Ends the process that waits for reuse. Renode also ends by itself when Node does. */
export async function closeSpareRenode(): Promise<void> {
  const renode = spare;
  spare = undefined;
  await renode?.close();
}

/** Renode takes seconds to start, so a port that it could not open is refused first. */
async function debuggerPort(): Promise<number | undefined> {
  const text = process.env.AUSCULT_GDB_PORT;
  if (!text) return undefined;
  const port = Number(text);
  if (!/^\d+$/.test(text) || port > 65_535)
    throw new InputError(`AUSCULT_GDB_PORT must be a port number, not "${text}"`);
  const trial = createServer();
  await listenOnLoopback(trial, port, "Choose another in AUSCULT_GDB_PORT.");
  await once(trial.close(), "close");
  return port;
}

export async function startRenode(graph: Graph, { elf, signed }: Image): Promise<Machine> {
  const { board } = graph;
  const port = await debuggerPort();
  const parts = await buildParts(graph);
  const kept = spare?.alive ? spare : undefined;
  spare = undefined;
  const renode = kept ?? (await startWithModels());
  renode.keepNodeAlive(true);
  const control = new BoardControl(renode.pipe, renode.pipe);
  const onClose = (): void => control.fail(new ToolError(`Renode stopped.\n${renode.lastOutput}`.trim()));
  renode.pipe.on("close", onClose);
  try {
    const library = join(renode.folder, `parts-${machineCount++}.so`);
    await copyFile(parts, library);
    await writeFile(join(renode.folder, "board.repl"), platformOf(board, library, graph.updates?.slots));
    await copyFile(elf, join(renode.folder, "image.elf"));
    if (signed) await writeFile(join(renode.folder, "image.hex"), encodeIntelHex(signed.segments));
    const script = [
      "mach create",
      "machine LoadPlatformDescription @board.repl",
      "nvmc EraseAll",
      ...(signed
        ? ["sysbus LoadHEX @image.hex", "sysbus LoadSymbolsFrom @image.elf"]
        : ["sysbus LoadELF @image.elf"]),
      `cpu VectorTableOffset ${board.partitions.image.address}`,
      'emulation SetGlobalQuantum "0.01"',
      "emulation SetGlobalAdvanceImmediately true",
      "control Begin",
      ...(port === undefined
        ? ["start"]
        : ["emulation ListenOnLoopbackOnly", `machine StartGdbServer ${port} true`]),
    ];
    for (const line of script) await renode.command(line);
    if (port !== undefined)
      console.error(`Waiting for: gdb-multiarch -ex "target remote 127.0.0.1:${port}" ${elf}`);
    await control.nextReport();
    renode.secondPort.pause();
  } catch (error) {
    await renode.close();
    throw error;
  }
  return {
    control,
    elf,
    secondPort: renode.secondPort,
    monitor: (line) => renode.command(line),
    async close(): Promise<void> {
      renode.pipe.off("close", onClose);
      // What this machine still sends is discarded, so that the next one's reader does not get it.
      renode.secondPort.unpipe().resume();
      control.release();
      const cleared = await renode.command("Clear").then(
        () => true,
        () => false,
      );
      if (!cleared || spare) return renode.close();
      spare = renode;
      renode.keepNodeAlive(false);
    },
  };
}
