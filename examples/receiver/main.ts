/** RECEIVER_SECRET=… npx tsx examples/receiver/main.ts [PORT] */
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { Receiver } from "./receiver.js";

const secret = process.env.RECEIVER_SECRET ?? "";
if (secret.length < 16) {
  console.error("Set RECEIVER_SECRET to the app's `cloud.secret`, of 16 characters or more.");
  process.exit(2);
}

// One secret for all suits a trial. A real server gives each person their own.
const server = createServer(new Receiver(() => secret).handle);
server.on("error", ({ message }) => {
  console.error(message);
  process.exit(2);
});
server.listen(Number(process.argv[2] ?? 0), "127.0.0.1", () =>
  console.log(`http://127.0.0.1:${(server.address() as AddressInfo).port}`),
);
