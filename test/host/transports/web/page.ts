/** An app of a generated client, bundled for a browser as a user would, on a page in Chromium. */
import { once } from "node:events";
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { build } from "esbuild";
import { chromium } from "playwright-core";
import type { TestContext } from "vitest";
import { writeClient } from "../../../../codegen/emit/project.js";
import { findProgram } from "../../../../codegen/toolchain/tools.js";
import { packagePath } from "../../../../host/system/paths.js";
import { firmwareOf } from "../../../../sim/run/firmware.js";
import { band } from "../../../support/band.js";
import { scratchFolder } from "../../../support/command.js";
import { missing } from "../../../support/tools.js";

const APP = `
import { connect } from "./band.js";
import { connect as connectAny } from "auscult/host";
Object.assign(globalThis, { connect, connectAny });
`;

const FLAGS = ["--disable-gpu", "--disable-quic", "--enable-features=WebBluetooth"];

export async function bundleApp({ splitting = false } = {}) {
  const folder = await scratchFolder();
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(packagePath(), join(folder, "node_modules", "auscult"));
  await writeClient((await firmwareOf(band)).description, folder);
  writeFileSync(join(folder, "app.ts"), APP);
  const { outputFiles, metafile, warnings } = await build({
    entryPoints: [join(folder, "app.ts")],
    bundle: true,
    minify: true,
    // The export condition alone must be enough.
    platform: "neutral",
    conditions: ["browser"],
    format: "esm",
    splitting,
    outdir: folder,
    write: false,
    metafile: true,
  });
  return {
    text: outputFiles[0]?.text ?? "",
    outputs: outputFiles,
    inputs: Object.keys(metafile.inputs),
    warnings,
  };
}

export async function launchChromium(context: TestContext) {
  const executablePath =
    process.env.AUSCULT_CHROMIUM ??
    ["chromium", "chromium-browser", "google-chrome"].map((name) => findProgram(name)).find(Boolean) ??
    missing(context, "There is no chromium on PATH, and AUSCULT_CHROMIUM is not set.");
  const browser = await chromium.launch({ executablePath, args: FLAGS });
  context.onTestFinished(() => browser.close());
  return browser;
}

export async function openPage(context: TestContext) {
  const browser = await launchChromium(context);
  const { text } = await bundleApp();
  const server = createServer(({ url }, response) => {
    response.setHeader("content-type", url === "/app.js" ? "text/javascript" : "text/html");
    response.end(url === "/app.js" ? text : '<script type="module" src="/app.js"></script>');
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  context.onTestFinished(() => void server.close());
  const page = await browser.newPage();
  const errors: Error[] = [];
  page.on("pageerror", (error) => errors.push(error));
  await page.goto(`http://127.0.0.1:${(server.address() as AddressInfo).port}/`);
  return { browser, page, errors };
}
