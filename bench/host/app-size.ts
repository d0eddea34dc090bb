/** What the client adds to an app's bundle. */

import { withScratch } from "../../host/system/cleanup.js";
import { sizeMeter } from "../../test/support/phone/size.js";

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
