/**
 * Bundles portable.ts with the libraries of which it uses a part, because Metro drops no unused code, and
 * because React Native's Babel preset cannot read zod's `export * as`.
 */
import { readFile } from "node:fs/promises";
import { build } from "esbuild";
import { packagePath } from "../system/paths.js";

const INCLUDED = ["zod", "fflate", "@noble/curves"];

const notices = await Promise.all(
  INCLUDED.map(async (name) => {
    const folder = packagePath("node_modules", name);
    const { license } = JSON.parse(await readFile(`${folder}/package.json`, "utf8"));
    return `This file includes ${name} (${license}).\n\n${await readFile(`${folder}/LICENSE`, "utf8")}`;
  }),
);

await build({
  entryPoints: [packagePath("host", "state", "portable.ts")],
  outfile: packagePath("dist", "host", "state", "portable.bundle.js"),
  bundle: true,
  format: "esm",
  target: "es2022",
  // An app can update these two itself. Unused parts of @noble/curves would call TextEncoder as they load.
  external: ["@noble/ciphers", "@noble/hashes"],
  plugins: [
    {
      // A second copy of the error classes would not be those of auscult/host.
      name: "share-the-errors",
      setup: ({ onResolve }) =>
        onResolve({ filter: /\/errors\.js$/ }, ({ importer }) =>
          importer.includes("node_modules/zod/")
            ? undefined
            : { path: "../common/errors.js", external: true },
        ),
    },
  ],
  footer: { js: `/*!\n${notices.join("\n")}*/` },
});
