/** Imports a made-up Apple Health export, of 1 GB unless AUSCULT_BENCH_MB says otherwise. Python's zipfile packs it. */
import { execFileSync } from "node:child_process";
import { createWriteStream } from "node:fs";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { withBuilds } from "./state-builds.js";

const EXPORT_BYTES = Number(process.env.AUSCULT_BENCH_MB ?? 1000) * 1e6;
const DEVICE =
  "&lt;&lt;HKDevice: 0x280000000&gt;, name:Watch, manufacturer:Maker, model:Watch, hardware:Watch6,7, software:10.2&gt;";
/** Each type's share of the file, and the seconds between its records. An export is sorted by type. */
const TYPES = [
  ["HeartRate", 0.45, 240],
  ["StepCount", 0.1, 1200],
  ["HeartRateVariabilitySDNN", 0.01, 7200],
  ["ActiveEnergyBurned", 0.44, 240],
] as const;

function* exportXml(): Generator<string> {
  yield '<?xml version="1.0" encoding="UTF-8"?>\n<HealthData locale="en_GB">\n';
  for (const [type, share, seconds] of TYPES) {
    for (
      let bytes = 0, time = Date.parse("2016-01-01");
      bytes < share * EXPORT_BYTES;
      time += seconds * 1000
    ) {
      const date = `${new Date(time).toISOString().slice(0, 19).replace("T", " ")} +0000`;
      const dates = `creationDate="${date}" startDate="${date}" endDate="${date}"`;
      const record = ` <Record type="HKQuantityTypeIdentifier${type}" sourceName="Watch" sourceVersion="10.2" device="${DEVICE}" unit="count/min" ${dates} value="${50 + (bytes % 47)}">\n  <MetadataEntry key="Context" value="0"/>\n </Record>\n`;
      bytes += record.length;
      yield record;
    }
  }
  yield "</HealthData>\n";
}

export async function benchImport(): Promise<void> {
  await withBuilds(async (builds, cwd) => {
    await pipeline(exportXml(), createWriteStream(join(cwd, "export.xml")));
    execFileSync("python3", ["-m", "zipfile", "-c", "export.zip", "export.xml"], { cwd });
    console.log(`The processor time of importing ${EXPORT_BYTES / 1e6} MB:`);
    for (const build of builds) build.run("import");
  });
}
