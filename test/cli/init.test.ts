import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { wristband } from "../support/band.js";
import { auscult, scratchFolder } from "../support/command.js";

const manifestIn = (folder: string) => JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));

test("the new device is the wristband, and runs before anything is installed", async () => {
  const folder = join(await scratchFolder(), "My Band");
  expect((await auscult("init", folder)).stdout).toContain(`cd '${folder}'`);
  expect(readFileSync(join(folder, "device.ts"))).toEqual(readFileSync(wristband.device));
  expect(manifestIn(folder)).toMatchObject({ name: "my-band", type: "module" });
  const { lines } = await auscult(
    "run",
    join(folder, "device.ts"),
    "--audio",
    join(folder, "demo", "speech.flac"),
    "--json",
  );
  expect(lines).toContainEqual(expect.objectContaining({ type: "phrase", text: "stop" }));
});

test("the phone app has its band beside it, and its own entry in the place of npm's", async () => {
  const folder = await scratchFolder();
  writeFileSync(
    join(folder, "package.json"),
    '{ "main": "index.js", "dependencies": { "react": "19.2.0" } }',
  );
  expect((await auscult("init", folder, "--phone")).stdout).toContain("npm run band");
  expect(manifestIn(folder)).toMatchObject({
    main: "src/index.ts",
    scripts: { generate: "auscult generate band/device.ts --out generated" },
    dependencies: { react: "19.2.0", expo: expect.any(String) },
  });
  expect(readFileSync(join(folder, ".gitignore"), "utf8")).toMatch(/^\/android\/$.*^\*\.pem$/ms);
  expect((await auscult("init", await scratchFolder(), "--phone", "--app")).status).toBe(2);
});

test("what a folder has already is kept", async () => {
  const folder = await scratchFolder();
  const own = {
    name: "mine",
    type: "commonjs",
    scripts: { start: "node .", test: 'echo "Error: no test specified" && exit 1' },
    devDependencies: { auscult: "file:../auscult.tgz", vitest: "4.0.1" },
  };
  writeFileSync(join(folder, "package.json"), JSON.stringify(own));
  writeFileSync(join(folder, "README.md"), "mine");
  const { lines } = await auscult("init", folder, "--json");
  expect(lines[0].kept).toEqual(["README.md", "the script start"]);
  expect(readFileSync(join(folder, "README.md"), "utf8")).toBe("mine");
  const manifest = manifestIn(folder);
  expect(manifest).toMatchObject({
    ...own,
    type: "module",
    scripts: { start: "node .", test: "vitest run" },
  });
  expect(manifest.dependencies).toEqual({});
});

test.for([
  ["a device.ts", { "device.ts": "mine" }, /device\.ts: it exists/],
  ["CommonJS code", { "package.json": "{}", "index.js": "" }, /package\.json: .*index\.js loads/],
  ["scripts and no package.json", { "old.js": "" }, /package\.json: .*old\.js loads/],
  ["a broken package.json", { "package.json": "{" }, /package\.json: .*JSON/],
  ["a package.json of another shape", { "package.json": '{ "scripts": [] }' }, /package\.json: .*scripts/],
] as const)("a folder with %s is refused, and left as it was", async ([, files, message]) => {
  const folder = await scratchFolder();
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  expect(await auscult("init", folder)).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
  const left = readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), "utf8")]);
  expect(Object.fromEntries(left)).toEqual(files);
});

test.for([undefined, "dist"])("signing keys stay out of git, where .gitignore held %j", async (before) => {
  const folder = await scratchFolder();
  if (before) writeFileSync(join(folder, ".gitignore"), before);
  await auscult("init", folder);
  const rules = readFileSync(join(folder, ".gitignore"), "utf8").split("\n");
  expect(rules).toEqual(expect.arrayContaining([before ?? "build/", "*.pem"]));
});

test("a file is no folder", async () => {
  const file = join(await scratchFolder(), "notes");
  writeFileSync(file, "");
  expect(await auscult("init", file)).toMatchObject({ status: 2, stderr: expect.stringContaining(file) });
  expect(existsSync(join(file, "device.ts"))).toBe(false);
});
