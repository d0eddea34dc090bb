/** Writes synthetic clips for `auscult train`, into the folder that is named on the command line. */
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const RATE = 52;
const SECONDS = 9;
const CLIPS = 400;

let seed = 1;

function between(low: number, high: number): number {
  seed = (seed * 48_271) % 2_147_483_647;
  return low + ((high - low) * seed) / 2_147_483_647;
}

function direction(): number[] {
  const axes = [between(-1, 1), between(-1, 1), between(-1, 1)];
  return axes.map((axis) => axis / Math.hypot(...axes));
}

/** A fall is a drop, an impact and then rest. A jump goes on moving, and a knock has no drop. */
function clip(drops: boolean, rests: boolean): string {
  const impact = between(3, 5);
  const [dropSeconds, dropG] = [drops ? between(0.3, 0.6) : 0, between(0, 0.4)];
  const [impactG, impactSeconds] = [between(2, 6), between(0.03, 0.08)];
  const [swayG, swayHertz, movesBefore] = [between(0.2, 0.7), between(1, 3), between(0, 1) < 0.6];
  const before = direction();
  const after = between(0, 1) < 0.5 ? direction() : before;
  const rows = Array.from({ length: SECONDS * RATE }, (_, at) => {
    const since = at / RATE - impact;
    const moves = since < 0 ? movesBefore : !rests;
    const sway = moves ? swayG * Math.sin(2 * Math.PI * swayHertz * since) : 0;
    const level = since < 0 && since > -dropSeconds ? dropG : 1 + sway;
    const size = level + impactG * Math.exp(-((since / impactSeconds) ** 2));
    const axes = (since < 0 ? before : after).map((share) => share * size + between(-0.03, 0.03));
    return [at / RATE, ...axes].map((value) => value.toFixed(4)).join(",");
  });
  return `time_s,ax,ay,az\n${rows.join("\n")}\n`;
}

const [folder = "clips"] = process.argv.slice(2);
for (let number = 0; number < CLIPS; number++) {
  const [drops, rests] = [between(0, 1) < 0.6, between(0, 1) < 0.6];
  const label = join(folder, drops && rests ? "fall" : "unknown");
  mkdirSync(label, { recursive: true });
  writeFileSync(join(label, `${number}.csv`), clip(drops, rests));
}
