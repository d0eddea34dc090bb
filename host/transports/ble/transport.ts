/** The byte stream of Auscult's GATT service, over any Bluetooth library. */

import { Queue } from "../../common/async.js";
import { messageOf } from "../../common/errors.js";
import type { Port, PortListener, Transport } from "../transport.js";
import { AUSCULT_PROFILE, type Peer, SMP_PROFILE } from "./gatt.js";

/** A whole frame can take this long at the smallest MTU. */
const ROUND_TRIP_SECONDS = 0.5;
const MAX_UNSENT_BYTES = 2048;
/** A write without response is dropped, or queued without end, if the radio is behind. An answer paces them. */
const WRITES_PER_RESPONSE = 8;

export function gattTransport(peer: Peer): Transport {
  return {
    address: peer.address,
    roundTripSeconds: ROUND_TRIP_SECONDS,
    async open(listener: PortListener, signal?: AbortSignal): Promise<Port> {
      let longestNotification = 0;
      const noting =
        (data: PortListener["data"]) =>
        (bytes: Uint8Array): void => {
          longestNotification = Math.max(longestNotification, bytes.length);
          data(bytes);
        };
      const own: PortListener = {
        data: noting((bytes) => listener.data(bytes)),
        lost: (reason) => listener.lost(reason),
      };
      const channel = await peer.open(AUSCULT_PROFILE, own, signal);
      // Some systems do not tell the MTU, but what fits in a notification fits in a write.
      const writeBytes = (): number => Math.max(channel.maxWriteBytes, longestNotification);
      const turns = new Queue();
      const lost = (error: unknown): void => listener.lost(messageOf(error));
      const unsent: number[] = [];
      let writes = 0;
      let writing = false;
      async function drain(): Promise<void> {
        writing = true;
        while (unsent.length > 0) {
          const packet = Uint8Array.from(unsent.splice(0, writeBytes()));
          await turns.run(() => channel.write(packet, ++writes % WRITES_PER_RESPONSE === 0));
        }
        writing = false;
      }
      let onSmp: PortListener["data"];
      let smp: ReturnType<typeof channel.attach> | undefined;
      return {
        write(bytes: Uint8Array): void {
          if (unsent.length < MAX_UNSENT_BYTES) unsent.push(...bytes);
          if (!writing) drain().catch(lost);
        },
        async openSmp(data: PortListener["data"]): Promise<Port["write"] | undefined> {
          onSmp = data;
          smp ??= turns.run(() =>
            channel.attach(
              SMP_PROFILE,
              noting((bytes) => onSmp(bytes)),
            ),
          );
          const write = await smp;
          if (!write) return undefined;
          // SMP's replies pace its requests. Each request starts a new write, as the device expects.
          async function send(request: Uint8Array): Promise<void> {
            const size = writeBytes();
            for (let at = 0; at < request.length; at += size)
              await write?.(request.subarray(at, at + size), false);
          }
          return (request) => void turns.run(() => send(request)).catch(lost);
        },
        close(): Promise<void> {
          unsent.length = 0;
          return channel.close();
        },
      };
    },
  };
}
