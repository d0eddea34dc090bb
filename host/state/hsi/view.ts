/** The typed view of a payload, whoever produced it. */
import { InputError, messageOf } from "../../common/errors.js";
import { outline } from "./outline.js";
import type { HsiPayload } from "./schema.js";
import { type HsiLevel, validateHsi } from "./validate.js";
import { parseDateTime } from "./values.js";

export const MODALITIES = ["physiological", "kinematic", "digital"] as const;
export type Modality = (typeof MODALITIES)[number];

/** Each scored axis, with its domain and name in HSI 1.3. */
export const AXES = {
  arousal: ["affective", "arousal"],
  valence: ["affective", "valence"],
  stress: ["physiological", "acute_stress_response"],
  focus: ["cognitive", "focus"],
  capacity: ["cognitive", "capacity"],
  engagement: ["cognitive", "engagement_level"],
  cognitiveLoad: ["cognitive", "cognitive_load"],
  sleep: ["physiological", "sleep_score"],
  recovery: ["physiological", "recovery"],
  strain: ["physiological", "strain"],
} as const;
export type AxisName = keyof typeof AXES;
export const ACTIVITY_AXIS = "activity_state";

export interface Axis {
  /** From 0 to 1, as is the confidence. */
  readonly score: number;
  readonly confidence: number;
}

export interface HumanState {
  /** Milliseconds since 1970. `time` is the moment that the state applies to, and `begin` its window's start. */
  readonly time: number;
  readonly begin: number;
  /** An axis with no evidence is absent. */
  readonly axes: { readonly [Name in AxisName]?: Axis };
  readonly activity: { readonly label: string; readonly confidence: number } | undefined;
  readonly modalities: readonly Modality[];
  /** For each modality, the tier of its poorest source: from 1, ground truth, to 4, a snapshot. */
  readonly tiers: { readonly [Name in Modality]?: number };
  readonly payload: HsiPayload;
}

const SIGNALS: Readonly<Record<Modality, RegExp>> = {
  physiological: /^(hr|hrv|rr|ecg|ppg|spo2|resp|respiration|temp|temperature|eda|gsr|eeg|emg|sleep)$/,
  kinematic: /^(accel|gyro|mag|motion|posture|steps?)$/,
  digital: /^(touch|tap|scroll|swipe|key|notification|app|screen)$/,
};

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new InputError(`The HSI payload is not JSON: ${messageOf(error)}`);
  }
}

/** Validates a payload of HSI 1.0 to 1.3, as JSON text or parsed, and returns its typed view. */
export function readHsi(input: unknown, level: HsiLevel = "strict"): HumanState {
  const value = typeof input === "string" ? parseJson(input) : input;
  const problems = validateHsi(value, level).map(({ path, message }) => `${path}: ${message}`);
  if (problems.length > 0) throw new InputError(`The HSI payload is invalid.\n${problems.join("\n")}`);
  const payload = value as HsiPayload;
  const { windows, sources, readings } = outline(payload);

  const axes: { [Name in AxisName]?: Axis } = {};
  for (const [axis, [, name]] of Object.entries(AXES)) {
    // Earlier versions have other domains and looser names. In 1.3, affective stress is another axis.
    const isAlias = (other: string): boolean =>
      (payload.hsi_version !== "1.3" || axis === "sleep") && other.replace(/^emotion\.|_index$/, "") === axis;
    const found = readings.find((each) => each.score !== null && (each.name === name || isAlias(each.name)));
    // Version 1.1 allows values on any scale.
    if (found?.score != null && found.score >= 0 && found.score <= 1)
      axes[axis as AxisName] = { score: found.score, confidence: found.confidence };
  }

  const tiers: { [Name in Modality]?: number } = {};
  const modalities = MODALITIES.filter((modality) => {
    const using = readings.filter(
      (each) => each.domain === modality && (each.score ?? each.label) !== undefined,
    );
    const cited = new Set(using.flatMap((each) => each.sources.map(({ id }) => id)));
    const own = [...sources].filter(([id, { signals, quality }]) =>
      signals ? quality > 0 && signals.some((signal) => SIGNALS[modality].test(signal)) : cited.has(id),
    );
    const tier = own.reduce((poorest, [, source]) => Math.max(poorest, source.source_tier ?? 0), 0);
    if (tier > 0) tiers[modality] = tier;
    return own.length + using.length > 0 || readings.some((each) => each.modalities_used?.includes(modality));
  });

  const activity = readings.find(({ name }) => name === ACTIVITY_AXIS);
  return {
    time: parseDateTime(payload.observed_at_utc),
    begin: [...windows.values()].reduce(
      (first, { start }) => Math.min(first, parseDateTime(start)),
      Infinity,
    ),
    axes,
    activity: activity?.label ? { label: activity.label, confidence: activity.confidence } : undefined,
    modalities,
    tiers,
    payload,
  };
}
