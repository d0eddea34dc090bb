/** Gets compilers, QEMU and ffmpeg from the system's Debian packages. apt checks their signatures. */
import { existsSync } from "node:fs";
import { mkdir, readdir, readFile, rename, rm, symlink, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import type { PrintLine } from "../../codegen/toolchain/run.js";
import { runTool } from "../../codegen/toolchain/run.js";

const ARM_PACKAGES = [
  "gcc-arm-none-eabi",
  "binutils-arm-none-eabi",
  "libnewlib-arm-none-eabi",
  "libnewlib-dev",
];

type Apt = (...words: string[]) => Promise<string>;

/**
 * Downloads the packages that `choose` names, and returns the folder that they are unpacked in.
 * Uses package lists of its own if the system's are missing or old, which needs no root.
 */
async function unpackPackages(
  choose: (apt: Apt) => Promise<readonly string[]>,
  work: string,
  print: PrintLine,
): Promise<string> {
  const download = async (apt: Apt): Promise<string> => apt("download", ...(await choose(apt)));
  try {
    await download((...words) => runTool("apt-get", words, work));
  } catch {
    print("  fetching fresh package lists");
    const [lists, cache] = [join(work, "lists"), join(work, "cache")];
    for (const folder of [lists, cache]) await mkdir(join(folder, "partial"), { recursive: true });
    const options = ["-o", `Dir::State::Lists=${lists}`, "-o", `Dir::Cache=${cache}`];
    const apt: Apt = (...words) => runTool("apt-get", [...options, ...words], work);
    await apt("update");
    await download(apt);
  }
  print("  unpacking");
  const root = join(work, "root");
  for (const file of await readdir(work)) {
    if (file.endsWith(".deb")) await runTool("dpkg-deb", ["--extract", join(work, file), root]);
  }
  return root;
}

/** The package of a program's name and the libraries that the system lacks, behind a script that shows it where they are. */
export async function unpackProgram(
  program: string,
  prefix: string,
  work: string,
  print: PrintLine,
): Promise<void> {
  print(`Downloading ${program} and its libraries with apt-get`);
  const missing = async (apt: Apt): Promise<string[]> => {
    const plan = await apt("install", "--simulate", "--no-install-recommends", program);
    return [...new Set([program, ...(plan.match(/(?<=^Inst )\S+/gm) ?? [])])];
  };
  await rename(await unpackPackages(missing, work, print), join(prefix, "root"));
  const libraries = (await readdir(join(prefix, "root"), { recursive: true })).filter((file) =>
    /^[\w./-]+\/lib[^/]+\.so[.\d]*$/.test(file),
  );
  const folders = [...new Set(["usr/lib", ...libraries.map(dirname)])].map((folder) => `$root/${folder}`);
  const script = `#!/bin/sh\nroot="\${0%/*}/../root"\nLD_LIBRARY_PATH="${folders.join(":")}" exec "$root/usr/bin/${program}" "$@"\n`;
  await mkdir(join(prefix, "bin"));
  await writeFile(join(prefix, "bin", program), script, { mode: 0o755 });
}

/** GCC finds its parts relative to itself, so the packages work from any folder. */
export async function unpackArmCompiler(prefix: string, work: string, print: PrintLine): Promise<void> {
  print(`Downloading ${ARM_PACKAGES.join(", ")} with apt-get`);
  const root = await unpackPackages(async () => ARM_PACKAGES, work, print);
  for (const folder of ["bin", "include", "lib", "libexec", "share"]) {
    if (existsSync(join(root, "usr", folder))) await rename(join(root, "usr", folder), join(prefix, folder));
  }
  // Installing would make these links, through update-alternatives.
  for (const [link, target] of Object.entries({ include: "../../include/newlib", lib: "newlib" })) {
    const path = join(prefix, "lib/arm-none-eabi", link);
    await rm(path, { force: true });
    await symlink(target, path);
  }
  // Debian writes one absolute path into these files. With %s, GCC looks for that path from its own folder.
  const newlib = join(prefix, "lib/arm-none-eabi/newlib");
  for (const file of await readdir(newlib, { recursive: true })) {
    if (!file.endsWith("nano.specs")) continue;
    const specs = await readFile(join(newlib, file), "utf8");
    await writeFile(join(newlib, file), specs.replace(/\/usr(\/include\/newlib\/nano)/g, "../../../..$1%s"));
  }
}

/** Needs root. The native compiler belongs with the system's own C library, so it is not unpacked. */
export async function installNativeCompiler(print: PrintLine): Promise<void> {
  print("Installing gcc with apt-get");
  await runTool("apt-get", ["update"]);
  const install = ["install", "--yes", "--no-install-recommends", "gcc", "libc6-dev"];
  const waitForLock = ["-o", "DPkg::Lock::Timeout=120"];
  await runTool("env", ["DEBIAN_FRONTEND=noninteractive", "apt-get", ...waitForLock, ...install]);
}
