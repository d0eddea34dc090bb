// Connects to the band, and moves its events into the store. The band forgets an event only once it is stored.
import type { LinkState } from "auscult/host";
import type { StateRuntime } from "auscult/state";
import { useEffect, useState } from "react";
import { type Client, connect } from "../generated/sleep-band";
import { platform } from "./platform";

export interface Band {
  readonly client?: Client;
  readonly link: LinkState | "connecting";
  /** Why the band cannot be reached. */
  readonly problem?: string;
  /** The time of the newest event that has come, to the minute. */
  readonly syncedTo?: number;
  readonly isSynced?: boolean;
  readonly bpm?: number | null;
}

const MINUTE = 60_000;
const RETRY_MS = 3000;

export function useBand(handle: string, state: StateRuntime): Band {
  const [band, setBand] = useState<Band>({ link: "connecting" });

  useEffect(() => {
    let client: Client | undefined;
    let isWanted = true;
    let retry: ReturnType<typeof setTimeout> | undefined;
    const change = (part: Partial<Band>) => isWanted && setBand((before) => ({ ...before, ...part }));

    function follow(device: Client) {
      state.attach(device);
      change({ client: device, link: "connected", problem: undefined });
      device.on("link", ({ state: link }) => change({ link, isSynced: false }));
      // A night has thousands of events, so the screen changes only once for each minute of them.
      let minute = 0;
      const isRecent = (time: number) => Date.now() - time < MINUTE / 2;
      device.on("motion", (event) => {
        const time = device.dateOf(event)?.getTime();
        if (time === undefined || (time - minute < MINUTE && !isRecent(time))) return;
        minute = time - (time % MINUTE);
        change({ syncedTo: minute, isSynced: isRecent(time) });
      });
      device.on("heartRate", (event) => {
        if (isRecent(device.dateOf(event)?.getTime() ?? 0)) change({ bpm: event.bpm });
      });
    }

    // Once it has connected, the client reconnects by itself.
    async function open() {
      try {
        client = await connect(platform.reach(handle));
        if (isWanted) follow(client);
        else await client.close();
      } catch (error) {
        await client?.close();
        change({ problem: (error as Error).message });
        if (isWanted) retry = setTimeout(open, RETRY_MS);
      }
    }

    void open();
    return () => {
      isWanted = false;
      clearTimeout(retry);
      void client?.close();
    };
  }, [handle, state]);

  return band;
}
