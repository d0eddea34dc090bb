/**
 * Builds `auscult/host` for the export conditions `react-native` and `browser`, with nothing of Node's. Metro drops no
 * unused code, and wraps each module, so it gets one file that holds only what the client reaches.
 */
import { readFile } from "node:fs/promises";
import { resolve } from "node:path";
import { type BuildOptions, build, type Plugin } from "esbuild";
import ts from "typescript";
import { packagePath } from "../system/paths.js";

const host = (...path: string[]): string => packagePath("host", ...path);

/** Babel turns each use of `#name` into a call. As `$name`, the member is a plain one that esbuild may shorten. */
function withPlainMembers(text: string): string {
  const characters = text.split("");
  const file = ts.createSourceFile("module.ts", text, ts.ScriptTarget.ES2022);
  const visit = (node: ts.Node): void => {
    if (ts.isPrivateIdentifier(node)) characters[node.getStart(file)] = "$";
    node.forEachChild(visit);
  };
  visit(file);
  return characters.join("");
}

/** Only the protocol's page and its C read the help of commands and messages. */
const withoutHelp = (text: string): string => text.replace(/\bhelp: ("[^"]*"|`[^`]*`),?/g, "");

const forPlatform = (platform: "phone" | "web"): Plugin => ({
  name: "for-platform",
  setup({ onResolve, onLoad }): void {
    onResolve({ filter: /\/(platform|errors)\.js$/ }, ({ path, resolveDir }) => {
      const file = resolve(resolveDir, path);
      if (file === host("transports", "platform.js"))
        return { path: host("transports", platform, "platform.ts") };
      // The other entry points throw errors of the same classes.
      return file === host("common", "errors.js")
        ? { path: "./common/errors.js", external: true }
        : undefined;
    });
    onLoad({ filter: /\.ts$/ }, async ({ path }) => {
      const text = withPlainMembers(await readFile(path, "utf8"));
      return {
        contents: /protocol.(commands|messages)\.ts$/.test(path) ? withoutHelp(text) : text,
        loader: "ts",
      };
    });
    // React Native and browsers have their own WebSocket.
    onResolve({ filter: /^ws$/ }, ({ path }) => ({ path, namespace: "absent" }));
    onLoad({ filter: /./, namespace: "absent" }, () => ({ contents: "export let WebSocket;" }));
  },
});

const shared: BuildOptions = {
  entryPoints: [host("index.ts")],
  outdir: packagePath("dist", "host"),
  bundle: true,
  mangleProps: /^\$/,
  platform: "neutral",
  format: "esm",
  target: "es2022",
};

await build({ ...shared, entryNames: "react-native", minify: true, plugins: [forPlatform("phone")] });
// A page loads the code for updates only when it updates.
await build({
  ...shared,
  entryNames: "browser",
  chunkNames: "browser-[hash]",
  splitting: true,
  plugins: [forPlatform("web")],
});
