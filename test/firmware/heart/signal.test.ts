/** The quality of the PPG, and the LEDs' current. */
import { simulate } from "auscult/sim";
import { describe, expect, test } from "vitest";
import { syntheticPulse } from "../../support/synthetic-pulse.js";
import { BAND, band, between, mean, measure, worstError } from "./support.js";

const FORMAT = { rate: 100, channels: 1 };

describe("quality", () => {
  test("is high at rest, and falls with noise and with motion", async () => {
    const qualityOf = async (options: object) =>
      mean(
        between((await measure(syntheticPulse({ seconds: 40, ...options }))).quality, 12).map(
          ({ quality }) => quality,
        ),
      );
    expect(await qualityOf({})).toBeGreaterThan(0.85);
    expect(await qualityOf({ noise: 1500 })).toBeLessThan(0.7);
    expect(await qualityOf({ cadence: 170 })).toBeLessThan(0.2);
  });

  test("says when the band is off, and when the light is too bright", async () => {
    const amplitude = (time: number) => (time < 30 ? 1500 : 0);
    const level = (time: number) => (time < 50 ? 120_000 : 1e7);
    const { quality } = await measure(syntheticPulse({ seconds: 60, amplitude, level, noise: 5 }), {
      followLeds: true,
    });
    expect(between(quality, 10, 30)).toMatchObject(Array(10).fill({ worn: true, clipped: false }));
    expect(between(quality, 36, 50)).toMatchObject(
      Array(7).fill({ worn: false, clipped: false, quality: 0 }),
    );
    expect(quality.at(-1)).toMatchObject({ worn: false, clipped: true });
  });
});

describe("the LED's current", () => {
  test("falls until skin that would blind the sensor shows its pulse", async () => {
    const source = syntheticPulse({ seconds: 30, level: 2e6, amplitude: 20_000 });
    expect(
      worstError(between((await measure(source, { followLeds: true })).rate, 12), () => 72),
    ).toBeLessThan(2);
  });

  // At the first current, the later level is well within range.
  test.each([
    ["rises for dim skin", 12_000, true],
    ["stays low with nothing to light", 300, false],
  ])("%s", async (_, before, clipped) => {
    const level = (time: number) => (time < 5 ? before : 120_000);
    const { quality } = await measure(syntheticPulse({ seconds: 10, level, amplitude: 50 }), {
      followLeds: true,
    });
    expect(between(quality, 4).map((each) => each.clipped)).toEqual([false, clipped, false]);
  });

  // The light grows twentyfold and fades again, which takes about twenty changes of current.
  const gain = (time: number) => 20 ** (1 - Math.abs(time - 100) / 100);
  const drifting = (seconds: number) =>
    syntheticPulse({
      seconds,
      level: (time) => 1e5 * gain(time),
      amplitude: (time) => 2500 * gain(time),
      variability: 0.04,
      noise: 5,
    });

  test.each([25, 100] as const)("changes at %i Hz with no beat added or lost", async (rate) => {
    const source = drifting(200);
    const { events } = await simulate(band({ rate }, false), {
      ppg: source.ppg({ rate, channels: 1 }),
      followLeds: true,
    });
    const truth = [...source.beats()].filter((time) => time > 10 && time < 195);
    const found = between(events.beats, truth[0], (truth.at(-1) ?? 0) + 0.3);
    expect(found.map(({ time }) => time)).toEqual(truth.map((time) => expect.closeTo(time + 0.1, 0.8)));
    expect(events.quality.filter(({ clipped }) => clipped)).toEqual([]);
  });

  test("changes alike in Renode", async () => {
    const run = async (on: "native" | "renode") =>
      (
        await simulate(BAND, {
          ppg: syntheticPulse({ seconds: 26, level: 9e5, amplitude: 9000 }).ppg(FORMAT),
          followLeds: true,
          on,
        })
      ).events;
    const [native, renode] = [await run("native"), await run("renode")];
    expect(renode.rate.at(-1)?.bpm).toBeCloseTo(72, -0.5);
    expect(renode).toEqual(native);
  });
});
