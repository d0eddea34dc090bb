// Shows the device at the given address, or else the sample recording, over and over.
import { fileURLToPath } from "node:url";
import { AuscultError, connect } from "auscult/host";
import { serveDashboard } from "./server.js";

const sample = `replay:${fileURLToPath(new URL("demo/wristband.mcap", import.meta.url))}`;
const address = process.argv[2] ?? sample;

const dashboard = await serveDashboard(Number(process.env.PORT ?? 0)).catch((error: Error) => {
  console.error(`The page cannot be served (${error.message}). Choose another port with PORT.`);
  process.exit(1);
});
console.log(`Open ${dashboard.url} (Ctrl-C ends it)`);
try {
  do {
    const device = await connect(address, { speed: 1 });
    dashboard.show({ type: "device", name: device.name });
    device.on("link", dashboard.show);
    for await (const event of device.events()) dashboard.show(event);
  } while (address === sample);
} catch (error) {
  if (!(error instanceof AuscultError)) throw error;
  console.error(error.message);
  process.exitCode = 1;
} finally {
  dashboard.close();
}
