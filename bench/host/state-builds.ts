/** Runs the jobs of state-jobs.ts on this build of `auscult/state`, and on an earlier release from git. */
import { execFileSync, spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { packagePath } from "../../host/system/paths.js";

const RELEASE = process.env.AUSCULT_BENCH_RELEASE ?? "e044968";

export interface Build {
  /** Where the build's jobs keep their stores. All builds' folders are in one folder. */
  readonly folder: string;
  run(job: string, size?: number): void;
}

function bundle(entry: string, outfile: string): string {
  buildSync({
    entryPoints: [entry],
    outfile,
    bundle: true,
    packages: "external",
    platform: "node",
    format: "esm",
  });
  return outfile;
}

function releasedEntry(root: string): string | undefined {
  const archive = spawnSync("git", ["archive", RELEASE, "host"], { cwd: packagePath(), maxBuffer: 2 ** 28 });
  if (archive.status !== 0)
    return void console.log(`Left out: git does not have the release ${RELEASE} here.`);
  execFileSync("tar", ["-x", "-C", root], { input: archive.stdout });
  return bundle(join(root, "host", "state", "index.ts"), join(root, "released.js"));
}

/** The last of the builds is this one. */
export async function withBuilds(work: (builds: Build[], root: string) => Promise<void>): Promise<void> {
  const root = mkdtempSync(join(tmpdir(), "auscult-bench-"));
  try {
    symlinkSync(packagePath("node_modules"), join(root, "node_modules"));
    writeFileSync(join(root, "package.json"), '{ "type": "module" }');
    const jobs = bundle(packagePath("bench", "host", "state-jobs.ts"), join(root, "jobs.js"));
    const entries = [
      [RELEASE, releasedEntry(root)],
      ["now", packagePath("dist", "host", "state", "index.js")],
    ] as const;
    const builds = entries.flatMap(([name, entry]): Build[] => {
      if (entry === undefined) return [];
      const folder = join(root, name);
      mkdirSync(folder);
      const run = (job: string, size = 24): void => {
        const said = execFileSync(process.execPath, [jobs, entry, job, folder, String(size)], {
          encoding: "utf8",
        });
        console.log(`  ${name}: ${said.trim()}`);
      };
      return [{ folder, run }];
    });
    await work(builds, root);
  } finally {
    rmSync(root, { recursive: true });
  }
}
