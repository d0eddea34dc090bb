/** Offers a simulated device to other programs, in real time. */
import { createHash } from "node:crypto";
import { mkdirSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { resolve } from "node:path";
import type { DeviceDefinition } from "../../codegen/device/define.js";
import { InputError } from "../../host/common/errors.js";
import { cachePath } from "../../host/system/cache.js";
import { writeOutput } from "../../host/system/output.js";
import type { Port } from "../../host/transports/transport.js";
import { checkFaults } from "../board/faults.js";
import { backgroundInputs } from "../run/selftest.js";
import { type SimulationOptions, startSimulation } from "../run/simulation.js";
import { type Outlet, socketOutlet, terminalOutlet } from "./outlets.js";
import { keepPace } from "./pace.js";

export interface Listener {
  readonly serial: string;
  readonly websocket: string;
  /** Rejects if the simulator fails. */
  readonly done: Promise<void>;
  close(): Promise<void>;
}

/** Where the last WebSocket address of a device.ts is kept. */
function addressNote(device: string): string {
  mkdirSync(cachePath("listen"), { recursive: true });
  return cachePath("listen", createHash("sha256").update(resolve(device)).digest("hex"));
}

export interface ListenOptions extends SimulationOptions {
  /** The device first runs this long at full speed, with no host, and keeps its events for the app. */
  readonly aheadSeconds?: number | undefined;
}

export async function listen(
  device: DeviceDefinition | string,
  { faults, aheadSeconds = 0, ...options }: ListenOptions,
): Promise<Listener> {
  checkFaults(faults ?? {});
  if (!(aheadSeconds >= 0 && Number.isFinite(aheadSeconds)))
    throw new InputError(`aheadSeconds cannot be ${aheadSeconds}.`);
  const simulation = await startSimulation(device, options);
  const outlets: Outlet[] = [];
  let port: Port | undefined;
  let open = true;
  const closeAll = async (): Promise<void> => {
    await Promise.all([simulation.close(), ...outlets.map((outlet) => outlet.close())]);
  };
  try {
    await simulation.play({ inputs: backgroundInputs(simulation.device.description, options), loop: true });
    await simulation.device.close();
    if (aheadSeconds > 0) await simulation.advance(aheadSeconds);
    port = await simulation.transport.open({
      data: (bytes) => {
        for (const outlet of outlets) outlet.write(bytes);
      },
      lost: () => {},
    });
    // A link with faults passes only whole frames, and other SMP clients send none.
    if (faults !== undefined) simulation.setFaults(faults);
    const onData = (bytes: Uint8Array): void => port?.write(bytes);
    outlets.push(await terminalOutlet(onData));
    const note = typeof device === "string" ? addressNote(device) : undefined;
    const socket = await socketOutlet(onData, note && (await readFile(note, "utf8").catch(() => undefined)));
    outlets.push(socket);
    if (note) writeOutput(note, socket.address, { force: true, isPrivate: true });
  } catch (error) {
    await closeAll();
    throw error;
  }

  const done = keepPace(simulation.board, () => open).finally(closeAll);
  const [serial, websocket] = outlets.map(({ address }) => address) as [string, string];
  return {
    serial,
    websocket,
    done,
    close(): Promise<void> {
      open = false;
      return done;
    },
  };
}
