/** What a newcomer does, with real npm, in a folder whose path has a space. */

import { cpSync, existsSync, readFileSync, rmSync } from "node:fs";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { requireTool } from "../../codegen/toolchain/tools.js";
import { packagePath } from "../../host/system/paths.js";
import { openBrowser } from "../host/view/support.js";
import { scratchFolder } from "../support/command.js";
import { gitUrl, packTarball, shellIn } from "./support.js";

const OPTIONAL_RUNTIME = /onnxruntime|huggingface|llama|stoprocent|dbus/;
const timeout = 900_000;

async function sourceFolder() {
  const folder = await mkdtemp(join(tmpdir(), "auscult-source-"));
  onTestFinished(() => rm(folder, { recursive: true, force: true }));
  return folder;
}

async function install(source: string) {
  const folder = await scratchFolder();
  const { run } = shellIn(folder);
  await run("npm", "init", "--yes");
  await run("npm", "install", "--allow-git=root", source);
  expect(
    readFileSync(join(folder, "package-lock.json"), "utf8")
      .match(/"node_modules\/.*"/g)
      ?.join(),
  ).not.toMatch(OPTIONAL_RUNTIME);
  return { folder, run };
}

async function expectWorkingWristband(folder: string) {
  const { run } = shellIn(folder);
  const events = (printed: string) => printed.split("\n").filter((line) => line.startsWith("{"));
  const native = events(await run("npm", "start", "--", "--json"));
  expect(
    native
      .map((line) => JSON.parse(line).text)
      .filter(Boolean)
      .join(" "),
  ).toBe("go left right yes down stop");
  expect(events(await run("npm", "start", "--", "--json", "--on", "renode"))).toEqual(native);
  expect(await run("npm", "test")).toMatch(/Tests +3 passed \(3\)/);
  expect(await shellIn(folder, { AUSCULT_ON: "renode" }).run("npm", "test")).toMatch(/Tests +3 passed \(3\)/);
}

test("building from a git URL installs no optional runtime", () => {
  const { packages } = JSON.parse(readFileSync(packagePath("package-lock.json"), "utf8"));
  expect(Object.keys(packages).filter((name) => OPTIONAL_RUNTIME.test(name))).toEqual([]);
});

test("from a git URL, the folder itself becomes a wristband", { timeout }, async () => {
  const { folder, run } = await install(await gitUrl(await sourceFolder()));
  await run("npx", "auscult", "init");
  await expectWorkingWristband(folder);
  // Its components are compiled from TypeScript that the package must carry.
  cpSync(join(folder, "node_modules", "auscult", "examples", "fall-detector"), join(folder, "falls"), {
    recursive: true,
  });
  expect(await run("npx", "vitest", "run", "falls")).toMatch(/Tests +\d+ passed \(/);
  expect(existsSync(join(folder, "node_modules", "auscult", "dist", "host", "view", "page.html"))).toBe(true);
});

test("from the tarball, a folder within becomes a wristband", { timeout }, async () => {
  const { folder, run } = await install(await packTarball(await sourceFolder()));
  await run("npx", "auscult", "init", "my band");
  // The project must stand by itself.
  rmSync(join(folder, "node_modules"), { recursive: true });
  const project = join(folder, "my band");
  await expectWorkingWristband(project);

  const shell = shellIn(project);
  await shell.run("npm", "run", "typecheck");
  const address = await shell.start(/ws:\S+(?=\n)/, "npm", "start", "--", "--listen");
  await shell.start(/Heard "\w+"/, "npm", "run", "app", "--", address);
  const view = await shell.start(
    /http:\S+(?=\n)/,
    "npx",
    "auscult",
    "view",
    "device.ts",
    "--ppg",
    "demo/pulse.csv",
  );
  expect(await (await fetch(view)).text()).toContain("uPlot");
  await shell.run("npx", "auscult", "generate", "device.ts", "--out", "bare", "--rtos", "none");
  await shellIn(join(project, "bare")).run(
    "make",
    "-j2",
    `CROSS_COMPILE=${requireTool("arm-gcc").path.replace(/gcc$/, "")}`,
  );
});

test("from a global install, the dashboard shows its recording with no C compiler", {
  timeout,
}, async (context) => {
  const [folder, prefix] = [await scratchFolder(), await sourceFolder()];
  const { run } = shellIn(folder);
  await run("npm", "install", "--global", "--prefix", prefix, await packTarball(prefix));
  await run(join(prefix, "bin", "auscult"), "init", "--app");
  rmSync(prefix, { recursive: true });
  const shell = shellIn(folder, {
    AUSCULT_CC: "false",
    AUSCULT_ARM_GCC: "false",
    AUSCULT_CACHE: join(folder, "cache"),
  });
  const url = await shell.start(/http:\S+(?= )/, "npm", "start");
  expect(await shell.run("npm", "test")).toMatch(/Tests +1 passed \(1\)/);
  await shell.run("npm", "run", "typecheck");

  const { page, errors, shows } = await openBrowser(context);
  await page.goto(url);
  await shows("#name", "wristband");
  await shows("#phrase", /go|left|right|yes|down|stop/);
  await shows("#bpm", /^7\d$/);
  expect(errors).toEqual([]);
});
