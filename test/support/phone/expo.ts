/** The project of `init --phone`, ready for Expo's own commands. */
import { mkdirSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { startProject } from "../../../cli/init/index.js";
import { runTool } from "../../../codegen/toolchain/run.js";
import { packagePath } from "../../../host/system/paths.js";
import { phonePackages } from "./project.js";

/** As `npm install` from a checkout would, this links to Auscult. The other packages come from the lock files. */
export async function expoProject(root: string) {
  const folder = join(root, "app");
  await startProject(folder, "phone");
  symlinkSync(await phonePackages(), join(root, "node_modules"));
  const ours = [".bin/tsc", ".bin/tsx", "@sqlite.org", "@types/node", "typescript"];
  const links = {
    auscult: packagePath(),
    ".bin/auscult": packagePath("dist", "cli", "main.js"),
    ...Object.fromEntries(ours.map((name) => [name, packagePath("node_modules", name)])),
  };
  for (const [name, target] of Object.entries(links)) {
    mkdirSync(dirname(join(folder, "node_modules", name)), { recursive: true });
    symlinkSync(target, join(folder, "node_modules", name));
  }
  const env = { ...process.env, NODE_ENV: undefined, EXPO_OFFLINE: "1", EXPO_NO_TELEMETRY: "1" };
  const run = (command: string) => runTool("sh", ["-c", command], folder, env);
  await run("npm run -s generate && npm run -s sqlite");
  return { folder, run };
}
