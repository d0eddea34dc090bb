/** RECEIVER_KEYS="SUBJECT:KEY …" npx tsx examples/receiver/main.ts [PORT]. RECEIVER_SECRET lets in all who have that secret. */
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { Receiver } from "./receiver.js";

const { RECEIVER_KEYS: keys = "", RECEIVER_SECRET: secret } = process.env;
const pairs = keys
  .split(/[\s,]+/)
  .filter(Boolean)
  .map((pair) => pair.split(":"));

function refuse(): never {
  console.error(
    "Set RECEIVER_KEYS to the app's `subjectHash`, a colon and its `cloud.publicKey()`. Or set RECEIVER_SECRET to the app's `cloud.secret`, of 16 characters or more.",
  );
  process.exit(2);
}

if (secret === undefined ? pairs.length === 0 : secret.length < 16) refuse();

// Keys in the environment suit a trial. A real server learns each key when the person logs in.
const receiver = new Receiver(() => secret);
try {
  for (const [subject = "", key = ""] of pairs) receiver.trust(subject, key);
} catch {
  refuse();
}
const server = createServer(receiver.handle);
server.on("error", ({ message }) => {
  console.error(message);
  process.exit(2);
});
server.listen(Number(process.argv[2] ?? 0), "127.0.0.1", () =>
  console.log(`http://127.0.0.1:${(server.address() as AddressInfo).port}`),
);
