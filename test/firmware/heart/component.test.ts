/** The component by itself, with no runtime around it. */
import { expect, test } from "vitest";
import { SANITIZER_FLAGS } from "../../../codegen/toolchain/compile.js";
import { seededRandom } from "../../../sim/board/random.js";
import { runNatively } from "../../../sim/model/job.js";
import { ModelMachine } from "../../../sim/model/renode.js";
import { heartInputs, heartModel, heartRamBytes, heartSeconds } from "../../support/heart/heart-job.js";
import { PPG_FULL_SCALE, syntheticPulse } from "../../support/synthetic-pulse.js";

const LARGEST = { format: { rate: 100, channels: 3 }, hasMotion: true };

test("a Cortex-M4 gives the same results, in 800,000 instructions a second and 24 KB", async () => {
  const model = await heartModel(LARGEST);
  const job = {
    model,
    inputs: await heartInputs(LARGEST, syntheticPulse({ seconds: 41, bpm: 125, cadence: 150 })),
  };
  const [[native], [[cortex], ramBytes]] = await Promise.all([
    runNatively([job]),
    ModelMachine.with(
      async (machine) => [await machine.run([job]), await heartRamBytes(machine, LARGEST)] as const,
    ),
  ]);
  expect(heartSeconds(cortex.outputs).at(-1)?.bpm).toBeCloseTo(125, -0.5);
  expect(heartSeconds(cortex.outputs)).toEqual(heartSeconds(native.outputs));
  expect(cortex.instructions).toBeLessThan(800_000);
  expect(ramBytes + cortex.stackBytes).toBeLessThan(24_000);
});

test("the last minute of a week gives what the thirtieth did", async () => {
  const setup = { format: { rate: 25, channels: 1 }, hasMotion: false };
  const minute = await heartInputs(setup, syntheticPulse({ seconds: 60, variability: 0 }));
  const [{ outputs }] = await runNatively([
    { model: await heartModel(setup), inputs: Buffer.alloc(7 * 1440 * minute.length, minute) },
  ]);
  const seconds = heartSeconds(outputs);
  const [early, late] = [seconds.slice(1740, 1800), seconds.slice(-60)];
  for (const [index, { bpm, beatTime }] of late.entries()) {
    expect(bpm).toBeCloseTo(72, 0);
    expect(bpm).toBeCloseTo(early[index].bpm ?? 0, 3);
    expect(beatTime - (7 * 86_400 - 1800)).toBeCloseTo(early[index].beatTime, 5);
  }
});

test("lost samples give null with that reason, and the rate returns", async () => {
  const setup = { format: { rate: 100, channels: 1 }, hasMotion: true, gapTicks: [2040, 2080] } as const;
  const inputs = await heartInputs(setup, syntheticPulse({ seconds: 30 }));
  const [{ outputs }] = await runNatively([{ model: await heartModel(setup), inputs }], SANITIZER_FLAGS);
  const reasons = heartSeconds(outputs)
    .filter((_, second) => second >= 20 && second % 2 === 0)
    .map(({ reason }) => reason);
  expect(reasons).toEqual([null, "gap", "settling", null, null]);
});

test("the wildest samples break nothing, and a pulse after them is found", async () => {
  const random = seededRandom(3);
  const inputs = Buffer.from(await heartInputs(LARGEST, syntheticPulse({ seconds: 400, cadence: 110 })));
  const secondBytes = inputs.length / 400;
  for (let second = 20; second < 340; second++) {
    const hold = 1 + (Math.floor(second / 20) ** 3 % 400);
    const extreme = (index: number) =>
      second % 40 < 20 ? Math.floor(index / hold) % 2 : Math.round(random());
    const bytes = inputs.subarray(second * secondBytes);
    for (let at = 0; at < 300; at++) bytes.writeInt32LE(extreme(300 * second + at) * PPG_FULL_SCALE, 4 * at);
    for (let at = 0; at < 156; at++)
      bytes.writeInt16LE(extreme(156 * second + at) ? 32_767 : -32_768, 1200 + 2 * at);
  }
  const [{ outputs }] = await runNatively([{ model: await heartModel(LARGEST), inputs }], SANITIZER_FLAGS);
  const rates = heartSeconds(outputs).map(({ bpm }) => bpm);
  expect(rates.filter((bpm) => bpm !== null && !(bpm > 20 && bpm < 290))).toEqual([]);
  expect(rates.at(-1)).toBeCloseTo(72, -0.7);
});
