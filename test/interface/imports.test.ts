/** Holds the directions in which the shipped source imports. */
import { readdirSync, readFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { basename, dirname, join } from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";
import { packagePath } from "../../host/system/paths.js";

const read = (path: string) => readFileSync(packagePath(path), "utf8");

const filesIn = (folder: string, ending: RegExp) =>
  readdirSync(packagePath(folder), { recursive: true, encoding: "utf8" })
    .filter((path) => ending.test(path))
    .map((path) => join(folder, path));

const importsIn = (folder: string) =>
  filesIn(folder, /\.ts$/).flatMap((file) =>
    ts.preProcessFile(read(file)).importedFiles.map(({ fileName }) => ({ file, name: fileName })),
  );

/** Each folder may import only the folders before it. */
const MAY_IMPORT: Record<string, string[]> = {
  host: [],
  boards: [],
  codegen: ["host", "boards"],
  sim: ["host", "boards", "codegen"],
  models: ["host", "codegen", "sim"],
  cli: ["host", "boards", "codegen", "sim", "models"],
};

const SHIPPED = Object.keys(MAY_IMPORT);

/** The files that a file loads, at once or with import(). What is left after types are erased counts. */
function loadedBy(file: string): string[] {
  const compilerOptions = {
    module: ts.ModuleKind.ESNext,
    target: ts.ScriptTarget.ESNext,
    verbatimModuleSyntax: true,
  };
  return ts
    .preProcessFile(ts.transpileModule(read(file), { compilerOptions }).outputText)
    .importedFiles.filter(({ fileName }) => fileName.startsWith("."))
    .map(({ fileName }) => join(dirname(file), fileName.replace(/\.js$/, ".ts")));
}

test("no import cycle of values, but among the files of the script compiler", () => {
  const files = SHIPPED.flatMap((folder) => filesIn(folder, /(?<!\.d)\.ts$/));
  const edges = new Map(files.map((file) => [file, loadedBy(file)]));
  // The script compiler is recursive, as the language is.
  const cycles = files
    .filter((file) => !file.startsWith("codegen/script/"))
    .flatMap((start) => {
      const routes = new Map(edges.get(start).map((file) => [file, `${start} -> ${file}`]));
      for (const [file, route] of routes)
        for (const next of edges.get(file) ?? [])
          if (!routes.has(next)) routes.set(next, `${route} -> ${next}`);
      return routes.get(start) ?? [];
    });
  expect(cycles).toEqual([]);
});

test.for(SHIPPED)("%s/ imports only the folders that it may", (folder) => {
  const allowed = [folder, ...MAY_IMPORT[folder]];
  const strays = importsIn(folder).filter(
    ({ file, name }) => name.startsWith(".") && !allowed.includes(join(dirname(file), name).split("/")[0]),
  );
  expect(strays).toEqual([]);
});

test("only bench/ imports from bench/: what tests share with it is in test/support/", () => {
  const strays = ["test", "examples"].flatMap(importsIn).filter(({ name }) => name.includes("../bench/"));
  expect(strays).toEqual([]);
});

test("code that is compiled to C takes only types from elsewhere", () => {
  const strays = filesIn("codegen", /\.code\.ts$/).filter((file) =>
    /^import (?!type )[^;]*(?<!\.code)\.js"/m.test(read(file)),
  );
  expect(strays).toEqual([]);
});

test("the allowed directions make no cycle", () => {
  for (const [at, folder] of SHIPPED.entries())
    expect(SHIPPED.slice(0, at), folder).toEqual(expect.arrayContaining(MAY_IMPORT[folder]));
});

test("what ships imports only packages that it declares", () => {
  const { dependencies, optionalDependencies, peerDependencies } = JSON.parse(read("package.json"));
  const declared = { ...dependencies, ...optionalDependencies, ...peerDependencies };
  const strays = SHIPPED.flatMap(importsIn).filter(({ file, name }) => {
    const isBundled = /^host\/view\/page\/|bundle|\.code\.ts$/.test(file);
    const packageName = /^(@[^/]+\/)?[^/]+/.exec(name)?.[0] ?? name;
    return !name.startsWith(".") && !isBuiltin(name) && !isBundled && !(packageName in declared);
  });
  expect(strays).toEqual([]);
});

test("firmware outside ports/ includes only itself, the C library and Arm's intrinsics", () => {
  const portable = filesIn("firmware", /\.[ch]$/).filter((path) => !path.startsWith("firmware/ports/"));
  const standard = [
    "assert",
    "errno",
    "float",
    "limits",
    "math",
    "stdalign",
    "stdarg",
    "stdatomic",
    "stdbool",
    "stddef",
    "stdint",
    "stdio",
    "string",
  ];
  const allowed = [
    ...portable.map((path) => basename(path)),
    "arm_acle.h",
    "arm_mve.h",
    ...standard.map((name) => `${name}.h`),
  ];
  const onPcOnly = ["stdlib.h", "arm_neon.h"];
  const strays = portable.flatMap((file) =>
    [...read(file).matchAll(/^#\s*include ["<](.*)[">]/gm)].flatMap(([, name]) =>
      allowed.includes(name) || (file.startsWith("firmware/host/") && onPcOnly.includes(name))
        ? []
        : [`${file}: ${name}`],
    ),
  );
  expect(strays).toEqual([]);
});
