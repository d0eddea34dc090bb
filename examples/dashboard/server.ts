/** Serves one page, and streams a device's events to every browser that has it open. */
import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";

/** A page that opens late starts with this many. */
const KEPT_EVENTS = 600;

export interface Dashboard {
  readonly url: string;
  show(event: object): void;
  close(): void;
}

export async function serveDashboard(port: number): Promise<Dashboard> {
  const page = await readFile(new URL("index.html", import.meta.url));
  const recent: string[] = [];
  const browsers = new Set<ServerResponse>();
  const server = createServer(({ url, headers }, response) => {
    // Otherwise another site could point its own name at this computer, and read the events.
    if (!/^(127\.0\.0\.1|localhost)(:\d+)?$/.test(headers.host ?? "")) return response.writeHead(403).end();
    if (url === "/") return response.writeHead(200, { "content-type": "text/html" }).end(page);
    if (url !== "/events") return response.writeHead(404).end();
    response.writeHead(200, { "content-type": "text/event-stream" }).write(`\n${recent.join("")}`);
    browsers.add(response);
    return response.on("close", () => browsers.delete(response));
  });
  await once(server.listen(port, "127.0.0.1"), "listening");
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/`,
    show(event: object): void {
      // `shownAt` lets a page that opens late tell old news from new.
      const message = `data: ${JSON.stringify({ ...event, shownAt: Date.now() })}\n\n`;
      // The first message stays, since it names the device.
      if (recent.push(message) > KEPT_EVENTS) recent.splice(1, 1);
      for (const browser of browsers) browser.write(message);
    },
    close: (): void => server.close().closeAllConnections(),
  };
}
