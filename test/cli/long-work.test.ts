import { execFileSync } from "node:child_process";
import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { wristband } from "../support/band.js";
import { scratchFolder, startAuscult } from "../support/command.js";

afterEach(() => void vi.unstubAllEnvs());

const childrenOf = (parent: number) =>
  execFileSync("ps", ["-A", "-o", "pid=,ppid="], { encoding: "utf8" })
    .split("\n")
    .map((line) => line.trim().split(/\s+/).map(Number))
    .flatMap(([pid, ppid]) => (ppid === parent ? [pid] : []));

const isRunning = (pid: number) =>
  execFileSync("ps", ["-A", "-o", "pid=,stat="], { encoding: "utf8" }).match(
    new RegExp(`^ *${pid} +[^Z ]`, "m"),
  ) !== null;

test.for(["native", "renode"])(
  "a long run shows its progress, and Ctrl-C leaves nothing behind (%s)",
  async (on) => {
    const temporary = await scratchFolder();
    vi.stubEnv("TMPDIR", temporary);
    // The run waits for the cable, which is out for a month.
    const run = startAuscult(
      "run",
      wristband.device,
      "--ppg",
      wristband.ppg,
      "--on",
      on,
      "--faults",
      "unplug=1-2500000",
      "--json",
    );
    await run.printed(/^\.\.\. Running \d+% \(\d+ s\)$/m);
    const children = childrenOf(run.pid);
    expect([children, readdirSync(temporary)]).toEqual([
      [expect.any(Number)],
      expect.arrayContaining([expect.any(String)]),
    ]);

    const ended = await run.interrupt();
    expect([ended.status, ended.stderr.replace(/^link .*\n/gm, "")]).toEqual([130, ""]);
    expect(ended.lines.every(({ type }) => type)).toBe(true);
    expect(readdirSync(temporary)).toEqual([]);
    await expect.poll(() => children.filter(isRunning), { timeout: 30_000 }).toEqual([]);
  },
);

test("Ctrl-C reaches a command that only computes", async () => {
  const file = join(await scratchFolder(), "rr.txt");
  writeFileSync(file, "800\n850\n".repeat(2e5));
  const state = startAuscult("state", file);
  await state.printed(/hsi_version/);
  expect(await state.interrupt()).toMatchObject({ status: 130, stderr: "" });
});
