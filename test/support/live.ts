/** Native firmware that runs in real time until the test ends. */
import type { Device } from "auscult/host";
import { onTestFinished } from "vitest";
import { webSocketTransport } from "../../host/transports/websocket.js";
import { listen } from "../../sim/listen/listen.js";
import { band, pulseOf } from "./band.js";

export async function liveDevice(...options: Parameters<typeof listen>) {
  const listener = await listen(...options);
  onTestFinished(() => listener.close());
  return listener;
}

export const liveBand = async (id: string) => liveDevice(band, { id, ppg: await pulseOf(60) });

/** The bytes of a live device, for a stand-in to pass on. */
export async function tapInto({ websocket }: { websocket: string }, data: (bytes: Uint8Array) => void) {
  const port = await webSocketTransport(websocket).open({ data, lost: () => {} });
  onTestFinished(() => port.close());
  return port;
}

/** Every event up to the first heart rate at or after that time. */
export async function eventsUntil(app: Device, seconds: number) {
  const events = [];
  for await (const event of app.events()) {
    events.push(event);
    if (event.name === "heartRate" && event.time >= seconds) break;
  }
  return events;
}
