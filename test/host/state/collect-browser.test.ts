import { build } from "esbuild";
import { expect, test } from "vitest";
import { packagePath } from "../../../host/system/paths.js";
import { openBrowser } from "../view/support.js";

const APP = `
import { collectInBrowser } from "./host/state/collect/browser.ts";
globalThis.samples = [];
globalThis.stopCollecting = collectInBrowser({ consent: { has: () => true }, push: (more) => samples.push(...more) });
`;

test("in Chromium, what a hand does is collected, but no password, no key and nothing that a script does", async (context) => {
  const { outputFiles } = await build({
    stdin: { contents: APP, resolveDir: packagePath() },
    bundle: true,
    write: false,
  });
  const { page } = await openBrowser(context);
  await page.setContent(
    '<input id="note"><input id="pin" type="password"><input id="shown" autocomplete="new-password"><p style="height: 9000px">',
  );
  await page.addScriptTag({ content: outputFiles[0].text });
  await page.click("#note");
  await page.keyboard.type("hello", { delay: 5 });
  for (const secret of ["#pin", "#shown"]) {
    await page.focus(secret);
    await page.keyboard.type("1234", { delay: 5 });
  }
  await page.evaluate('document.dispatchEvent(new PointerEvent("pointerup")); scrollTo(0, 40)');
  await page.mouse.wheel(0, 300);
  await page.waitForFunction("scrollY > 300");
  await page.evaluate("stopCollecting()");
  await page.click("#note");
  const samples = await page.evaluate("stopCollecting(), samples");
  const behavior = (event: string) => ({
    type: "behavior",
    event,
    time: expect.any(Number),
    provider: "phone",
  });
  expect(samples.filter(({ type }) => type === "behavior")).toEqual(
    ["tap", "key", "key", "key", "key", "key", "scroll"].map(behavior),
  );
  expect(samples[0]).toMatchObject({ type: "phone", screenOn: true });
});
