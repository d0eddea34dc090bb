// Logs until Ctrl-C, and then writes everything in the journal as CSV.
import { once } from "node:events";
import { exportCsv, startLogging } from "./logger.js";

const device = await startLogging(process.argv[2] ?? "ble:hrv-logger", "night.jsonl");
device.on("link", ({ state }) => console.log(`Link ${state}.`));
await once(process, "SIGINT");
await device.close();
await exportCsv("night.jsonl", "night.csv");
