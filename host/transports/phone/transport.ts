/** Makes a transport of any Bluetooth library that can connect, write and subscribe. The system pairs, and keeps the bond. */
import { AuscultError, LinkError, messageOf } from "../../common/errors.js";
import {
  type Channel,
  FIRST_WRITE,
  PAIRING_HELP,
  type Profile,
  REQUEST_MS,
  type Write,
  within,
  writeBytesAt,
} from "../ble/gatt.js";
import { gattTransport } from "../ble/transport.js";
import type { PortListener, Transport } from "../transport.js";

/** An open connection, whose services have been discovered. UUIDs are in their long form. */
export interface GattConnection {
  /** What the two ends agreed on. Without it, writes start at 20 bytes. */
  readonly mtu?: number | undefined;
  readonly services: readonly string[];
  write(service: string, characteristic: string, bytes: Uint8Array, withResponse: boolean): Promise<unknown>;
  subscribe(service: string, characteristic: string, onValue: (bytes: Uint8Array) => void): unknown;
  disconnect(): unknown;
}

/** Calls `onLost` if the link drops. `signal` is aborted when the connection is no longer wanted. */
type Connect = (onLost: (reason?: string) => void, signal: AbortSignal) => Promise<GattConnection>;

const DISCONNECT_MS = 2000;
/** Some Android phones fail the write that starts the pairing, although the pairing goes on. */
const PAIRING_PAUSES_MS = [1000, 4000];

async function openChannel(
  connect: Connect,
  profile: Profile,
  listener: PortListener,
  closing: AbortSignal | undefined,
): Promise<Channel> {
  const ended = new AbortController();
  const end = (): void => ended.abort();
  let isOpen = false;
  let loss: string | undefined;
  const step = <Result>(work: Promise<Result>): Promise<Result> =>
    within(REQUEST_MS, "no answer", work, ended.signal).catch((error: unknown) =>
      Promise.reject(loss ? new LinkError(loss) : error),
    );

  function onLost(reason?: string): void {
    if (ended.signal.aborted) return;
    loss = typeof reason === "string" ? reason : "the Bluetooth link dropped";
    end();
    if (isOpen) listener.lost(loss);
  }

  const connecting = connect(onLost, ended.signal);

  /** This also ends a connection that opens after the wait for it is over. */
  async function close(): Promise<void> {
    end();
    const disconnecting = connecting.then((connection) => connection.disconnect());
    await within(DISCONNECT_MS, "no answer", disconnecting).catch(() => {});
  }

  async function pair(write: Write, [pause, ...later]: readonly number[]): Promise<void> {
    try {
      await write(FIRST_WRITE, true);
    } catch (error) {
      if (pause === undefined || error instanceof LinkError || ended.signal.aborted) {
        const help = `${PAIRING_HELP} If it was paired before, forget it in the system's settings.`;
        throw new LinkError(`not paired (${messageOf(error)}). ${help}`);
      }
      await new Promise((resolve) => setTimeout(resolve, pause));
      await pair(write, later);
    }
  }

  async function attach(wanted: Profile, data: PortListener["data"]): Promise<Write | undefined> {
    const { service, notifies, takesWrites = notifies } = wanted;
    const connection = await connecting;
    if (!connection.services.some((uuid) => uuid.toLowerCase() === service)) return undefined;
    const write: Write = async (bytes, withResponse) => {
      await step(connection.write(service, takesWrites, bytes, withResponse));
    };
    if (!isOpen) await pair(write, PAIRING_PAUSES_MS);
    const onValue = (bytes: Uint8Array): void => void (ended.signal.aborted || data(bytes));
    await step(Promise.resolve(connection.subscribe(service, notifies, onValue)));
    return write;
  }

  closing?.addEventListener("abort", end);
  try {
    const { mtu } = await step(connecting);
    const write = await attach(profile, (bytes) => listener.data(bytes));
    if (!write) throw new LinkError("it is not an Auscult device");
    isOpen = true;
    return { maxWriteBytes: writeBytesAt(mtu), write, attach, close };
  } catch (error) {
    await close();
    throw error;
  } finally {
    closing?.removeEventListener("abort", end);
  }
}

/** `connect` is called again whenever the link is lost. `address` names the device in messages. */
export function bluetoothTransport(address: string, connect: Connect): Transport {
  return gattTransport({
    address,
    open: (profile, listener, signal) =>
      openChannel(connect, profile, listener, signal).catch((error: unknown) => {
        const code = error instanceof AuscultError ? error.code : "no-link";
        throw new LinkError(`${address}: ${messageOf(error)}`, { code, cause: error });
      }),
  });
}
