/** A user's own stage between the front end and the beat detector. */
import {
  accel,
  beatDetector,
  defineComponent,
  defineDevice,
  heart,
  ppg,
  pulseEstimator,
  pulseFrontEnd,
  select,
  send,
} from "auscult";
import { simulate } from "auscult/sim";
import { expect, test } from "vitest";
import { planDevice } from "../../../codegen/device/plan.js";
import { MOTION } from "../../support/heart/heart-job.js";
import { syntheticPulse } from "../../support/synthetic-pulse.js";
import { between } from "./support.js";

const strongestBin = defineComponent({
  name: "strongest",
  inputs: { spectra: { content: "pulse-spectra" } },
  outputs: { estimate: { labels: ["bpm", "confidence"] } },
  setup: ({ inputs, outputs }) => ({
    step() {
      for (let bin = 10; bin < 79; bin++)
        if (inputs.spectra[2 * 158 + bin] === 224) outputs.estimate[0] = 2.93 * bin;
      outputs.estimate[1] = 0.75;
    },
  }),
});

test("the front end's spectra serve a user's estimator, and its rate guides the beats", async () => {
  const device = defineDevice({
    name: "own",
    board: "xiao-sense",
    pipeline: () =>
      heart(ppg(), { motion: accel(), estimator: (front) => strongestBin(front.spectra).estimate }),
  });
  const source = syntheticPulse({ seconds: 41, bpm: 88, variability: 0.005, cadence: 130 });
  const { events } = await simulate(device, {
    ppg: source.ppg({ rate: 100, channels: 1 }),
    accel: source.accel(MOTION),
  });
  expect(between(events.rate, 20)).toMatchObject(
    Array(11).fill({ bpm: expect.closeTo(30 * 2.93, 3), confidence: 0.75 }),
  );
  expect(between(events.beats, 20, 35)).toHaveLength(22);
});

test("a stage refuses a signal of another size", async () => {
  const pipeline = () => {
    const front = pulseFrontEnd(ppg());
    const wave = select(front.wave, { channels: ["clean"] });
    return { rate: beatDetector({ ...front, wave }, pulseEstimator(front)).rate };
  };
  await expect(planDevice(defineDevice({ name: "own", board: "xiao-sense", pipeline }))).rejects.toThrow(
    "the wave has 1 channels at 25 Hz, and needs 2 at 25 Hz.",
  );
});

test("the wave is PPG, and leaves the device only where the description allows that", async () => {
  const pipeline = () => ({ wave: send(pulseFrontEnd(ppg()).wave) });
  const planned = (record: boolean) =>
    planDevice(defineDevice({ name: "own", board: "xiao-sense", allow: { record }, pipeline }));
  await expect(planned(false)).rejects.toThrow("only if its description has allow: { record: true }");
  expect((await planned(true)).events).toMatchObject([{ name: "wave" }]);
});
