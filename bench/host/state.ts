/** The cost of a window, and of reading a day from a year. */

import { execFileSync } from "node:child_process";
import { mkdtemp, rm, stat } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { DAY, SECOND } from "../../host/state/engine/calendar.js";
import { mean, quantile } from "../../host/state/engine/statistics.js";
import type { WindowRow } from "../../host/state/engine/window.js";
import { fileKeyStore, openState, type Sample } from "../../host/state/index.js";
import { nodePlatform } from "../../host/state/platforms/node/platform.js";
import { Database } from "../../host/state/store/database.js";
import { EncryptedStore } from "../../host/state/store/encrypted-store.js";
import { packagePath } from "../../host/system/paths.js";
import { arousalAucs } from "../../test/support/arousal.js";

const FIRST_DAY = Date.parse("2025-01-01");
const STEP_MS = 5 * SECOND;

/** What a wristband and a phone give in one step. */
function samplesOf(start: number): Sample[] {
  const noise = (size: number): number => size * Math.random();
  return [
    ...[0, 1, 2, 3, 4, 5].map(
      (at): Sample => ({ type: "beat", time: start + at * 833, interval: 800 + Math.round(noise(66)) }),
    ),
    ...[0, 1, 2, 3, 4].flatMap((at): Sample[] => [
      { type: "heart-rate", time: start + at * SECOND, bpm: 70 + noise(4), confidence: 0.8 + noise(0.2) },
      { type: "motion", time: start + at * SECOND, rms: noise(0.05) },
    ]),
    { type: "behavior", time: start, event: noise(1) < 0.1 ? "app-switch" : "tap" },
  ];
}

async function liveOneDay(path: string, key: string): Promise<void> {
  const cloud = { endpoint: "http://127.0.0.1", secret: "nothing is ever sent", automatic: false };
  const state = await openState({
    path,
    keyStore: fileKeyStore(key),
    subject: "bench",
    timeZone: "UTC",
    cloud,
  });
  await state.consent.grant(["biosignals", "behavior", "upload"]);
  state.subscribe(({ payload }) => payload);
  const times: number[] = [];
  for (let start = FIRST_DAY; start < FIRST_DAY + DAY; start += STEP_MS) {
    const samples = samplesOf(start);
    const began = performance.now();
    state.push(samples);
    times.push(performance.now() - began);
  }
  const [average, median, high] = [mean(times), quantile(times, 0.5), quantile(times, 0.99)].map((ms) =>
    ms?.toFixed(2),
  );
  console.log(
    `A window, stored, queued and written as HSI: mean ${average} ms, median ${median}, 99% within ${high}`,
  );
  const { queue: _, ...bytes } = state.storage.usage().bytes;
  console.log("Bytes stored for a day:", bytes);
  await state.close();
}

async function repeatForYear(path: string, key: string): Promise<void> {
  const store = new EncryptedStore(await Database.open(nodePlatform(), path, fileKeyStore(key)));
  const blocks = store.transaction(() => [
    ...store.range<WindowRow[]>("windows", FIRST_DAY, FIRST_DAY + DAY),
  ]);
  for (let shift = DAY; shift < 365 * DAY; shift += DAY)
    store.transaction(() => {
      for (const { at, value } of blocks)
        store.put(
          "windows",
          at + shift,
          "",
          value.map(([end, ...rest]) => [end + shift, ...rest]),
        );
    });
  await store.database.close();
}

/** In a new process, where nothing has been compiled or cached. */
const READER = `
  import { fileKeyStore, openState } from "auscult/state";
  const state = await openState({ path: process.argv[1], keyStore: fileKeyStore(process.argv[2]) });
  const timed = (work) => { const began = performance.now(); return [work(), Math.round(performance.now() - began)]; };
  const read = (day) => timed(() => state.history({ from: ${FIRST_DAY} + day * ${DAY}, to: ${FIRST_DAY} + (day + 1) * ${DAY} }));
  const [states, first] = read(200);
  const later = [20, 60, 100, 140, 180, 220, 260, 300, 340].map((day) => read(day)[1]).sort((a, b) => a - b);
  console.log("A day of", states.length, "states:", first, "ms at first, then a median of", later[4]);
  console.log("All its payloads:", timed(() => states.map(({ payload }) => payload))[1], "ms");`;

export async function benchState(): Promise<void> {
  const folder = await mkdtemp(join(tmpdir(), "auscult-bench-"));
  const [path, key] = [join(folder, "state.db"), join(folder, "key")];
  try {
    await liveOneDay(path, key);
    await repeatForYear(path, key);
    console.log(`A year of windows: ${Math.round((await stat(path)).size / 1e6)} MB`);
    execFileSync(process.execPath, ["--input-type=module", "-e", READER, path, key], {
      cwd: packagePath(),
      stdio: "inherit",
    });
  } finally {
    await rm(folder, { recursive: true });
  }
}

export async function benchArousal(datasets: string): Promise<void> {
  for (const [name, figures] of Object.entries(await arousalAucs(join(datasets, "ppg", "stress"))))
    console.log(
      `AUC of ${name}: ${Object.entries(figures)
        .map(([over, auc]) => `${auc.toFixed(3)} over ${over}`)
        .join(", ")}`,
    );
}
