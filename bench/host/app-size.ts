/** What the client adds to an app's bundle, and the phone app's whole bundles. */

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { withScratch } from "../../host/system/cleanup.js";
import { AUSCULT_PROFILE } from "../../host/transports/ble/gatt.js";
import { expoProject } from "../../test/support/phone/expo.js";
import { sizeMeter } from "../../test/support/phone/size.js";

const HERMES_MAGIC = "c61fbc03c103191f";

export function benchAppSize(): Promise<void> {
  return withScratch(async (root) => {
    const { metro, esbuild } = await sizeMeter(root);
    const kilobytes = (bytes: number): string => `${(bytes / 1000).toFixed(1)} KB`;
    for (const names of [["auscult/host"], ["auscult/host", "auscult/host/bluetooth"]]) {
      console.log(`${names.join(" and ")}, gzipped`);
      console.log(`  esbuild, minified: ${kilobytes(await esbuild(names))}`);
      console.log(`  Metro, minified: ${kilobytes(await metro(names))}`);
      console.log(
        `  Metro, as text for Hermes's compiler: ${kilobytes(await metro(names, "hermes-stable"))}`,
      );
    }
  });
}

/** It fails unless Expo's Metro bundles the phone app for both systems, and React Native's Hermes compiles it. */
export function benchAppBundles(): Promise<void> {
  return withScratch(async (root) => {
    const { folder, run } = await expoProject(root);
    await run("npx expo export --platform android --platform ios --max-workers 1");
    const { fileMetadata } = JSON.parse(readFileSync(join(folder, "dist", "metadata.json"), "utf8"));
    for (const system of ["android", "ios"]) {
      const bytecode = readFileSync(join(folder, "dist", fileMetadata[system].bundle));
      if (bytecode.toString("hex", 0, 8) !== HERMES_MAGIC || !bytecode.includes(AUSCULT_PROFILE.service))
        throw new Error(`The bundle for ${system} is not Hermes bytecode with the Bluetooth transport.`);
      console.log(`${system}: ${(bytecode.length / 1e6).toFixed(1)} MB of Hermes bytecode`);
    }
  });
}
