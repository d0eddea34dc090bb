/** `auscult view` as a user starts it, and its page in Chromium. */
import { type BrowserContextOptions, chromium, type Page } from "playwright-core";
import type { TestContext } from "vitest";
import { findProgram } from "../../../codegen/toolchain/tools.js";
import type { Frame } from "../../../host/view/model.js";
import { startAuscult } from "../../support/command.js";
import { missing } from "../../support/tools.js";

/** Only a failure waits this long. */
export const PATIENCE = { timeout: 120_000, interval: 100 };

export async function startView(...args: string[]) {
  const command = startAuscult("view", ...args, "--json");
  const url: string = JSON.parse((await command.printed(/^\{.*\}$/m))[0]).url;
  const { origin, search } = new URL(url);
  const frame = async (query = "") =>
    (await (await fetch(`${origin}/frame${search}${query}`)).json()) as Frame;
  const send = (body: object) =>
    fetch(`${origin}/command${search}`, { method: "POST", headers: { origin }, body: JSON.stringify(body) });
  return { ...command, url, frame, send };
}

export async function openBrowser(context: TestContext, options: BrowserContextOptions = {}) {
  const executablePath =
    process.env.AUSCULT_CHROMIUM ??
    ["chromium", "chromium-browser", "google-chrome"].map((name) => findProgram(name)).find(Boolean) ??
    missing(context, "There is no chromium on PATH, and AUSCULT_CHROMIUM is not set.");
  const browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
  context.onTestFinished(() => browser.close());
  const page = await browser.newPage({ viewport: { width: 1200, height: 800 }, ...options });
  page.setDefaultTimeout(PATIENCE.timeout);
  const errors: string[] = [];
  const origins = new Set<string>();
  page.on("pageerror", ({ message }) => errors.push(message));
  page.on("console", (message) => /Content Security/.test(message.text()) && errors.push(message.text()));
  page.on("request", (request) => origins.add(new URL(request.url()).origin));
  const shows = (selector: string, hasText: string | RegExp) =>
    page.locator(selector, { hasText }).first().waitFor();
  return { page, errors, origins, shows };
}

/** The column of each pixel that has the colour `name`, in the first chart that `lane` finds. */
export const inkColumns = (page: Page, lane: string, name: string) =>
  page
    .locator(lane)
    .locator("canvas")
    .first()
    .evaluate((canvas: HTMLCanvasElement, name) => {
      const hex = getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim().slice(1);
      const data = canvas.getContext("2d")?.getImageData(0, 0, canvas.width, canvas.height).data ?? [];
      const wanted = [0, 2, 4].map((at) => Number.parseInt(hex.slice(at, at + 2), 16));
      const columns: number[] = [];
      for (let at = 0; at < data.length; at += 4)
        if (data[at + 3] > 150 && wanted.every((value, part) => Math.abs(data[at + part] - value) < 8))
          columns.push((at / 4) % canvas.width);
      return columns;
    }, name);

/** How many pixels of a chart have the colour of its curve. */
export const inkOf = async (page: Page, kind: string) =>
  (await inkColumns(page, `[data-kind=${kind}]`, kind)).length;

/** Into how many pieces a chart's ink falls, from left to right. */
export async function piecesOf(page: Page, lane: string, name: string) {
  const columns = new Set(await inkColumns(page, lane, name));
  return [...columns].filter((column) => ![1, 2, 3].some((back) => columns.has(column - back))).length;
}
