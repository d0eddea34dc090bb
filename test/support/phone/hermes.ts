/** Runs a test's program on Hermes, bundled by stock Metro. Hermes has no I/O, so its REPL is the way in. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { build } from "esbuild";
import { type Cancel, type Clock, realClock } from "../../../host/link/clock.js";
import { phonePackages, stockMetro } from "./project.js";

/** What the program's default export gets, to reach the test. Values travel as JSON. */
export interface NodeSide {
  // biome-ignore lint/suspicious/noExplicitAny: each test has its own functions
  call(name: string, ...values: unknown[]): Promise<any>;
  on(name: string, handler: (...values: never[]) => void): void;
}

/** `entry` exports an async function as its default. `doubles` names files that stand in for packages. */
export async function bundleForHermes(entry: string, doubles: Record<string, string> = {}): Promise<string> {
  const root = mkdtempSync(join(tmpdir(), "auscult-hermes-"));
  try {
    const app = join(root, "app");
    const names = Object.keys(doubles).map((name, index) => [name, `double-${index}`]);
    // This only joins the test's own files. Auscult and every other package are left to Metro.
    await build({
      entryPoints: { program: entry, ...Object.fromEntries(names.map(([name, to]) => [to, doubles[name]])) },
      outdir: app,
      bundle: true,
      packages: "external",
      format: "esm",
      target: "es2021",
    });
    cpSync(join(import.meta.dirname, "globals.js"), join(app, "globals.js"));
    writeFileSync(join(app, "index.js"), 'require("./globals.js").main(() => require("./program.js"));');
    const metro = await stockMetro(root);
    return await metro("index.js", {
      doubles: Object.fromEntries(names.map(([name, to]) => [name, `${to}.js`])),
    });
  } finally {
    rmSync(root, { recursive: true });
  }
}

export interface HermesOptions {
  /** The arguments that the program gets after `node`. */
  readonly given?: readonly unknown[];
  /** What the program can `node.call`. */
  readonly functions?: Readonly<Record<string, (...values: never[]) => unknown>>;
  /** The program's timers run on this clock. A simulation's stands still while Hermes works. */
  readonly clock?: Clock;
}

export async function startHermes(
  bundle: string,
  { given = [], functions, clock = realClock }: HermesOptions,
) {
  const system = process.platform === "darwin" ? "osx-bin" : "linux64-bin";
  const path = join(await phonePackages(), "hermes-engine-cli", system, "hermes");
  const hermes = spawn(path, ["-w", "--prompt=", "--prompt2="], { stdio: ["pipe", "pipe", "inherit"] });
  hermes.stdin.on("error", () => {});
  await once(hermes, "spawn");
  const timers = new Map<number, Cancel>();
  const pauses: (Cancel | undefined)[] = [];
  const printed: string[] = [];
  let isOver = false;

  /** Calls the handler that the program gave to `node.on`. */
  function emit(key: string | number, ...values: unknown[]): void {
    if (isOver) return;
    pauses.push(clock.pause?.());
    hermes.stdin.write(`fromNode(${JSON.stringify([clock.now(), key, ...values]).slice(1, -1)})\n`);
  }

  const result = new Promise<unknown>((done, fail) => {
    const actions = {
      done,
      failed: (stack: string) => fail(new Error(`On Hermes: ${stack}`)),
      idle: () => pauses.shift()?.(),
      timer: (id: number, ms: number) =>
        timers.set(
          id,
          clock.after(ms, () => emit(id)),
        ),
      cancel: (id: number) => timers.get(id)?.(),
      async call(id: number, name: string, values: never[]) {
        try {
          emit(id, { result: await functions?.[name](...values) });
        } catch (error) {
          emit(id, { error: { message: (error as Error).message } });
        }
      },
    };
    createInterface({ input: hermes.stdout }).on("line", (line) => {
      if (/^Uncaught/.test(line)) return actions.failed(line);
      if (!line.startsWith("@[")) return void (line === "undefined" || printed.push(line));
      const [action, ...values] = JSON.parse(line.slice(1));
      actions[action](...values);
    });
    hermes.on("close", (status) => fail(new Error(`Hermes ended with ${status}: ${printed.join("\n")}`)));
  });
  const release = clock.hold();
  hermes.stdin.write(`void (0, eval)(${JSON.stringify(bundle)})\n`);
  emit("start", ...given);
  return {
    emit,
    printed,
    result: result.finally(() => {
      isOver = true;
      for (const cancel of [release, ...timers.values(), ...pauses]) cancel?.();
      hermes.kill();
    }),
  };
}

/** Returns what the program's default export resolves to. */
export async function onHermes(entry: string, options: HermesOptions = {}): Promise<unknown> {
  return (await startHermes(await bundleForHermes(entry), options)).result;
}
