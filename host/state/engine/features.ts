/** What a stretch of samples says, with one provider chosen for each metric. */

import { groupBy, sum } from "../../common/lists.js";
import { type Beat, cleanIntervals, countedLengths, sumsOf } from "../../heart/rr.js";
import type { Activity } from "../input/samples.js";
import { lastOf } from "../platforms/language.js";
import { SECOND } from "./calendar.js";
import type { Metric, Offer, Ranks } from "./ranks.js";
import { clamp, commonest, mean, present } from "./statistics.js";
import { rmsOf, type SampleKind, type StoredSample } from "./stored-sample.js";

type Of<Kind extends SampleKind> = Extract<StoredSample, { kind: Kind }>;

/** Stored windows refer to a signal by its position, so the list only grows. */
export const SIGNALS = ["hr", "rr", "hrv", "accel", "touch", "sleep"] as const;

export interface Evidence extends Offer {
  readonly signal: (typeof SIGNALS)[number];
}

interface Heart extends Evidence {
  readonly rates: readonly number[];
  readonly bpm: number | undefined;
}

interface Variability extends Evidence {
  readonly rmssd: number | undefined;
  readonly sdnn: number | undefined;
}

interface Motion extends Evidence {
  /** In g, a value for each second or report. */
  readonly rms: readonly number[];
  readonly activity: { readonly value: Activity; readonly share: number } | undefined;
}

interface Behavior extends Evidence {
  readonly interactions: number;
  readonly interruptions: number;
  /** The share of the time in which the person touched or typed. */
  readonly busyShare: number;
}

export interface Features {
  readonly heart: Heart | undefined;
  readonly variability: Variability | undefined;
  readonly motion: Motion | undefined;
  readonly behavior: Behavior | undefined;
}

/** A signal covers a stretch if it has a value in each part of this length. */
export const COVERAGE_MS = 5 * SECOND;
const FEWEST_BEATS = 5;
/** Fewer heart rates than this are a snapshot. */
const FEWEST_RATES = 3;
/** With this many interactions, their pattern can be trusted. */
const ENOUGH_INTERACTIONS = 20;
const HANDS_ON: readonly string[] = ["tap", "scroll", "swipe", "key"];
/** The highest RMS of each activity, in g. Acceleration's size alone cannot tell cycling from fidgeting. */
const INTENSITIES: readonly (readonly [number, Activity])[] = [
  [0.06, "still"],
  [0.15, "moving"],
  [0.7, "walking"],
];

export const intensityOf = (rms: number): Activity =>
  INTENSITIES.find(([limit]) => rms < limit)?.[1] ?? "running";

const NOBODY = new Map<string, never[]>();

function byProvider<Kind extends SampleKind>(
  samples: readonly StoredSample[],
  kind: Kind,
  otherKind: Kind = kind,
): ReadonlyMap<string, Of<Kind>[]> {
  const own = samples.filter(
    (sample): sample is Of<Kind> => sample.kind === kind || sample.kind === otherKind,
  );
  return own.length > 0 ? groupBy<Of<Kind>, string>(own, ({ provider }: StoredSample) => provider) : NOBODY;
}

/** What each provider's samples offer. */
function offersOf<Own, Each>(
  groups: ReadonlyMap<string, Own>,
  offer: (provider: string, own: Own) => Each,
): Each[] {
  const offers: Each[] = [];
  groups.forEach((own, provider) => void offers.push(offer(provider, own)));
  return offers;
}

const tierOf = (samples: readonly StoredSample[], usual: number): number => samples[0]?.tier ?? usual;

const trustIn = (samples: readonly StoredSample[]): number =>
  mean(samples.map(({ confidence }) => confidence ?? 1)) ?? 0;

function coverage(samples: readonly StoredSample[], spanMs: number): number {
  const parts = new Set(samples.map(({ time }) => Math.floor(time / COVERAGE_MS)));
  return clamp((parts.size * COVERAGE_MS) / spanMs) * trustIn(samples);
}

/** An interval that does not reach back to the one before it starts a new run of beats. */
function beatsOf(intervals: readonly Of<"rr">[]): Beat[] {
  const beats: Beat[] = [];
  let before = -Infinity;
  for (const { time, ms } of intervals) {
    if (time - before >= 1.5 * ms) beats.push({ time: (time - ms) / SECOND, interval: null });
    beats.push({ time: time / SECOND, interval: ms });
    before = time;
  }
  return beats;
}

function fromIntervals(
  provider: string,
  samples: readonly Of<"rr">[],
  spanMs: number,
): Heart & Variability & { readonly isIrregular: boolean } {
  const intervals = cleanIntervals(beatsOf(samples));
  const counted = countedLengths(intervals);
  const { bpm, hrv } = sumsOf(intervals);
  const isEnough = counted.length >= FEWEST_BEATS;
  return {
    provider,
    signal: "rr",
    tier: tierOf(samples, 1),
    quality: isEnough ? clamp(sum(counted) / spanMs) * trustIn(samples) : 0,
    rates: isEnough ? counted.map((ms) => 60_000 / ms) : [],
    bpm: isEnough ? (bpm ?? undefined) : undefined,
    rmssd: hrv.rmssd ?? undefined,
    sdnn: hrv.sdnn ?? undefined,
    isIrregular: hrv.reason === "irregular",
  };
}

function fromRates(provider: string, samples: readonly Of<"heart-rate">[], spanMs: number): Heart {
  const measured = samples.filter(({ bpm, confidence }) => bpm !== null && confidence !== 0);
  const rates = present(measured.map(({ bpm }) => bpm));
  const tier = tierOf(samples, rates.length < FEWEST_RATES ? 4 : 3);
  return { provider, signal: "hr", tier, quality: coverage(measured, spanMs), rates, bpm: mean(rates) };
}

function fromReports(provider: string, samples: readonly Of<"hrv">[]): Variability {
  const rmssd = mean(present(samples.map((each) => each.rmssd)));
  const sdnn = mean(present(samples.map((each) => each.sdnn)));
  const quality = (rmssd ?? sdnn) === undefined ? 0 : trustIn(samples);
  return { provider, signal: "hrv", tier: tierOf(samples, 2), quality, rmssd, sdnn };
}

function heartFeatures(
  samples: readonly StoredSample[],
  spanMs: number,
  ranks: Ranks,
): Pick<Features, "heart" | "variability"> {
  const beats = offersOf(byProvider(samples, "rr"), (name, own) => fromIntervals(name, own, spanMs));
  const rates = offersOf(byProvider(samples, "heart-rate"), (name, own) => fromRates(name, own, spanMs));
  const reports = byProvider(samples, "hrv");
  // A device knows when its beats are spoilt: its own rate, and its refusal to give HRV, come first.
  const forRate = beats.filter(
    ({ provider, tier }) => !rates.some((own) => own.provider === provider && own.tier <= tier),
  );
  const forVariability = beats.filter(
    ({ provider, rmssd }) => rmssd !== undefined && lastOf(reports.get(provider))?.rmssd !== null,
  );
  // A report looks back a minute, so it may still have figures after the rhythm has become irregular.
  const judged = [...forVariability, ...beats.filter(({ isIrregular }) => isIrregular)];
  const reported = [...reports]
    .filter(([name]) => !judged.some(({ provider }) => provider === name))
    .map(([name, own]) => fromReports(name, own));
  return {
    heart: ranks.choose<Heart>("heart-rate", [...rates, ...forRate]),
    variability: ranks.choose<Variability>("hrv", [...forVariability, ...reported]),
  };
}

function motionOf(
  provider: string,
  samples: readonly Of<"motion" | "acceleration">[],
  spanMs: number,
): Motion {
  const measured = present(
    samples.map((sample) => {
      const rms = sample.kind === "motion" ? sample.rms : rmsOf(sample);
      if (rms === undefined) return undefined;
      return { sample, rms, activity: (sample.kind === "motion" && sample.activity) || intensityOf(rms) };
    }),
  );
  return {
    provider,
    signal: "accel",
    tier: tierOf(samples, 2),
    quality: coverage(
      measured.map(({ sample }) => sample),
      spanMs,
    ),
    rms: measured.map(({ rms }) => rms),
    activity: commonest(measured.map(({ activity }) => activity)),
  };
}

function behaviorOf(provider: string, samples: readonly Of<"behavior">[], spanMs: number): Behavior {
  const interactions = samples.filter(({ event }) => event !== "notification").length;
  return {
    provider,
    signal: "touch",
    tier: tierOf(samples, 1),
    quality: clamp(interactions / ENOUGH_INTERACTIONS) * trustIn(samples),
    interactions,
    busyShare: coverage(
      samples.filter(({ event }) => HANDS_ON.includes(event)),
      spanMs,
    ),
    interruptions: samples.filter(({ event }) => event === "app-switch" || event === "notification").length,
  };
}

export function featuresOf(samples: readonly StoredSample[], spanMs: number, ranks: Ranks): Features {
  const motions = offersOf(byProvider(samples, "motion", "acceleration"), (name, own) =>
    motionOf(name, own, spanMs),
  );
  const behaviors = offersOf(byProvider(samples, "behavior"), (name, own) => behaviorOf(name, own, spanMs));
  const { heart, variability } = heartFeatures(samples, spanMs, ranks);
  return {
    heart,
    variability,
    motion: ranks.choose("motion", motions),
    behavior: ranks.choose("behavior", behaviors),
  };
}

/** The samples of one kind from the winning provider. Between equals, the provider with more samples wins. */
export function chosen<Kind extends SampleKind>(
  samples: readonly StoredSample[],
  kind: Kind,
  metric: Metric,
  ranks: Ranks,
): Of<Kind>[] {
  const offers = offersOf(byProvider(samples, kind), (provider, own) => ({
    provider,
    own,
    tier: tierOf(own, 2),
    quality: own.length,
  }));
  return ranks.choose(metric, offers)?.own ?? [];
}
