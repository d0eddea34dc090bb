/** A peripheral that is reached through noble. */
import type { Characteristic, Peripheral } from "@stoprocent/noble";
import { InputError, LinkError, messageOf } from "../../common/errors.js";
import type { StrapPeer } from "../strap/strap.js";
import type { PortListener, Transport } from "../transport.js";
import { advertisedName, compactUuid } from "./advertisement.js";
import { pairThroughBluez } from "./bluez-pairing.js";
import {
  type Channel,
  FIRST_WRITE,
  PAIRING_HELP,
  type Peer,
  type Profile,
  REQUEST_MS,
  type Write,
  within,
  writeBytesAt,
} from "./gatt.js";
import { bluezDeviceOf, keepBond } from "./noble-internals.js";
import { Radio } from "./radio.js";
import { findNearby, SEARCH_MS } from "./search.js";
import { gattTransport } from "./transport.js";

const DISCONNECT_MS = 2000;

/** Two clients of one process would share a link, and the first to close would end it. */
const inUse = new WeakSet<Peripheral>();

function pairingHelp({ binding }: Radio, { address }: Peripheral): string {
  if (binding === "hci") return PAIRING_HELP;
  if (binding !== "dbus")
    return `${PAIRING_HELP} If it was paired before, forget it in the system's settings.`;
  return `${PAIRING_HELP} If it was paired before, run \`bluetoothctl remove ${address}\` first.`;
}

type FindCharacteristic = (uuid: string) => Characteristic;

/** Undefined if the peripheral lacks the service. */
async function discover(peripheral: Peripheral, profile: Profile): Promise<FindCharacteristic | undefined> {
  const [service] = await peripheral.discoverServicesAsync([compactUuid(profile.service)]);
  if (!service) return undefined;
  const characteristics = await service.discoverCharacteristicsAsync([]);
  return (uuid) => {
    const found = characteristics.find((each) => compactUuid(each.uuid) === compactUuid(uuid));
    if (found) return found;
    throw new LinkError(`it lacks the characteristic ${uuid} of its service`);
  };
}

async function openChannel(
  radio: Radio,
  peripheral: Peripheral,
  profile: Profile,
  listener: PortListener,
  closing: AbortSignal | undefined,
): Promise<Channel> {
  const broken = new AbortController();
  const step = <Result>(work: Promise<Result>): Promise<Result> =>
    within(REQUEST_MS, "no answer", work, broken.signal);
  let isOpen = false;
  const fail = (error: unknown): void => {
    broken.abort(error);
    if (isOpen) listener.lost(messageOf(error));
  };
  const onDisconnect = (): void => fail(new LinkError("the Bluetooth link dropped"));
  const onClosing = (): void => broken.abort(closing?.reason);

  if (inUse.has(peripheral)) throw new LinkError("this app is connected to it already");
  inUse.add(peripheral);
  const release = Radio.hold();
  async function close(): Promise<void> {
    isOpen = false;
    broken.abort(new LinkError("the connection is closed"));
    peripheral.off("disconnect", onDisconnect);
    if (peripheral.state === "connected")
      await within(DISCONNECT_MS, "no answer", peripheral.disconnectAsync()).catch(() => {});
    inUse.delete(peripheral);
    release();
  }

  async function pair(write: Write): Promise<void> {
    try {
      const bluez = profile.takesWrites && bluezDeviceOf(radio.noble, peripheral);
      if (bluez) await pairThroughBluez(bluez, step);
      await write(FIRST_WRITE, true);
    } catch (error) {
      if (error instanceof InputError) throw error;
      throw new LinkError(`not paired (${messageOf(error)}). ${pairingHelp(radio, peripheral)}`);
    }
  }

  async function attach(
    wanted: Profile,
    data: PortListener["data"],
    beforeSubscribing?: typeof pair,
  ): Promise<Write | undefined> {
    const characteristic = await step(discover(peripheral, wanted));
    if (!characteristic) return undefined;
    const inlet = wanted.takesWrites === undefined ? undefined : characteristic(wanted.takesWrites);
    const write: Write = async (bytes, withResponse) =>
      inlet && step(inlet.writeAsync(Buffer.from(bytes), !withResponse));
    await beforeSubscribing?.(write);
    const outlet = characteristic(wanted.notifies);
    outlet.on("data", (bytes) => broken.signal.aborted || data(bytes));
    await step(outlet.subscribeAsync());
    return write;
  }

  closing?.addEventListener("abort", onClosing);
  try {
    await radio.connect(peripheral, broken.signal);
    peripheral.on("disconnect", onDisconnect);
    keepBond(radio.noble, peripheral, fail);
    const write = await attach(profile, (bytes) => listener.data(bytes), pair);
    if (!write) throw new LinkError("it lacks the service that it advertises");
    isOpen = true;
    return { maxWriteBytes: writeBytesAt(peripheral.mtu ?? 0), write, attach, close };
  } catch (error) {
    await close();
    throw error;
  } finally {
    closing?.removeEventListener("abort", onClosing);
  }
}

/** The peripheral is looked for by `id` each time, so a new name, or a neighbour of that name, has no effect. */
export function noblePeer(address: string, id: string): Peer {
  return {
    address,
    open: (profile, listener, signal) =>
      Radio.use(async (radio) => {
        const { peripheral } = await findNearby(radio, id, SEARCH_MS, signal);
        return openChannel(radio, peripheral, profile, listener, signal).catch((error: unknown) => {
          if (error instanceof InputError) throw error;
          throw new LinkError(`${address}: ${messageOf(error)}`, { cause: error });
        });
      }),
  };
}

/** `address` is ble:NAME or ble:ID. */
export async function reachByBle(
  address: string,
  timeoutSeconds = SEARCH_MS / 1000,
): Promise<Transport | StrapPeer> {
  const wanted = address.slice("ble:".length);
  const { kind, id, name } = await Radio.use((radio) => findNearby(radio, wanted, 1000 * timeoutSeconds));
  const peer = noblePeer(address, id);
  if (kind === "strap") return { ...peer, strap: { id, name } };
  const wasShortened = name !== wanted && name === advertisedName(wanted);
  return { ...gattTransport(peer), ...(wasShortened && { deviceName: wanted }) };
}
