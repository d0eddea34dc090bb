/** A stand-in for the native half of react-native-ble-plx, with a simulated device in range. */
import { AUSCULT_PROFILE, SMP_PROFILE } from "../../../host/transports/ble/gatt.js";
import type { Port } from "../../../host/transports/transport.js";
import type { Simulation } from "../../../sim/run/simulation.js";
import type { Loader } from "../update/loader.js";

export const HANDLE = "C0:11:22:33:44:55";
const CODES = { cancelled: 2, notConnected: 205, mtu: 206, write: 401 };
const failure = (errorCode: number) => new Error(JSON.stringify({ errorCode }));
const base64 = (bytes: Uint8Array) => Buffer.from(bytes).toString("base64");

export class Radio {
  state = "PoweredOn";
  permission = "granted";
  largestMtu = 247;
  isInRange = true;
  /** How many writes fail before the phone has a bond. */
  writesUntilBond = 1;
  emit: (event: string, value: unknown) => void = () => {};
  readonly seen = { asked: [] as string[][], connections: 0, largestWrite: 0, isScanning: false };
  #port: Port | undefined;
  #mtu = 23;
  #attempt: { resolve(): void; reject(error: Error): void } | undefined;
  readonly #monitors = new Map<string, { transaction: string; end(error: Error): void }>();
  readonly #toSmp: ((piece: Uint8Array) => void) | undefined;

  constructor(
    private readonly simulation: Pick<Simulation, "transport">,
    private readonly id: string,
    loader?: Loader,
  ) {
    this.#toSmp = loader?.onGatt((reply) => this.#notify(SMP_PROFILE.notifies, reply));
  }

  get isIdle(): boolean {
    return !this.#port && !this.#attempt && !this.seen.isScanning;
  }

  drop(): void {
    if (!this.#port) return;
    void this.#port.close();
    this.#port = undefined;
    this.#toSmp?.(new Uint8Array());
    this.emit("DisconnectionEvent", [null, { id: HANDLE }]);
    for (const { end } of this.#monitors.values()) end(failure(CODES.cancelled));
    this.#monitors.clear();
  }

  #notify(characteristic: string, bytes: Uint8Array): void {
    const monitor = this.#monitors.get(characteristic);
    for (let at = 0; monitor && at < bytes.length; at += this.#mtu - 3) {
      const value = base64(bytes.subarray(at, at + this.#mtu - 3));
      this.emit("ReadEvent", [null, { value }, monitor.transaction]);
    }
  }

  readonly functions = {
    requestMultiple: (names: string[]) => {
      this.seen.asked.push(names);
      return Object.fromEntries(names.map((name) => [name, this.permission]));
    },
    createClient: () => {},
    state: () => this.state,
    startDeviceScan: () => {
      this.seen.isScanning = true;
      const ours = { id: HANDLE, rssi: -60, serviceUUIDs: [AUSCULT_PROFILE.service.toUpperCase()] };
      const manufacturerData = base64(Buffer.from(`ffff${this.id}`, "hex"));
      // The advertisement comes before the scan response.
      for (const heard of [ours, { id: "other" }, { ...ours, localName: "band", manufacturerData }])
        this.emit("ScanEvent", [null, heard]);
    },
    stopDeviceScan: () => {
      this.seen.isScanning = false;
    },
    isDeviceConnected: () => this.#port !== undefined,
    connectToDevice: async () => {
      if (!this.isInRange)
        await new Promise<void>((resolve, reject) => {
          this.#attempt = { resolve, reject };
        });
      const data = (bytes: Uint8Array) => this.#notify(AUSCULT_PROFILE.notifies, bytes);
      this.#port = await this.simulation.transport.open({ data, lost: () => this.drop() });
      this.seen.connections++;
      this.#mtu = 23;
      return { id: HANDLE, mtu: this.#mtu };
    },
    cancelDeviceConnection: () => {
      this.#attempt?.reject(failure(CODES.cancelled));
      this.#attempt = undefined;
      this.drop();
      return { id: HANDLE };
    },
    requestMTUForDevice: (_: string, mtu: number) => {
      if (this.largestMtu === 23) throw failure(CODES.mtu);
      this.#mtu = Math.min(mtu, this.largestMtu);
      return { id: HANDLE, mtu: this.#mtu };
    },
    discoverAllServicesAndCharacteristicsForDevice: () => ({ id: HANDLE }),
    servicesForDevice: () =>
      [AUSCULT_PROFILE, ...(this.#toSmp ? [SMP_PROFILE] : [])].map(({ service }) => ({ uuid: service })),
    writeCharacteristicForDevice: (_: string, service: string, _characteristic: string, value: string) => {
      const bytes = Buffer.from(value, "base64");
      if (!this.#port) throw failure(CODES.notConnected);
      if (this.writesUntilBond-- > 0 || bytes.length > this.#mtu - 3) throw failure(CODES.write);
      this.seen.largestWrite = Math.max(this.seen.largestWrite, bytes.length);
      if (service === SMP_PROFILE.service) this.#toSmp?.(bytes);
      else this.#port.write(bytes);
      return {};
    },
    monitorCharacteristicForDevice: (_: string, _service: string, uuid: string, transaction: string) =>
      new Promise((_done, end) => this.#monitors.set(uuid, { transaction, end })),
    cancelTransaction: (id: string) => {
      for (const { transaction, end } of this.#monitors.values())
        if (transaction === id) end(failure(CODES.cancelled));
    },
  };
}
