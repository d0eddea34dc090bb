import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { packagePath } from "../../../host/system/paths.js";
import { scratchFolder } from "../../support/command.js";
import { tone } from "../component/support.js";

/** Made by hand: 5 Hz along x is a shake, and along y a nod. */
export const MODEL = packagePath("test", "samples", "classifier-1");

export type Move = readonly [label: "shake" | "nod", begin: number, end: number, size?: number];

/** The three axes in g, at each time. */
export const moving = (moves: readonly Move[]) => (time: number) => {
  const [label, , , size = 1] = moves.find(([, begin, end]) => time >= begin && time < end) ?? [];
  return [...["shake", "nod"].map((each) => (each === label ? size * tone(5, time) : 0)), 1];
};

export function writeMoves(path: string, seconds: number, moves: readonly Move[] = []) {
  const rows = Array.from({ length: seconds * 50 }, (_, at) => [at / 50, ...moving(moves)(at / 50)]);
  writeFileSync(path, `time_s,ax,ay,az\n${rows.map((row) => row.map((x) => x.toFixed(3))).join("\n")}\n`);
  return path;
}

/** A copy of the model, with these changes to its manifest. */
export async function modelWith(changes: object) {
  const folder = join(await scratchFolder(), "moves");
  cpSync(MODEL, folder, { recursive: true });
  const path = join(folder, "manifest.json");
  writeFileSync(path, JSON.stringify({ ...JSON.parse(readFileSync(path, "utf8")), ...changes }));
  return folder;
}
