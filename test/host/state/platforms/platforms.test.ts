import { createHash, generateKeyPairSync, type KeyObject } from "node:crypto";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { fileKeyStore, openState } from "auscult/state";
import canonicalize from "canonicalize";
import { build } from "esbuild";
import fc from "fast-check";
import { SignJWT } from "jose";
import { expect, test } from "vitest";
import { exp, ln } from "../../../../host/state/engine/math.js";
import { canonicalJson } from "../../../../host/state/hsi/canonical.js";
import { vectorJson } from "../../../../host/state/hsi/embedding.js";
import { isoTime } from "../../../../host/state/hsi/values.js";
import { packagePath } from "../../../../host/system/paths.js";
import { scratchFolder } from "../../../support/command.js";
import { onHermes } from "../../../support/phone/hermes.js";
import { launchChromium } from "../../transports/web/page.js";
import { NOON } from "../support.js";
import type { app as App } from "./in-browser.js";
import { type Given, playScenes } from "./scenes.js";

declare const app: typeof App;

/** The SHA-256 of the sample's payloads as JSON, as version 0.1.0 wrote them. */
const RELEASED_PAYLOADS = "5607942b58f43a69d06e47f797683b0d89fe80660f0ea546870051ebd317afd8";

async function capability(alg: string, format: "pem" | "jwk") {
  const pair = () =>
    alg === "EdDSA" ? generateKeyPairSync("ed25519") : generateKeyPairSync("ec", { namedCurve: "P-256" });
  const sign = (key: KeyObject) =>
    new SignJWT({ aud: "auscult-state", exp: 4e9, level: "core" }).setProtectedHeader({ alg }).sign(key);
  const { publicKey, privateKey } = pair();
  const key = format === "pem" ? publicKey.export({ format, type: "spki" }) : publicKey.export({ format });
  return { key, good: await sign(privateKey), forged: await sign(pair().privateKey) };
}

const given: Given = {
  sample: [...readFileSync(packagePath("test", "samples", "state-1.db"))],
  capabilities: [await capability("EdDSA", "pem"), await capability("ES256", "jwk")],
};

async function inNode(sample: number[]) {
  const folder = await scratchFolder();
  writeFileSync(join(folder, "released"), Uint8Array.from(sample));
  const keyStore = fileKeyStore(join(folder, "key"));
  return playScenes((name) => ({ path: join(folder, name), keyStore }), given);
}

/** Node must also open the file as the other platform left it. */
async function expectAsInNode(result: unknown) {
  const { report, written } = result as { report: object; written: number[] };
  expect(report).toEqual(await inNode(given.sample));
  expect(report).toEqual(await inNode(written));
}

test("in Node, the released store gives the released payloads, and the scenes reach every part", async () => {
  const { released, fresh, tokens } = await inNode(given.sample);
  expect(createHash("sha256").update(JSON.stringify(released.payloads)).digest("hex")).toBe(
    RELEASED_PAYLOADS,
  );
  expect(released).toMatchObject({ wrongKey: "mismatch", sessions: [{ kind: "rest" }] });
  expect(fresh).toMatchObject({
    problems: [],
    metadata: { room: "Küche 🍵" },
    afterDeletion: 0,
    afterWipe: {},
  });
  expect(Object.keys(fresh.summary.axes)).toEqual(expect.arrayContaining(["stress", "focus", "sleep"]));
  expect(Object.keys(fresh.days.at(-2))).toEqual(expect.arrayContaining(["readiness", "resilience"]));
  expect(tokens).toEqual([0, 1].map(() => ["core", "access-denied"]));
});

test("on Hermes, bundled by stock Metro, the state does as in Node", { timeout: 300_000 }, async () => {
  const sqlJs = readFileSync(packagePath("node_modules", "sql.js", "dist", "sql-asm.js"), "utf8");
  await expectAsInNode(await onHermes(join(import.meta.dirname, "on-hermes.ts"), { given: [given, sqlJs] }));
});

test("in Chromium, the state does as in Node, outlasts a reload, and is one tab's", {
  timeout: 120_000,
}, async (context) => {
  const { outputFiles } = await build({
    entryPoints: [join(import.meta.dirname, "in-browser.ts")],
    bundle: true,
    format: "esm",
    write: false,
  });
  const wasm = packagePath(
    "node_modules",
    "@sqlite.org",
    "sqlite-wasm",
    "sqlite-wasm",
    "jswasm",
    "sqlite3.wasm",
  );
  const files = {
    "/": ["text/html", '<script type="module" src="/app.js"></script>'],
    "/app.js": ["text/javascript", outputFiles[0].text],
    "/sqlite3.wasm": ["application/wasm", readFileSync(wasm)],
  };
  const server = createServer(({ url }, response) => {
    const [type, body] = files[url] ?? ["text/plain", ""];
    response.setHeader("content-type", type).end(body);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  context.onTestFinished(() => void server.close());
  const profile = await (await launchChromium(context)).newContext();
  const [page, other] = [await profile.newPage(), await profile.newPage()];
  for (const tab of [page, other])
    await tab.goto(`http://127.0.0.1:${(server.address() as AddressInfo).port}/`);

  const json = await page.evaluate(
    async (text) => JSON.stringify(await app.play(JSON.parse(text))),
    JSON.stringify(given),
  );
  await expectAsInNode(JSON.parse(json));
  expect(await page.evaluate((time) => app.add(time), NOON)).toBe(1);
  await page.reload();
  expect(await page.evaluate((time) => app.add(time), NOON + 1)).toBe(2);
  expect(await other.evaluate((time) => app.add(time), NOON + 2)).toBe("wrong-state");
  await page.close();
  expect(await other.evaluate((time) => app.add(time), NOON + 2)).toBe(3);
});

test("outside Node, openState asks for a platform", async () => {
  const portable = await import("../../../../host/state/portable.js");
  await expect(portable.openState()).rejects.toThrow("Give expoPlatform() or browserPlatform()");
  await expect(openState({ platform: {} as never })).rejects.toThrow("openState.platform: needs open");
});

test("the state's own arithmetic and text agree with the standard ones", () => {
  const agree = <Value>(values: fc.Arbitrary<Value>, holds: (value: Value) => boolean) =>
    fc.assert(fc.property(values, holds), { numRuns: 500, seed: 1 });
  const isClose = (a: number, b: number) => Math.abs(a - b) <= 1e-15 * Math.abs(b);
  agree(fc.double({ min: -700, max: 700, noNaN: true }), (x) => isClose(exp(x), Math.exp(x)));
  agree(fc.double({ min: 1e-300, max: 1e300, noNaN: true }), (x) => isClose(ln(x), Math.log(x)));
  agree(fc.integer({ min: -1e9, max: 2e15 }), (x) => isoTime(x / 8) === new Date(x / 8).toISOString());
  agree(fc.jsonValue({ stringUnit: "binary" }), (json) => canonicalJson(json) === canonicalize(json));
  const vector = fc.array(fc.integer({ min: -1e6, max: 1e6 }).map((millionths) => millionths / 1e6));
  agree(vector, (values) => vectorJson(values) === JSON.stringify(values));
  expect(() => canonicalJson(["\ud800"])).toThrow("no canonical form");
});
