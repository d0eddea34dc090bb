/** The cost of a window, and of reading a day from a year. */

import { stat } from "node:fs/promises";
import { join } from "node:path";
import { DAY } from "../../host/state/engine/calendar.js";
import type { WindowRow } from "../../host/state/engine/window.js";
import { fileKeyStore } from "../../host/state/index.js";
import { nodePlatform } from "../../host/state/platforms/node/platform.js";
import { Database } from "../../host/state/store/database.js";
import { EncryptedStore } from "../../host/state/store/encrypted-store.js";
import { arousalAucs } from "../../test/support/arousal.js";
import { type Build, withBuilds } from "./state-builds.js";

const FIRST_DAY = Date.parse("2025-01-01");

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

export async function benchState(): Promise<void> {
  await withBuilds(async (builds) => {
    console.log("The processor time of a window, stored, queued and written as HSI:");
    for (const build of builds) build.run("live");
    console.log("The day's payloads, in a new process:");
    for (const build of builds) build.run("payloads");
    const { folder, run } = builds.at(-1) as Build;
    await repeatForYear(join(folder, "state.db"), join(folder, "key"));
    console.log(
      `A day's states, from a year of ${Math.round((await stat(join(folder, "state.db"))).size / 1e6)} MB:`,
    );
    run("history");
  });
}

export async function benchArousal(datasets: string): Promise<void> {
  for (const [name, figures] of Object.entries(await arousalAucs(join(datasets, "ppg", "stress"))))
    console.log(
      `AUC of ${name}: ${Object.entries(figures)
        .map(([over, auc]) => `${auc.toFixed(3)} over ${over}`)
        .join(", ")}`,
    );
}
