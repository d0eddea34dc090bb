/** Runs a device's Zephyr image in QEMU. QEMU has no models of sensors, so the samples come over the link. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import type { Firmware } from "../../codegen/emit/firmware.js";
import { buildZephyr } from "../../codegen/image/zephyr/build.js";
import { requireTool } from "../../codegen/toolchain/tools.js";
import { InputError, ToolError } from "../../host/common/errors.js";
import { Link } from "../../host/link/link.js";
import { endOnExit } from "../../host/system/cleanup.js";
import type { Port, Transport } from "../../host/transports/transport.js";

const OPTIONS = [
  // Nothing leads out but the board's first UART, on standard input and output.
  ...["-display", "none", "-monitor", "none", "-nic", "none", "-serial", "chardev:link"],
  // The multiplexer has a buffer, which makes the UART faster. No byte is 256, so none is its escape character.
  ...["-chardev", "stdio,id=link,mux=on,signal=off", "-echr", "256"],
  // While the processor runs, time follows its instructions. Otherwise a busy computer makes Zephyr's clock jump.
  ...["-icount", "shift=0,sleep=on"],
];
/** QEMU runs in real time, and may have to share the computer. */
const ROUND_TRIP_SECONDS = 1;

export async function withQemu<Result>(
  firmware: Firmware,
  use: (link: Link) => Promise<Result>,
): Promise<Result> {
  const { name, board, allow } = firmware.graph;
  if (board.qemu === undefined)
    throw new InputError(`${board.name} names no QEMU machine. Run it natively, or choose another --board.`);
  const program = requireTool("qemu").path;
  const { elf } = await buildZephyr(firmware, console.error, {
    allow: { ...allow, feed: true },
    target: "emulator",
  });
  const args = ["-machine", board.qemu, ...OPTIONS, "-kernel", elf];
  const qemu = endOnExit(spawn(program, args), "SIGKILL");
  let printed = "";
  qemu.stderr.on("data", (text) => {
    printed += text;
  });
  // A broken pipe is reported as the exit that caused it.
  qemu.stdin.on("error", () => {});
  const stopped = once(qemu, "close").then(() => new ToolError(`QEMU stopped.\n${printed}`.trim()));
  const transport: Transport = {
    address: `${name} (qemu)`,
    roundTripSeconds: ROUND_TRIP_SECONDS,
    async open({ data }): Promise<Port> {
      qemu.stdout.on("data", data);
      return {
        write: (bytes) => void qemu.stdin.write(bytes),
        close: async () => void qemu.stdout.off("data", data),
      };
    },
  };
  const failure = stopped.then((error) => Promise.reject(error));
  let link: Link | undefined;
  try {
    link = await Promise.race([Link.open(transport, { from: "now" }), failure]);
    // A board may have no flash for a log, and then it can hold only a few events that are not confirmed.
    link.tap({ event: ({ id }) => link?.confirm(id) });
    return await Promise.race([use(link), failure]);
  } finally {
    await link?.close();
    qemu.kill("SIGKILL");
    await stopped;
  }
}
