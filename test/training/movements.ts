/** Synthetic wrist movements of people who differ in pace, strength and how they wear the sensor. */
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { Random } from "../../models/training/network/random.js";

export type Move = readonly [label: "shake" | "flick" | "walk", start: number, end: number];

const SHAPES = {
  shake: (time: number) => [1.2 * Math.sin(2 * Math.PI * 4 * time), 0, 0],
  flick: (time: number) => [0, 1.5 * Math.sin(2 * Math.PI * 1.5 * time), 0],
  walk: (time: number) => [0.1, 0.1, 0.3].map((size) => size * Math.sin(2 * Math.PI * 2 * time)),
};

export function write(path: string, text: string) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
  return path;
}

interface Recording {
  person: number;
  seconds: number;
  moves: readonly Move[];
  rate?: number;
  gyro?: boolean;
}

export function writeMovement(path: string, { person, seconds, moves, rate = 50, gyro = false }: Recording) {
  const random = new Random(person);
  const [pace, strength, tilt] = [random.between(0.9, 1.1), random.between(0.8, 1.2), random.around(0.2)];
  const rows = Array.from({ length: Math.round(seconds * rate) }, (_, at) => {
    const time = at / rate;
    const [label, start = 0] = moves.find(([, start, end]) => time >= start && time < end) ?? [];
    const [x = 0, y = 0, z = 0] = (label ? SHAPES[label](pace * (time - start)) : []).map(
      (g) => g * strength,
    );
    const axes = [x + tilt, y - tilt, z + 1].map((g) => g + random.around(0.02));
    return [time, ...axes, ...(gyro ? [80 * y, 80 * z, 80 * x] : [])].map((value) => value.toFixed(3));
  });
  return write(path, `time_s,ax,ay,az${gyro ? ",gx,gy,gz" : ""}\n${rows.join("\n")}\n`);
}

/** Clips of 8 s, in which a gesture of 1 s is at a place that nothing marks. */
export function writeClips(folder: string, people: readonly number[]) {
  for (const person of people) {
    const start = 2.5 + (person % 5);
    const clip = (label: string, take: number, ...moves: Move[]) =>
      writeMovement(join(folder, label, `p${person}-${take}.csv`), { person, seconds: 8, moves, gyro: true });
    for (const label of ["shake", "flick"] as const)
      clip(label, 1, ["walk", 0, 2], [label, start, start + 1]);
    clip("unknown", 1, ["walk", 1, start]);
  }
  return folder;
}
