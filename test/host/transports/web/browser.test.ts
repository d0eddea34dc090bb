/** The client in Chromium, against the native firmware. What runs in the page is text, which no tool rewrites. */
import { basename } from "node:path";
import { connect } from "auscult/host";
import { expect, test } from "vitest";
import { packagePath } from "../../../../host/system/paths.js";
import { eventsUntil, liveBand, tapInto } from "../../../support/live.js";
import { emulateBluetooth } from "./bluetooth-emulation.js";
import { bundleApp, openPage } from "./page.js";

const ID = "00a1b2c3d4e5f607";

/** An app's run, in which `trouble` is called at each of the first two heart rates. */
const session = (address: string, trouble: string) => `(async () => {
  const band = await connect(${JSON.stringify(address)}, { timeoutSeconds: 60 });
  const [states, events] = [[], []];
  let rates = 0;
  band.on("link", ({ state }) => states.push(state));
  const reconnected = new Promise((done) => band.on("link", ({ state }) => state === "connected" && done()));
  await band.rename("Zoë");
  for await (const event of band.events()) {
    events.push(event);
    if (event.name !== "heartRate") continue;
    if (event.time >= 6) break;
    if (rates < 2) await (${trouble})(rates++);
  }
  await band.set("heart.minConfidence", 0.75);
  const setting = await band.get("heart.minConfidence");
  // A page that started late has its events from the backlog, and commands are answered before the clock is read again.
  await reconnected;
  await band.close();
  return { name: band.name, setting, states, events };
})()`;

async function inNode(states: string[]) {
  const app = await connect((await liveBand(ID)).serial, { timeoutSeconds: 60 });
  const events = await eventsUntil(app, 6).finally(() => app.close());
  expect(events.length).toBeGreaterThan(6);
  return { name: "Zoë", setting: 0.75, states, events };
}

test("a generated client bundles for a browser with nothing of Node's", async () => {
  const { text, inputs, warnings } = await bundleApp();
  expect(warnings).toEqual([]);
  expect(inputs.filter((path) => /serialport|noble|mcap|recording|codegen/.test(path))).toEqual([]);
  expect(text).not.toContain('"node:');
});

test("an app loads the code for updates only when it updates", async () => {
  const { outputs } = await bundleApp({ splitting: true });
  const withSmp = outputs.filter(({ text }) => text.includes("buf_count")).map(({ path }) => basename(path));
  expect(withSmp).toEqual([expect.stringMatching(/^browser-/)]);
  const app = outputs.find(({ path }) => basename(path) === "app.js");
  expect(outputs.some(({ text }) => text.includes(`import("./${withSmp[0]}")`))).toBe(true);
  expect(app?.text).not.toContain(`from"./${withSmp[0]}"`);
});

test("over Web Serial, through an overrun and a replug, a page gets what Node gets", async (context) => {
  const { page, errors } = await openPage(context);
  await page.addScriptTag({ path: packagePath("test", "host", "transports", "web", "serial-double.js") });
  const { websocket } = await liveBand(ID);
  await page.evaluate(`plugInSerial("${websocket}").then((given) => { globalThis.cable = given; })`);
  const [got, expected] = await Promise.all([
    page.evaluate(session("serial:", "(count) => count ? cable.replug() : cable.overrun()")),
    inNode(["lost", "connected", "closed"]),
  ]);
  expect(got).toEqual(expected);
  expect([await page.evaluate("cable.isOpen()"), errors]).toEqual([false, []]);
});

test("over Web Bluetooth, through a disconnect, a page gets what Node gets", async (context) => {
  const { browser, page, errors } = await openPage(context);
  const { add, offered } = await emulateBluetooth(browser, page);
  await add({ name: "other", id: "f".repeat(16) });
  const unit = await add({ name: "band", id: ID, onWrite: (bytes) => firmware.write(bytes) });
  const firmware = await tapInto(await liveBand(ID), unit.notify);
  await page.exposeFunction("drop", unit.drop);
  const [got, expected] = await Promise.all([
    page.evaluate(session(`ble:${ID}`, "(count) => count || drop()")),
    inNode(["lost", "connected", "closed"]),
  ]);
  expect(got).toEqual(expected);
  expect([offered, unit.state.largestWrite, errors]).toEqual([[1], 20, []]);
});

test("a page reads a strap and a WebSocket, and is told what it cannot do", async (context) => {
  const { browser, page, errors } = await openPage(context);
  const { add } = await emulateBluetooth(browser, page);
  const firstRate = (address: string) =>
    page.evaluate(`connectAny("${address}").then(async (app) => {
      for await (const event of app.events("heartRate")) return app.close().then(() => event);
    })`);
  (await add({ name: "Chest 7" })).notify(Uint8Array.of(0, 72));
  expect(await firstRate("ble:")).toMatchObject({ type: "heart-rate", bpm: 72 });
  expect(await firstRate((await liveBand(ID)).websocket)).toMatchObject({ id: { device: ID } });

  (await add({ name: "band", id: ID })).state.isPaired = false;
  await expect(firstRate("ble:band")).rejects.toThrow(/not paired.*auscult pair/);
  await expect(firstRate("replay:walk.mcap")).rejects.toThrow("not in a browser");
  await expect(firstRate("serial:/dev/ttyACM0")).rejects.toThrow('Use "serial:"');
  await page.evaluate('Object.defineProperty(navigator, "serial", { value: undefined }), 0');
  await expect(firstRate("serial:")).rejects.toThrow("no navigator.serial");
  expect(errors).toEqual([]);
});
