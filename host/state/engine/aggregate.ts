/** The figures of a span of time, put together from those of its minutes. */

import type { Activity } from "../input/samples.js";
import { square } from "./math.js";
import type { Ranks } from "./ranks.js";
import { commonest, mean, pool, present, tidy } from "./statistics.js";
import { type StepCount, totalSteps } from "./steps.js";

/** A figure that was not measured is absent. */
export interface Aggregate {
  /** Milliseconds since 1970. */
  readonly begin: number;
  readonly end: number;
  /** The mean heart rate, and its spread. */
  readonly bpm?: number;
  readonly bpmSd?: number;
  readonly bpmMin?: number;
  readonly bpmMax?: number;
  /** The resting heart rate, as a provider reported it. */
  readonly restingBpm?: number;
  /** Milliseconds. Over more than five minutes, the mean of each minute's. */
  readonly rmssd?: number;
  readonly sdnn?: number;
  /** The quality of the heart signal while there was one, from 0 to 1. */
  readonly quality?: number;
  readonly breathsPerMinute?: number;
  /** The mean and the lowest oxygen saturation, in %. */
  readonly spo2?: number;
  readonly spo2Min?: number;
  /** In °C. */
  readonly skinTemperature?: number;
  /** The mean RMS of acceleration without gravity, in g. */
  readonly motionRms?: number;
  readonly activity?: Activity;
  readonly steps?: number;
  readonly interactions?: number;
  /** App switches and notifications. */
  readonly interruptions?: number;
  readonly taps?: number;
  /** Scrolls and swipes. */
  readonly scrolls?: number;
  readonly keys?: number;
  /** The mean and the spread of the milliseconds from key to key, while the person types. */
  readonly keyInterval?: number;
  readonly keyIntervalSd?: number;
  /** The share of the phone's reports in which the screen was on. */
  readonly screenOn?: number;
  readonly travelling?: number;
  readonly brightness?: number;
  readonly appCategory?: string;
}

type Figure =
  | "heartRate"
  | "heartRateSd"
  | "heartRateMin"
  | "heartRateMax"
  | "restingHeartRate"
  | "rmssd"
  | "sdnn"
  | "quality"
  | "breathingRate"
  | "spo2"
  | "spo2Min"
  | "skinTemperature"
  | "motion"
  | "interactions"
  | "interruptions"
  | "taps"
  | "scrolls"
  | "keys"
  | "keyInterval"
  | "keyIntervalSd"
  | "screenOn"
  | "travelling"
  | "brightness"
  /** Motion above a sensor's noise, in g. */
  | "restlessness";

/** One minute's figures, under the names that the store's format fixes. */
export interface Minute extends Readonly<Partial<Record<Figure, number>>> {
  readonly start: number;
  readonly activity?: Activity;
  readonly appCategory?: string;
  /** A watch and a phone report the same steps at different times, so a minute is too short to choose in. */
  readonly stepsBy?: readonly StepCount[];
}

export function figures(minutes: readonly Minute[], key: Figure): number[] {
  const values: number[] = [];
  for (const minute of minutes) if (minute[key] != null) values.push(minute[key]);
  return values;
}

const fold =
  (join: (a: number, b: number) => number) =>
  (values: readonly number[]): number | undefined =>
    values.length > 0 ? values.reduce((a, b) => join(a, b)) : undefined;

export const lowest = fold(Math.min);
export const highest = fold(Math.max);
const total = fold((a, b) => a + b);

export function combine(minutes: readonly Minute[], begin: number, end: number, ranks: Ranks): Aggregate {
  const average = (key: Figure): number | undefined => mean(figures(minutes, key));
  const heart = pool(
    minutes.flatMap(({ heartRate, heartRateSd = 0 }) =>
      heartRate ? [[1, heartRate, square(heartRateSd)] as const] : [],
    ),
  );
  const typing = pool(
    minutes.flatMap(({ keys = 0, keyInterval, keyIntervalSd = 0 }) =>
      keyInterval === undefined ? [] : [[keys, keyInterval, keys * square(keyIntervalSd)] as const],
    ),
  );
  return tidy({
    begin,
    end,
    bpm: heart?.[1],
    bpmSd: heart && Math.sqrt(heart[2] / heart[0]),
    bpmMin: lowest(figures(minutes, "heartRateMin")),
    bpmMax: highest(figures(minutes, "heartRateMax")),
    restingBpm: average("restingHeartRate"),
    rmssd: average("rmssd"),
    sdnn: average("sdnn"),
    quality: average("quality"),
    breathsPerMinute: average("breathingRate"),
    spo2: average("spo2"),
    spo2Min: lowest(figures(minutes, "spo2Min")),
    skinTemperature: average("skinTemperature"),
    motionRms: average("motion"),
    activity: commonest(present(minutes.map(({ activity }) => activity)))?.value,
    steps: totalSteps(minutes, ranks),
    interactions: total(figures(minutes, "interactions")),
    interruptions: total(figures(minutes, "interruptions")),
    taps: total(figures(minutes, "taps")),
    scrolls: total(figures(minutes, "scrolls")),
    keys: total(figures(minutes, "keys")),
    keyInterval: typing?.[1],
    keyIntervalSd: typing && Math.sqrt(typing[2] / typing[0]),
    screenOn: average("screenOn"),
    travelling: average("travelling"),
    brightness: average("brightness"),
    appCategory: commonest(present(minutes.map(({ appCategory }) => appCategory)))?.value,
  });
}
