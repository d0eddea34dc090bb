/** What importing a part of Auscult adds to an app, minified and gzipped, in bytes. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { build } from "esbuild";
import { type MetroOptions, stockMetro } from "./project.js";

/** The app keeps every export, and pays for Babel's helpers too, which a real app has already. */
export async function sizeMeter(root: string) {
  const metro = await stockMetro(root);
  const app = join(root, "app");
  writeFileSync(join(app, "empty.js"), "globalThis.all = [];");
  async function added(names: readonly string[], bundle: (entry: string) => Promise<string>) {
    const entry = `${names.join("+").replaceAll("/", "-")}.js`;
    const lines = names.map((name, at) => `import * as m${at} from "${name}"; globalThis.all.push(m${at});`);
    writeFileSync(join(app, entry), `globalThis.all = []; ${lines.join(" ")}`);
    return gzipSync(await bundle(entry)).length - gzipSync(await bundle("empty.js")).length;
  }
  return {
    metro: (names: readonly string[], profile?: MetroOptions["profile"]) =>
      added(names, (entry) => metro(entry, { minify: true, profile })),
    esbuild: (names: readonly string[]) =>
      added(names, async (entry) => {
        const options = { bundle: true, minify: true, format: "esm", write: false } as const;
        return (await build({ entryPoints: [join(app, entry)], ...options })).outputFiles[0]?.text ?? "";
      }),
  };
}
