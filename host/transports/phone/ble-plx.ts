/** Bluetooth in React Native, through react-native-ble-plx. The app passes the modules, so Auscult depends on neither. */
import { Queue } from "../../common/async.js";
import { decodeBase64, encodeBase64 } from "../../common/bytes.js";
import { InputError, LinkError, messageOf } from "../../common/errors.js";
import { readAdvertisement } from "../ble/advertisement.js";
import { AUSCULT_PROFILE, LARGEST_MTU, within } from "../ble/gatt.js";
import type { Transport } from "../transport.js";
import { bluetoothTransport, type GattConnection } from "./transport.js";

interface Subscription {
  remove(): void;
}

interface Peripheral {
  readonly id: string;
  readonly mtu: number;
  readonly rssi: number | null;
  readonly localName: string | null;
  readonly manufacturerData: string | null;
  readonly serviceUUIDs: string[] | null;
}

type Listener<Value> = (error: Error | null, value: Value | null) => void;
type Place = [id: string, service: string, characteristic: string];

/** The part of a `BleManager` that is used here. Values are in base64. */
interface Manager {
  onStateChange(listener: (state: string) => void, emitCurrentState: boolean): Subscription;
  startDeviceScan(uuids: string[], options: object, listener: Listener<Peripheral>): Promise<void>;
  stopDeviceScan(): Promise<void>;
  connectToDevice(id: string): Promise<Peripheral>;
  cancelDeviceConnection(id: string): Promise<unknown>;
  onDeviceDisconnected(id: string, listener: Listener<unknown>): Subscription;
  requestMTUForDevice(id: string, mtu: number): Promise<Peripheral>;
  discoverAllServicesAndCharacteristicsForDevice(id: string): Promise<Peripheral>;
  servicesForDevice(id: string): Promise<{ readonly uuid: string }[]>;
  writeCharacteristicWithResponseForDevice(...write: [...Place, value: string]): Promise<unknown>;
  writeCharacteristicWithoutResponseForDevice(...write: [...Place, value: string]): Promise<unknown>;
  monitorCharacteristicForDevice(...monitor: [...Place, Listener<{ value: string | null }>]): Subscription;
}

type Permission = `android.permission.${"BLUETOOTH_SCAN" | "BLUETOOTH_CONNECT" | "ACCESS_FINE_LOCATION"}`;

export interface BlePlxModules {
  readonly manager: Manager;
  readonly Platform: { readonly OS: string; readonly Version: number | string };
  readonly PermissionsAndroid: {
    requestMultiple(permissions: Permission[]): Promise<Partial<Record<Permission, string>>>;
  };
}

export interface NearbyDevice {
  /** The device's own id, as `device.id` gives it. */
  readonly id: string;
  /** At most the first 17 bytes of the name. */
  readonly name: string | null;
  /** In dBm. */
  readonly rssi: number | null;
  /** This phone's name for the device. Store it to connect again with no scan. */
  readonly handle: string;
}

export interface PhoneBluetooth {
  /** The Auscult devices that are heard in that time, 5 s by default. The strongest comes first. */
  scan(seconds?: number): Promise<NearbyDevice[]>;
  transport(handle: string): Transport;
}

const ANDROID_12 = 31;
/** On iOS the state is unknown while the system asks the user for permission. */
const STATE_MS = 25_000;
const STATE_PROBLEMS: Readonly<Record<string, string>> = {
  PoweredOff: "Bluetooth is off. Switch it on.",
  Unsupported: "This phone has no Bluetooth Low Energy.",
};

const notAllowed = (): LinkError =>
  new LinkError("This app may not use Bluetooth. Allow it in the phone's settings.", {
    code: "permission-denied",
  });

async function askPermission({ Platform, PermissionsAndroid }: BlePlxModules): Promise<void> {
  if (Platform.OS !== "android") return;
  const needed: Permission[] =
    Number(Platform.Version) >= ANDROID_12
      ? ["android.permission.BLUETOOTH_SCAN", "android.permission.BLUETOOTH_CONNECT"]
      : ["android.permission.ACCESS_FINE_LOCATION"];
  const answers = await PermissionsAndroid.requestMultiple(needed);
  if (needed.some((permission) => answers[permission] !== "granted")) throw notAllowed();
}

async function requirePower(manager: Manager): Promise<void> {
  let watch: Subscription | undefined;
  const settled = new Promise<string>((resolve) => {
    watch = manager.onStateChange((state) => /Unknown|Resetting/.test(state) || resolve(state), true);
  });
  const state = await within(STATE_MS, "Bluetooth does not start.", settled).finally(() => watch?.remove());
  if (state === "Unauthorized") throw notAllowed();
  if (state !== "PoweredOn") throw new LinkError(STATE_PROBLEMS[state] ?? `Bluetooth is ${state}.`);
}

async function listNearby(manager: Manager, seconds: number): Promise<NearbyDevice[]> {
  const nearby = new Map<string, NearbyDevice>();
  function note({ id: handle, rssi, localName, serviceUUIDs, manufacturerData }: Peripheral): void {
    const sighting = readAdvertisement(handle, {
      localName: localName ?? undefined,
      serviceUuids: serviceUUIDs ?? undefined,
      manufacturerData: decodeBase64(manufacturerData ?? ""),
    });
    if (sighting?.kind === "device")
      nearby.set(handle, { id: sighting.id, name: sighting.name, rssi, handle });
  }
  let timer: ReturnType<typeof setTimeout> | undefined;
  try {
    await new Promise((resolve, reject) => {
      timer = setTimeout(resolve, 1000 * seconds);
      const onHeard: Listener<Peripheral> = (error, heard) => (heard ? note(heard) : reject(error));
      // The id is in the scan response, which iOS reports as a repeat. Android's mode 2 listens all the time.
      const options = { allowDuplicates: true, scanMode: 2 };
      manager.startDeviceScan([AUSCULT_PROFILE.service], options, onHeard).catch(reject);
    });
  } catch (error) {
    throw new LinkError(`The scan failed: ${messageOf(error)}`, { cause: error });
  } finally {
    clearTimeout(timer);
    await manager.stopDeviceScan().catch(() => {});
  }
  return [...nearby.values()].sort((a, b) => (b.rssi ?? -128) - (a.rssi ?? -128));
}

async function connectTo(
  manager: Manager,
  id: string,
  onLost: (reason?: string) => void,
  signal: AbortSignal,
): Promise<GattConnection> {
  if (signal.aborted) throw new LinkError("the connection is closed");
  const subscriptions: Subscription[] = [];
  let disconnected: Promise<unknown> | undefined;
  // Only this ends an attempt on iOS, which waits for a device without a limit.
  function disconnect(): Promise<unknown> {
    for (const subscription of subscriptions.splice(0)) subscription.remove();
    disconnected ??= manager.cancelDeviceConnection(id).catch(() => {});
    return disconnected;
  }
  signal.addEventListener("abort", disconnect);
  const connected = await manager.connectToDevice(id);
  if (signal.aborted) {
    // On Android the library starts the attempt late, so it can miss a cancellation.
    disconnected = undefined;
    await disconnect();
    throw new LinkError("the connection is closed");
  }
  subscriptions.push(manager.onDeviceDisconnected(id, () => onLost()));
  await manager.discoverAllServicesAndCharacteristicsForDevice(id);
  // Android starts at the smallest MTU. iOS has agreed on one by now, and only reports it.
  const { mtu } = await manager.requestMTUForDevice(id, LARGEST_MTU).catch(() => connected);
  return {
    mtu,
    services: (await manager.servicesForDevice(id)).map(({ uuid }) => uuid),
    write: (service, characteristic, bytes, withResponse) =>
      manager[
        withResponse
          ? "writeCharacteristicWithResponseForDevice"
          : "writeCharacteristicWithoutResponseForDevice"
      ](id, service, characteristic, encodeBase64(bytes)),
    subscribe: (service, characteristic, onValue) =>
      subscriptions.push(
        manager.monitorCharacteristicForDevice(id, service, characteristic, (error, changed) =>
          error ? onLost(error.message) : onValue(decodeBase64(changed?.value ?? "") ?? new Uint8Array()),
        ),
      ),
    disconnect,
  };
}

export function blePlx(modules: BlePlxModules): PhoneBluetooth {
  const { manager } = modules;
  // The library has one scan at a time.
  const scans = new Queue();
  let isAllowed = false;
  async function ready(): Promise<void> {
    if (!isAllowed) await askPermission(modules);
    isAllowed = true;
    await requirePower(manager);
  }
  return {
    async scan(seconds = 5): Promise<NearbyDevice[]> {
      if (!(seconds > 0 && seconds <= 600))
        throw new InputError(`A scan takes up to 600 seconds, and more than 0, not ${seconds}.`);
      return scans.run(() => ready().then(() => listNearby(manager, seconds)));
    },
    transport(handle: string): Transport {
      if (typeof handle !== "string")
        throw new InputError("transport takes the `handle` of a device that `scan` found.", {
          code: "wrong-type",
        });
      return bluetoothTransport(`ble:${handle}`, (onLost, signal) =>
        ready().then(() => connectTo(manager, handle, onLost, signal)),
      );
    },
  };
}
