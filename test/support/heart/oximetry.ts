/** Red and infrared light with a known ratio, what oxygen costs, and its scores on public recordings. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { accel, heart, ppg } from "../../../codegen/index.js";
import { seededRandom } from "../../../sim/board/random.js";
import { profileJob } from "../../../sim/model/profile.js";
import type { ModelMachine } from "../../../sim/model/renode.js";
import { pulseFile } from "../../../sim/run/pulse.js";
import { PPG_FULL_SCALE, type PulseOptions, syntheticPulse } from "../synthetic-pulse.js";
import { taskModel } from "../task-model.js";
import { heartInputs } from "./heart-job.js";

type Frame = readonly [red: number, ir: number];

export interface LightOptions extends Pick<PulseOptions, "bpm" | "variability"> {
  seconds?: number;
  rate?: number;
  ratio?: number | ((time: number) => number);
  /** The size of the infrared pulse, as a share of the light. */
  share?: number;
  /** The standard deviation of each colour's own noise, in counts. */
  noise?: number;
  /** Changes each frame, before the noise is added. */
  spoil?: (frame: Frame, time: number) => Frame;
}

/** Counts of red and infrared, interleaved. */
export async function syntheticLight(options: LightOptions = {}) {
  const { seconds = 30, rate = 100, ratio = 0.5, share = 0.01, noise = 10, spoil, ...rhythm } = options;
  const source = syntheticPulse({ ...rhythm, seconds, level: 0, amplitude: 10_000, noise: 0 });
  const random = seededRandom(7);
  const counts: number[] = [];
  for await (const block of source.ppg({ rate, channels: 1 })) {
    for (const sample of block) {
      const time = counts.length / 2 / rate;
      const pulse = (share * sample) / 12_000;
      const frame: Frame = [
        90_000 * (1 + pulse * (typeof ratio === "number" ? ratio : ratio(time))),
        140_000 * (1 + pulse),
      ];
      for (const light of spoil?.(frame, time) ?? frame)
        counts.push(
          Math.min(PPG_FULL_SCALE, Math.round(light + 2 * noise * (random() + random() + random() - 1.5))),
        );
    }
  }
  return Int32Array.from(counts);
}

/** With an accelerometer, on a Cortex-M4. `outputs` holds the last event of each second. */
export async function oxygenCost(machine: ModelMachine, rate: number) {
  const seconds = 41;
  const light = await syntheticLight({ seconds, rate });
  const size = "sizeof *arena - offsetof(struct aus_counted_arena, oxygen_state)";
  const model = await taskModel({
    pipeline: () => ({ oxygen: heart(ppg({ rate, leds: ["red", "ir"] }), { motion: accel() }).oxygen }),
    ticks: 100,
    outputBytes: 16,
    onEvent: "memcpy(output + 4, event->fields, 12)",
    afterCall: `memcpy(output, &(uint32_t){${size}}, 4)`,
  });
  const inputs = await heartInputs(
    { format: { rate, channels: 2 }, hasMotion: true },
    {
      ...syntheticPulse({ seconds }),
      async *ppg() {
        yield light;
      },
    },
  );
  const job = { model, inputs };
  const outputs = (await machine.run([job]))[0]?.outputs ?? new Uint8Array();
  const cost = await profileJob(machine, job);
  return { ...cost, job, outputs, ram: Buffer.from(outputs).readUInt32LE() + cost.stack };
}

const rowsOf = (path: string) =>
  readFileSync(path, "utf8")
    .trim()
    .split("\n")
    .slice(1)
    .map((line) => line.split(","));

async function saturationsOf(path: string) {
  const found: { time: number; spo2: number | null }[] = [];
  await pulseFile(path, {}, ({ type, time, spo2 }) => {
    if (type === "oxygen") found.push({ time, spo2: spo2 as number | null });
  });
  return found;
}

const mean = (values: number[]) => values.reduce((sum, value) => sum + value, 0) / values.length;

function scoreOf(all: { spo2: number | null | undefined; truth: number }[]) {
  const pairs = all.flatMap(({ spo2, truth }) => (typeof spo2 === "number" ? [{ spo2, truth }] : []));
  const means = { spo2: mean(pairs.map(({ spo2 }) => spo2)), truth: mean(pairs.map(({ truth }) => truth)) };
  const covariance = (a: keyof typeof means, b: keyof typeof means) =>
    mean(pairs.map((pair) => (pair[a] - means[a]) * (pair[b] - means[b])));
  return {
    coverage: pairs.length / all.length,
    rms: Math.sqrt(mean(pairs.map(({ spo2, truth }) => (spo2 - truth) ** 2))),
    bias: means.spo2 - means.truth,
    correlation:
      covariance("spo2", "truth") / Math.sqrt(covariance("spo2", "spo2") * covariance("truth", "truth")),
  };
}

/** Each reading of the reference, against the latest event at its time. */
export async function scoreEmotibit(datasets: string, name: string) {
  const stem = join(datasets, "more", "spo2-emotibit", `emotibit-${name}`);
  const events = await saturationsOf(`${stem}.csv`);
  return scoreOf(
    rowsOf(`${stem}.spo2.csv`).map(([at, truth]) => ({
      spo2: events.findLast(({ time }) => time <= Number(at))?.spo2,
      truth: Number(truth),
    })),
  );
}

/** Each clip's label, against its last event. */
export async function scoreOxiwear(datasets: string) {
  const folder = join(datasets, "more", "spo2-oxiwear");
  const clips = [];
  for (const [name, truth] of rowsOf(join(folder, "labels.csv")))
    clips.push({
      spo2: (await saturationsOf(join(folder, `${name}.csv`))).at(-1)?.spo2,
      truth: Number(truth),
    });
  return scoreOf(clips);
}
