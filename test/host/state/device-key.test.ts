import { generateKeyPairSync, sign } from "node:crypto";
import type { DeviceKey } from "auscult/state";
import { expect, test } from "vitest";
import { beats, clockAt, HOUR, NOON, onDisk, open, receiverOnLoopback } from "./support.js";

async function setUp(deviceKey?: DeviceKey, options = {}) {
  const clock = clockAt();
  const server = await receiverOnLoopback(clock.now);
  const cloud = { endpoint: server.cloud.endpoint, automatic: false, deviceKey };
  const state = await open({ now: clock.now, cloud, ...options });
  state.push(beats(NOON, 20));
  return { clock, server, state };
}

async function inWebCrypto(): Promise<DeviceKey> {
  const pair = await crypto.subtle.generateKey({ name: "ECDSA", namedCurve: "P-256" }, false, ["sign"]);
  return {
    publicKey: () => crypto.subtle.exportKey("raw", pair.publicKey),
    sign: (message) => crypto.subtle.sign({ name: "ECDSA", hash: "SHA-256" }, pair.privateKey, message),
  };
}

/** OpenSSL writes DER, as phones' key stores do. */
function inOpenSsl(namedCurve = "P-256"): DeviceKey {
  const { publicKey, privateKey } = generateKeyPairSync("ec", { namedCurve });
  return {
    publicKey: async () => publicKey.export({ type: "spki", format: "der" }),
    sign: async (message) => sign("sha256", message, privateKey),
  };
}

test.for([
  ["the default key", () => undefined],
  ["a key of WebCrypto", inWebCrypto],
  ["a key of OpenSSL", () => inOpenSsl()],
] as const)("with %s, uploads wait until the server trusts it for this person", async ([, keyOf]) => {
  const { clock, server, state } = await setUp(await keyOf());
  server.receiver.trust("someone else", await state.cloud.publicKey());
  expect(await state.cloud.flush()).toMatchObject({ uploaded: 0, pending: 3 });
  server.receiver.trust(state.subjectHash, await state.cloud.publicKey());
  clock.time += HOUR;
  expect(await state.cloud.flush()).toMatchObject({ uploaded: 3, pending: 0 });
});

test("the default key outlasts a restart, and differs from one installation to another", async () => {
  const [here, there] = [await onDisk(), await onDisk()];
  const keys = [];
  for (const { options } of [here, here, there]) {
    const { state } = await setUp(undefined, options);
    keys.push(await state.cloud.publicKey());
    await state.close();
  }
  expect([keys[0] === keys[1], keys[0] === keys[2]]).toEqual([true, false]);
});

test("consent that ends while the key store signs stops the request", async () => {
  const key = inOpenSsl();
  const { server, state } = await setUp({
    ...key,
    sign: (message) => state.consent.revoke("upload").then(() => key.sign(message)),
  });
  expect([(await state.cloud.flush()).pending, server.requests]).toEqual([3, []]);
});

test("a key of another curve is named, and nothing is lost", async () => {
  const { state } = await setUp(inOpenSsl("P-384"));
  expect((await state.cloud.flush()).pending).toBe(3);
  expect(state.cloud.status().lastError).toContain("must be of P-256");
});
