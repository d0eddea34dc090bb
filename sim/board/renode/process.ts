/** One Renode process, driven through its monitor on standard input. It opens no network port. */

import { type ChildProcess, spawn } from "node:child_process";
import { writeFile } from "node:fs/promises";
import type { Socket } from "node:net";
import { join } from "node:path";
import { requireTool } from "../../../codegen/toolchain/tools.js";
import { Queue } from "../../../host/common/async.js";
import { ToolError } from "../../../host/common/errors.js";
import { newScratch, removeScratch } from "../../../host/system/cleanup.js";

const MONITOR_ERROR =
  /^(There was an error|No such command|Could not|Errors? |Bad parameters|The following methods)/m;

// Without a history path, Renode would add our commands to the user's own history.
const CONFIG = "[general]\nhistory-path = history\ncompiler-cache-enabled = true\n";

const DOTNET_SETTINGS = {
  // .NET's diagnostics would open a socket.
  DOTNET_EnableDiagnostics: "0",
  // Most of Renode's code runs only while it starts, so only what is called 0x400 times is optimised.
  DOTNET_TieredPGO: "0",
  DOTNET_TC_CallCountThreshold: "400",
};

const running = new Set<Renode>();
process.prependListener("exit", () => {
  for (const renode of running) renode.kill();
});

export class Renode {
  /** Renode's working folder, removed on close. Commands name its files as `@name`, which needs no quoting. */
  readonly folder: string;
  readonly #child: ChildProcess;
  readonly #exited: Promise<void>;
  #output = "";
  #onOutput: () => void = () => {};
  readonly #queue = new Queue();
  #commandCount = 0;

  static async start(): Promise<Renode> {
    const tool = requireTool("renode");
    const folder = newScratch();
    await writeFile(join(folder, "config"), CONFIG);
    const args = ["--console", "--disable-xwt", "--plain", "--hide-log", "--config", join(folder, "config")];
    const child = spawn(tool.path, args, {
      cwd: folder,
      // Renode leaves files in TMPDIR when killed, and keeps compiled models in XDG_CONFIG_HOME.
      env: { ...process.env, ...tool.env, ...DOTNET_SETTINGS, TMPDIR: folder, XDG_CONFIG_HOME: folder },
      stdio: ["pipe", "pipe", "pipe", "pipe", "pipe"],
    });
    const renode = new Renode(child, folder);
    try {
      await renode.command("version");
    } catch (error) {
      await renode.close();
      throw error;
    }
    return renode;
  }

  private constructor(child: ChildProcess, folder: string) {
    this.#child = child;
    this.folder = folder;
    running.add(this);
    const collect = (chunk: Buffer | string): void => {
      this.#output += chunk.toString();
      this.#onOutput();
    };
    child.stdout?.on("data", collect);
    child.stderr?.on("data", collect);
    // A broken pipe is reported as the exit that caused it.
    for (const stream of child.stdio) stream?.on("error", () => {});
    this.#exited = new Promise((resolve) => {
      const finish = (text: string): void => {
        running.delete(this);
        collect(text);
        resolve();
      };
      child.on("error", (error) => finish(error.message));
      child.on("close", () => finish(""));
    });
  }

  /** A byte pipe to file descriptor 3 inside Renode, for models that talk to the host. */
  get pipe(): Socket {
    return this.#child.stdio[3] as Socket;
  }

  /** A byte pipe to file descriptor 4, which the chip's second UART is wired to. */
  get secondPort(): Socket {
    return this.#child.stdio[4] as Socket;
  }

  /** What Renode has printed since the last command began. */
  get lastOutput(): string {
    return this.#output;
  }

  get alive(): boolean {
    return running.has(this);
  }

  /** Runs one line in the monitor and returns what Renode printed. Rejects if Renode reports an error or exits. */
  command(line: string): Promise<string> {
    return this.#queue.run(() => this.#run(line));
  }

  #run(line: string): Promise<string> {
    // The monitor's prompt changes with the machine, so an unknown word marks the end instead.
    const marker = `auscult_done_${this.#commandCount++}`;
    this.#output = "";
    this.#child.stdin?.write(`${line}\n${marker}\n`);
    return new Promise((resolve, reject) => {
      this.#onOutput = (): void => {
        if (this.#output.includes(`device: ${marker}`)) {
          const lines = this.#output.replaceAll("\r", "").split("\n");
          const first = lines.findIndex((text) => text.endsWith(line.trim())) + 1;
          const last = lines.findIndex((text) => text.includes(marker));
          const reply = lines.slice(first, last).join("\n").trim();
          if (MONITOR_ERROR.test(reply)) reject(new ToolError(`Renode refused \`${line}\`:\n${reply}`));
          else resolve(reply);
        } else if (!this.alive) {
          reject(new ToolError(`Renode exited during \`${line}\`:\n${this.#output.trim()}`));
        }
      };
      this.#onOutput();
    });
  }

  /** Whether this process keeps Node running. One that waits for reuse should not. */
  keepNodeAlive(keep: boolean): void {
    for (const handle of [this.#child, ...(this.#child.stdio as unknown as Socket[])]) {
      if (keep) handle.ref();
      else handle.unref();
    }
  }

  /** Ends the process at once. It holds nothing that needs saving. */
  kill(): void {
    this.#child.kill("SIGKILL");
    // The end of its input also stops a Renode that runs as the child of a launcher script.
    this.#child.stdin?.destroy();
    this.pipe.destroy();
    this.secondPort.destroy();
    removeScratch(this.folder);
  }

  async close(): Promise<void> {
    this.keepNodeAlive(true);
    this.kill();
    await this.#exited;
  }
}
