import type { PortListener } from "auscult/host";
import { expect, onTestFinished, test, vi } from "vitest";
import { Link } from "../../host/link/link.js";
import { webSocketTransport } from "../../host/transports/websocket.js";
import { LiveSource } from "../../host/view/live.js";
import { liveBand } from "../support/live.js";

test("the view goes on with a device that was erased, and counts its boots afresh", async () => {
  const [used, erased] = await Promise.all([liveBand("00000000000000a1"), liveBand("00000000000000a1")]);
  const listeners: PortListener[] = [];
  const open = (listener: PortListener) =>
    webSocketTransport((listeners.push(listener) === 1 ? used : erased).websocket).open(listener);
  const link = await Link.open({ address: "band", open }, { from: "now", timeoutSeconds: 60 });
  const { boot } = (await link.start("measure")).next;
  const source = await LiveSource.over(link, "band", { folder: "." });
  onTestFinished(() => source.close());
  const latestBoot = () => source.history.events.of("heartRate").items.at(-1)?.id.boot;
  await vi.waitUntil(() => latestBoot() === boot, 30_000);
  listeners[0].lost("it was unplugged");
  await vi.waitUntil(() => latestBoot() !== boot, 30_000);
  expect(latestBoot()).toBeLessThan(boot);
});
