/** The axes of one window. docs/state-axes.md gives each rule's source and limits. */

import { sum } from "../../common/lists.js";
import type { AxisName } from "../hsi/view.js";
import type { Activity } from "../input/samples.js";
import { type Baselines, MATURE_DAYS } from "./baselines.js";
import { MINUTE } from "./calendar.js";
import type { DayContext } from "./days.js";
import type { Evidence, Features } from "./features.js";
import { exp, ln, square } from "./math.js";
import { sleepScore } from "./scores.js";
import { clamp, logistic } from "./statistics.js";

/** One piece of evidence for an axis. */
interface Term {
  readonly value: number;
  /** From 0 to 1. It is capped by the evidence's quality and tier. */
  readonly trust: number;
  readonly evidence: readonly Evidence[];
}

export interface Judgement {
  readonly axes: { readonly [Name in AxisName]?: Term };
  readonly activity: (Omit<Term, "value"> & { readonly label: Activity }) | undefined;
}

const TIER_CAPS: readonly number[] = [0.95, 0.8, 0.6, 0.35];

/** The values of seated adults, used until the person has a baseline; and the least spread that is believed. */
const POPULATION = {
  heartRate: { mean: 70, sd: 11, leastSd: 4 },
  lnRmssd: { mean: 3.6, sd: 0.55, leastSd: 0.2 },
  lnSdnn: { mean: 3.85, sd: 0.45, leastSd: 0.2 },
  interruptions: { mean: 1, sd: 1.5, leastSd: 0.75 },
} as const;
/** The population counts for this many of the person's own minutes. */
const POPULATION_MINUTES = 30;
/** Exercise moves the heart more than any feeling does. */
const TRUST_WHILE_MOVING = 0.3;
/** How directly each axis follows from what is measured. */
const DIRECTNESS = {
  arousal: 0.9,
  stress: 0.8,
  recovery: 0.8,
  capacity: 0.6,
  focus: 0.5,
  engagement: 0.5,
  cognitiveLoad: 0.4,
  strain: 1,
  sleep: 1,
};

const trustIn = ({ quality, tier }: Evidence): number => quality * (TIER_CAPS[tier - 1] as number);

function usual(
  name: keyof typeof POPULATION,
  { measures }: Baselines,
): { mean: number; sd: number; trust: number } {
  const [prior, own] = [POPULATION[name], measures[name]];
  if (!own) return { ...prior, trust: 0.5 };
  const share = own.count / (own.count + POPULATION_MINUTES);
  const maturity = share * clamp(own.days / MATURE_DAYS) * (own.status === "stale" ? 0.5 : 1);
  return {
    mean: share * own.mean + (1 - share) * prior.mean,
    sd: Math.max(prior.leastSd, Math.sqrt(share * square(own.sd) + (1 - share) * square(prior.sd))),
    trust: 0.5 + 0.5 * maturity,
  };
}

/** How many standard deviations a value is above the person's usual one. */
function above(
  name: keyof typeof POPULATION,
  value: number | undefined,
  evidence: Evidence | undefined,
  baselines: Baselines,
): Term | undefined {
  if (value === undefined || !evidence?.quality) return undefined;
  const { mean, sd, trust } = usual(name, baselines);
  return { value: (value - mean) / sd, trust: trust * trustIn(evidence), evidence: [evidence] };
}

const map = (term: Term | undefined, change: (value: number) => number): Term | undefined =>
  term && { ...term, value: change(term.value) };

const doubt = (term: Term | undefined, factor: number): Term | undefined =>
  term && { ...term, trust: term.trust * factor };

/** The weighted mean of the terms that are present. A missing term costs half its weight in trust. */
function blend(...parts: (readonly [weight: number, term: Term | undefined])[]): Term | undefined {
  const known = parts.flatMap(([weight, term]) => (term ? { weight, ...term } : []));
  const total = sum(known.map(({ weight }) => weight));
  if (total === 0) return undefined;
  return {
    value: sum(known.map(({ weight, value }) => weight * value)) / total,
    trust: ((sum(known.map(({ weight, trust }) => weight * trust)) / total) * (1 + total)) / 2,
    evidence: known.flatMap(({ evidence }) => evidence),
  };
}

function sleepTerm({ lastNight }: DayContext): Term | undefined {
  if (!lastNight) return undefined;
  const evidence: Evidence = {
    provider: "",
    signal: "sleep",
    tier: lastNight.source === "stages" ? 2 : 3,
    quality: 1,
  };
  return { value: sleepScore(lastNight).score / 100, trust: trustIn(evidence), evidence: [evidence] };
}

export function judge(
  { heart, variability, motion, behavior }: Features,
  context: DayContext,
  { spanMs, maxBpm }: { spanMs: number; maxBpm: number },
): Judgement {
  const { baselines } = context;
  const doing = motion?.quality ? motion.activity : undefined;
  const isMoving = doing !== undefined && doing.value !== "still";
  const atRest = isMoving ? TRUST_WHILE_MOVING : 1;
  const lnOf = (ms: number | undefined): number | undefined => (ms === undefined ? ms : ln(Math.max(1, ms)));

  const pulse = above("heartRate", heart?.bpm, heart, baselines);
  const rmssd = above("lnRmssd", lnOf(variability?.rmssd), variability, baselines);
  const sdnn = above("lnSdnn", lnOf(variability?.sdnn), variability, baselines);
  // RMSSD is the purer sign of the vagus. SDNN also holds the slow waves, which effort flattens.
  const [vagal, overall] = [rmssd ?? sdnn, sdnn ?? rmssd];
  const perMinute = behavior && (behavior.interruptions * MINUTE) / spanMs;
  const undisturbed = map(above("interruptions", perMinute, behavior, baselines), (z) => logistic(-z));
  const sleep = sleepTerm(context);
  const activation = doubt(blend([2 / 3, pulse], [1 / 3, map(overall, (z) => -z)]), atRest);
  const reserve = doubt(map(vagal, logistic), atRest);
  // Notifications and app switches alone do not show that the person is at a task.
  const use = behavior?.busyShare
    ? { value: behavior.busyShare, trust: trustIn(behavior), evidence: [behavior] }
    : undefined;
  const rest = usual("heartRate", baselines);

  const terms: { [Name in keyof typeof DIRECTNESS]: Term | undefined } = {
    arousal: map(activation, logistic),
    // The stress response is a faster heart and less variability together, so the axis needs both.
    stress: pulse && vagal && !isMoving ? map(activation, (z) => logistic(2 * (z - 1))) : undefined,
    focus: blend([0.5, map(activation, (z) => exp(-square(z - 0.5) / 2))], [0.5, undisturbed]),
    capacity: reserve && blend([0.6, reserve], [0.25, sleep], [0.15, undisturbed]),
    engagement: use && blend([0.6, use], [0.4, undisturbed]),
    // The heart answers to much besides thought, so the axis needs a task, and a body that is known to be still.
    cognitiveLoad:
      use && pulse && vagal && doing?.value === "still"
        ? blend([0.7, map(activation, logistic)], [0.3, map(undisturbed, (calm) => 1 - calm)])
        : undefined,
    recovery:
      vagal && !isMoving ? map(blend([2 / 3, vagal], [1 / 3, map(pulse, (z) => -z)]), logistic) : undefined,
    strain: map(pulse, (z) => clamp(((z + 1) * rest.sd) / Math.max(1, maxBpm - rest.mean + rest.sd))),
    sleep,
  };

  const axes: { [Name in AxisName]?: Term } = {};
  for (const [name, directness] of Object.entries(DIRECTNESS) as [keyof typeof DIRECTNESS, number][]) {
    const term = terms[name];
    if (!term) continue;
    const cap = Math.min(...term.evidence.map(({ tier }) => TIER_CAPS[tier - 1] as number));
    axes[name] = { ...term, trust: Math.min(term.trust * directness, cap) };
  }
  const activity = motion &&
    doing && {
      label: doing.value,
      trust: doing.share * trustIn(motion),
      evidence: [motion],
    };
  return { axes, activity };
}
