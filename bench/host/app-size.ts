/** What the client adds to an app's bundle. */
import { tmpdir } from "node:os";
import { join } from "node:path";
import { newScratch, removeScratch } from "../../host/system/cleanup.js";
import { sizeMeter } from "../../test/support/phone/size.js";

export async function benchAppSize(): Promise<void> {
  const root = newScratch(join(tmpdir(), "auscult-app-"));
  try {
    const { metro, esbuild } = await sizeMeter(root);
    const kilobytes = (bytes: number): string => `${(bytes / 1000).toFixed(1)} KB`;
    for (const names of [["auscult/host"], ["auscult/host", "auscult/host/bluetooth"]]) {
      console.log(`${names.join(" and ")}, gzipped`);
      console.log(`  esbuild, minified: ${kilobytes(await esbuild(names))}`);
      console.log(`  Metro, minified: ${kilobytes(await metro(names))}`);
      console.log(`  Metro, as text for Hermes's compiler: ${kilobytes(await metro(names, "hermes-stable"))}`);
    }
  } finally {
    removeScratch(root);
  }
}
