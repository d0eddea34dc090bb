/** The WebSocket that `auscult run --listen` offers. */
import { LinkError } from "../common/errors.js";
import type { Port, PortListener, Transport } from "./transport.js";

const MAX_UNSENT_BYTES = 8192;
const OPEN_TIMEOUT_MS = 5000;

type Socket = import("ws").WebSocket;

async function openSocket(url: string): Promise<Socket> {
  const own = (globalThis as unknown as { WebSocket?: new (url: string) => Socket }).WebSocket;
  // Node 20 has no WebSocket of its own.
  return new (own ?? (await import("ws")).WebSocket)(url);
}

export function webSocketTransport(url: string): Transport {
  // The token stays out of messages and logs.
  const address = url.replace(/\?.*/s, "");
  return {
    address,
    async open(listener: PortListener): Promise<Port> {
      const refused = new LinkError(
        `${address}: cannot connect. Is it listening, is the token right, and is no other app connected?`,
      );
      const socket = await openSocket(url).catch(() => Promise.reject(refused));
      socket.binaryType = "arraybuffer";
      const timer = setTimeout(() => socket.close(), OPEN_TIMEOUT_MS);
      await new Promise((resolve, reject) => {
        socket.onopen = resolve;
        socket.onerror = (): void => reject(refused);
      }).finally(() => clearTimeout(timer));
      socket.onmessage = ({ data }): void => {
        if (data instanceof ArrayBuffer) listener.data(new Uint8Array(data));
      };
      socket.onclose = (): void => listener.lost("the socket closed");
      return {
        write(bytes: Uint8Array): void {
          // React Native's sockets do not count what is unsent.
          if (socket.readyState === socket.OPEN && (socket.bufferedAmount ?? 0) < MAX_UNSENT_BYTES)
            socket.send(bytes);
        },
        close: async () => socket.close(),
      };
    },
  };
}
