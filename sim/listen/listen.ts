/** Offers a simulated device to other programs, in real time. */
import type { DeviceDefinition } from "../../codegen/device/define.js";
import type { Port } from "../../host/link/transport.js";
import { checkFaults } from "../faults.js";
import { type SimulationOptions, startSimulation } from "../simulation.js";
import { type Outlet, socketOutlet, terminalOutlet } from "./outlets.js";
import { keepPace } from "./pace.js";

export interface Listener {
  readonly serial: string;
  readonly websocket: string;
  /** Rejects if the simulator fails. */
  readonly done: Promise<void>;
  close(): Promise<void>;
}

export async function listen(
  device: DeviceDefinition | string,
  { faults = {}, ...options }: SimulationOptions,
): Promise<Listener> {
  checkFaults(faults);
  const simulation = await startSimulation(device, options);
  const outlets: Outlet[] = [];
  let port: Port | undefined;
  let open = true;
  const closeAll = async (): Promise<void> => {
    await Promise.all([simulation.close(), ...outlets.map((outlet) => outlet.close())]);
  };
  try {
    await simulation.device.close();
    port = await simulation.transport.open({
      data: (bytes) => {
        for (const outlet of outlets) outlet.write(bytes);
      },
      lost: () => {},
    });
    simulation.setFaults(faults);
    for (const make of [terminalOutlet, socketOutlet])
      outlets.push(await make((bytes) => port?.write(bytes)));
  } catch (error) {
    await closeAll();
    throw error;
  }

  const done = keepPace(simulation.rig, () => open).finally(closeAll);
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
