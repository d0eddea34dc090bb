/** Joins cli/ into one file, since loading its 40 modules one by one takes a quarter of the time of `auscult --help`. */
import { chmod } from "node:fs/promises";
import { relative, resolve } from "node:path";
import { build, type Plugin } from "esbuild";
import { packagePath } from "../codegen/paths.js";

const cli = packagePath("cli");
const outfile = packagePath("dist", "cli", "main.js");

/** A second copy of a module, such as that of the error classes, would not be the library's. */
const leaveTheRestOutside: Plugin = {
  name: "leave-the-rest-outside",
  setup({ onResolve }): void {
    onResolve({ filter: /^\.\.\// }, ({ path, resolveDir }) => {
      const fromCli = relative(cli, resolve(resolveDir, path));
      return fromCli.startsWith("../") ? { path: fromCli, external: true } : undefined;
    });
  },
};

await build({
  entryPoints: [resolve(cli, "main.ts")],
  outfile,
  bundle: true,
  platform: "node",
  format: "esm",
  target: "node20",
  packages: "external",
  plugins: [leaveTheRestOutside],
});
await chmod(outfile, 0o755);
