/** The project of `init --phone`, built by Expo with no settings of ours, and its web build in Chromium. */
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { extname, join } from "node:path";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { sleeper } from "../../../examples/phone/simulator/sleeper.js";
import sleepBand from "../../../examples/sleep-band/device.js";
import { packagePath } from "../../../host/system/paths.js";
import { webSocketTransport } from "../../../host/transports/websocket.js";
import { socketOutlet } from "../../../sim/listen/outlets.js";
import { fileFolder } from "../../support/file-folder.js";
import { liveDevice } from "../../support/live.js";
import { expoProject } from "../../support/phone/expo.js";
import { newLoader } from "../update/loader.js";
import { openBrowser } from "../view/support.js";

const HOURS = Number(process.env.AUSCULT_NIGHT_HOURS ?? 3);
const TYPES = { ".html": "text/html", ".js": "text/javascript", ".wasm": "application/wasm" };
const json = (...path: string[]) => JSON.parse(readFileSync(join(...path), "utf8"));
let project: string;
let run: (command: string) => Promise<string>;

beforeAll(async () => {
  ({ folder: project, run } = await expoProject(fileFolder()));
});

test("the tests' lock file has the packages that the app asks for", () => {
  const {
    auscult,
    "@sqlite.org/sqlite-wasm": sqlite,
    ...others
  } = json(project, "package.json").dependencies;
  const { packages } = json(packagePath(".ci", "phone", "package-lock.json"));
  expect({ ...packages["node_modules/expo"].dependencies, ...packages[""].dependencies }).toMatchObject(
    others,
  );
  expect(json(packagePath("package.json")).devDependencies["@sqlite.org/sqlite-wasm"]).toBe(sqlite);
  expect(auscult).toMatch(/^file:\//);
});

test("the app has no type error, with the real types of react-native-ble-plx and Expo", async () => {
  expect(await run("npx tsc || true")).toBe("");
});

test("the app declares the permissions that the transport asks for", async () => {
  const { android, ios } = JSON.parse(await run("npx expo config --type introspect --json"))._internal
    .modResults;
  const declared = android.manifest.manifest["uses-permission"].map(({ $ }) => $);
  expect(declared).toEqual(
    expect.arrayContaining([
      expect.objectContaining({ "android:name": "android.permission.BLUETOOTH_CONNECT" }),
      expect.objectContaining({
        "android:name": "android.permission.BLUETOOTH_SCAN",
        "android:usesPermissionFlags": "neverForLocation",
      }),
    ]),
  );
  expect(JSON.stringify(android.manifest)).toContain("ACCESS_FINE_LOCATION");
  expect(ios.infoPlist.NSBluetoothAlwaysUsageDescription).toMatch(/your band/);
});

async function serve(folder: string) {
  const server = createServer(async ({ url }, response) => {
    const path = url === "/" ? "index.html" : String(url);
    const content = await readFile(join(folder, path)).catch(() => undefined);
    response
      .writeHead(content ? 200 : 404, { "content-type": TYPES[extname(path)] ?? "text/plain" })
      .end(content);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
}

/** The band after its night, with a stand-in for the boot loader, on a link that goes silent after some bytes. */
async function bandInTheMorning(bytesUntilSilence: number) {
  const aheadSeconds = 3600 * HOURS;
  const { websocket } = await liveDevice(sleepBand, { ...sleeper(aheadSeconds), aheadSeconds });
  const { loader, sign } = await newLoader();
  const link = { bytesLeft: bytesUntilSilence };
  const outlet = await socketOutlet((bytes) => link.bytesLeft > 0 && port.write(bytes));
  const port = await loader.onCable(webSocketTransport(websocket)).open({
    data(bytes) {
      link.bytesLeft -= bytes.length;
      if (link.bytesLeft > 0) outlet.write(bytes);
    },
    lost: () => {},
  });
  onTestFinished(() => Promise.all([port.close(), outlet.close()]).then(() => {}));
  return { address: outlet.address, link, loader, sign };
}

test("the web build pairs, syncs a night through a lost link, shows it, and updates the band", async (context) => {
  await run("npx expo export --platform web --max-workers 1 --no-minify --output-dir dist/web");
  const { address, link, loader, sign } = await bandInTheMorning(20_000 * HOURS);
  // The night ends now, so the page lives in a zone where it is about seven in the morning.
  const behind = ((new Date().getUTCHours() - 7 + 36) % 24) - 12;
  const timezoneId = `Etc/GMT${behind < 0 ? "" : "+"}${behind}`;
  const { page, errors } = await openBrowser(context, { viewport: { width: 390, height: 780 }, timezoneId });
  async function shows(text: string | RegExp, picture?: string) {
    await page.getByText(text).waitFor();
    const folder = process.env.AUSCULT_SCREENSHOTS;
    if (folder && picture) await page.screenshot({ path: join(folder, `${picture}.png`) });
  }
  const press = (name: RegExp) => page.getByRole("button", { name }).click();
  const figure = async (name: string) => Number.parseInt(await page.getByTestId(name).innerText(), 10);

  await page.goto(`${await serve(join(project, "dist", "web"))}#band=${encodeURIComponent(address)}`);
  await press(/Search/);
  await shows(/Pair with sleep-band/, "pairing");
  await press(/Pair with/);
  await shows(/Out of reach/, "lost");
  await shows(/No night yet/);
  link.bytesLeft = Infinity;
  await shows("Up to date");
  await shows(/^\d+ h \d+ min$/, "morning");

  const night = await page.getByText(/^\d+ h \d+ min$/).innerText();
  const [hours, minutes] = night.match(/\d+/g).map(Number);
  // The sleeper is awake for 18 minutes. Actigraphy takes a few more around each waking.
  expect(60 * (HOURS - hours) - minutes).toBeGreaterThanOrEqual(18);
  expect(60 * (HOURS - hours) - minutes).toBeLessThan(40);
  expect(Math.abs((await figure("bpm")) - 56)).toBeLessThanOrEqual(1);
  expect(await figure("breathsPerMinute")).toBe(14);

  async function updateWith(buffer: Uint8Array) {
    const [chooser] = await Promise.all([page.waitForEvent("filechooser"), press(/Update from a file/)]);
    await chooser.setFiles({
      name: "band.bin",
      mimeType: "application/octet-stream",
      buffer: Buffer.from(buffer),
    });
  }
  await updateWith(Uint8Array.of(1, 2, 3));
  await shows(/is not an update image/, "refused");
  await updateWith(await sign());
  await shows("Updated to 1.1.0", "updated");
  expect(loader.running.version).toBe("1.1.0");

  link.bytesLeft = 0;
  await page.reload();
  await shows(night, "stored");
  await page.evaluate('location.hash = "band=ws://127.0.0.1:1/"');
  await page.reload();
  await shows("Search");
  expect(errors).toEqual([]);
});
