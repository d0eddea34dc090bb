/** Writes a window as HSI 1.3. Its sources are named by signal, since a provider's name can be a person's. */

import { round } from "../engine/statistics.js";
import { type Reading, unpack, type WindowRow, type WindowSource } from "../engine/window.js";
import { ACTIVITIES } from "../input/samples.js";
import { hmacSha256, sha256, uuidOf } from "../platforms/primitives.js";
import { EMBEDDING_MODEL, embed, vectorJson } from "./embedding.js";
import type { Hsi13 } from "./schema.js";
import { contentHash, hashOfJson, isoTime } from "./values.js";
import { ACTIVITY_AXIS, AXES, type AxisName, type Modality } from "./view.js";

export interface Disclosure {
  /** The hash of the person's id. */
  readonly subject: string;
  readonly embedding: boolean;
  readonly consent: "explicit" | "implicit";
}

type HsiReading = NonNullable<NonNullable<Hsi13["axes"]>["kinematic"]>[number] & {
  modalities_used?: Modality[];
};
type Direction = HsiReading["direction"];

/** The version of the rules, fixed so that a stored window gives the same payload under a later release. */
const RULES_VERSION = "1.0.0";
const WINDOW_ID = "main";
const DIRECTIONS: { readonly [Name in AxisName]?: "bidirectional" | "lower_is_more" } = {
  arousal: "bidirectional",
  cognitiveLoad: "lower_is_more",
};
const MODEL_IDS = new Map<string, string>(
  [...Object.values(AXES).map(([, name]) => name), ACTIVITY_AXIS].map((name) => [
    name,
    `rulepack://auscult/${name}/${RULES_VERSION}`,
  ]),
);
const DEGRADED_BELOW = 0.5;

export const modalityOf = (signal: WindowSource["signal"]): Modality =>
  signal === "accel" ? "kinematic" : signal === "touch" ? "digital" : "physiological";

export const hashSubject = (subject: string, secret: string): string =>
  hmacSha256(secret, `auscult-subject/${subject}`);

/** A UUID of version 8, which leaves its making to the producer. */
export function payloadId(subject: string, row: WindowRow): string {
  return uuidOf(sha256(`${subject}/${row.join()}`), 8);
}

/** `slice` drops the spare room that `filter` leaves in a list that the payload keeps. */
const cited = <Item>(items: readonly Item[], mask: number): Item[] =>
  items.filter((_, at) => mask & (1 << at)).slice();

export function toHsi(row: WindowRow, disclosure: Disclosure): Hsi13 {
  const window = unpack(row);
  const { sources, activity } = window;
  // One provider's beats can give the heart rate, and another's the variability.
  const ids = sources.map(({ signal }, at) =>
    sources.findIndex((each) => each.signal === signal) < at ? `${signal}-2` : signal,
  );
  const readingOf = (
    name: string,
    reading: Reading,
    score: number | null,
    direction: Direction,
  ): HsiReading => ({
    name,
    confidence: reading.confidence,
    inference_mode: "deterministic_rule",
    model_id: MODEL_IDS.get(name) as string,
    window_ids: [WINDOW_ID],
    evidence_source_ids: cited(ids, reading.sources),
    score,
    direction,
  });

  // Members are added to objects in place: copying by spread is several times slower.
  const axes: Record<string, HsiReading[]> = {};
  const modalities = sources.map(({ signal }) => modalityOf(signal));
  for (const axis of window.axes) {
    const [domain, name] = AXES[axis.name];
    const reading = readingOf(name, axis, axis.score, DIRECTIONS[axis.name] ?? "higher_is_more");
    if (domain !== "physiological")
      reading.modalities_used = cited(modalities, axis.sources)
        .filter((each, at, all) => all.indexOf(each) === at)
        .slice();
    axes[domain] ??= [];
    axes[domain].push(reading);
  }
  if (activity) {
    const reading = readingOf(ACTIVITY_AXIS, activity, null, "categorical");
    reading.label = activity.label;
    reading.categories = ACTIVITIES.slice();
    axes.kinematic = [reading];
  }

  const vector = disclosure.embedding ? embed(window) : undefined;
  const readings = activity ? [...window.axes, activity] : window.axes;
  const known = vector && { value: vector, json: vectorJson(vector) };
  const embedding = known && {
    window_id: WINDOW_ID,
    model: EMBEDDING_MODEL,
    dimension: vector.length,
    encoding: "float32" as const,
    confidence: round(readings.reduce((total, { confidence }) => total + confidence, 0) / readings.length, 4),
    evidence_source_ids: cited(
      ids,
      readings.reduce((mask, reading) => mask | reading.sources, 0),
    ),
    vector,
    vector_hash: hashOfJson(known.json),
  };
  const described = sources.map(({ signal, tier, quality }, at) => [
    ids[at],
    {
      type: signal === "touch" ? "app" : signal === "sleep" ? "derived" : "sensor",
      signals: [signal],
      source_tier: tier,
      quality,
      degraded: quality < DEGRADED_BELOW,
    },
  ]);

  const payload: Hsi13 = {
    hsi_version: "1.3",
    observed_at_utc: isoTime(window.end),
    computed_at_utc: isoTime(window.computedAt),
    producer: { name: "auscult", version: RULES_VERSION },
    windows: { [WINDOW_ID]: { start_utc: isoTime(window.begin), end_utc: isoTime(window.end) } },
    axes,
    ...(embedding && { embeddings: [embedding] }),
    privacy: {
      contains_pii: false,
      raw_biosignals_allowed: false,
      derived_metrics_allowed: true,
      embedding_allowed: disclosure.embedding,
      consent: disclosure.consent,
    },
    meta: {
      ids: { hsi_id: payloadId(disclosure.subject, row), subject_hash: disclosure.subject },
      revision: window.revision,
      provenance: {
        ...(described.length > 0 && { sources: Object.fromEntries(described) }),
        baseline_status: window.baseline,
        engine: "auscult",
        engine_version: RULES_VERSION,
      },
    },
  };
  payload.integrity = { canonicalization: "jcs/rfc8785-v1", content_hash: contentHash(payload, known) };
  return payload;
}
