/** Whom a personal phrase accepts. */
import { join } from "node:path";
import { accepted, ofHeldOutSpeakers, recordingsIn, runTrials } from "../../test/support/voice/enrollment.js";

export async function benchPersonal(datasets: string): Promise<void> {
  const sets = {
    "held-out speakers": ofHeldOutSpeakers(await recordingsIn(join(datasets, "more", "speakers", "more"))),
    many: await recordingsIn(join(datasets, "audio", "speakers", "many")),
    fsdd: await recordingsIn(join(datasets, "audio", "speakers", "fsdd")),
  };
  for (const [name, recordings] of Object.entries(sets)) {
    const { trials, refusals, enrollments } = await runTrials(recordings);
    console.log(`Enrollment on ${name}: ${refusals.length} of ${enrollments} refused`);
    for (const kind of ["own", "otherWord", "otherSpeaker"] as const) {
      const { count, total, share } = accepted(trials, kind);
      console.log(`  Accepted: ${kind.padEnd(14)}${count} of ${total} (${(100 * share).toFixed(1)}%)`);
    }
  }
}
