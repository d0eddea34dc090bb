/** The structure of HSI 1.0 to 1.3: the BASIC level of validation. Tests hold it to the official schemas. */
import * as z from "zod";
import { parseDateTime } from "./values.js";

function setOf<Item extends z.ZodType>(item: Item): z.ZodArray<Item> {
  return z.array(item).refine((items) => new Set(items).size === items.length, "has an entry twice");
}

const id = z.string().regex(/^[a-zA-Z0-9][a-zA-Z0-9._-]{0,63}$/);
const ids = setOf(id);

function mapOf<Value extends z.ZodType>(value: Value): z.ZodRecord<typeof id, Value> {
  return z.record(id, value).refine((map) => Object.keys(map).length > 0, "must not be empty");
}

const text = z.string();
const filled = text.min(1);
const share = z.number().min(0).max(1);
const uuid = text.regex(/^(urn:uuid:)?[0-9a-f]{8}-([0-9a-f]{4}-){3}[0-9a-f]{12}$/i, "must be a UUID");
const sha256 = text.regex(/^sha256:[0-9a-f]{64}$/);
const dateTime = text.refine((value) => !Number.isNaN(parseDateTime(value)), "must be an RFC 3339 date-time");
const dimension = z.int().min(1);
const vector = z.array(z.number()).min(1);
const encoding = z.enum(["float32", "float64", "fp16", "int8"]);
const consent = z.enum(["none", "implicit", "explicit"]);
const earlyDirection = z.enum(["higher_is_more", "higher_is_less", "bidirectional"]);

const envelope = {
  observed_at_utc: dateTime,
  computed_at_utc: dateTime,
  producer: z.strictObject({ name: filled, version: filled, instance_id: uuid.optional() }),
};
const window = z.strictObject({ start_utc: dateTime, end_utc: dateTime, label: text.optional() });

const earlySource = z.strictObject({
  type: z.enum(["sensor", "app", "self_report", "observer", "derived", "other"]),
  quality: share,
  degraded: z.boolean(),
  notes: text.optional(),
});

const source = earlySource.extend({
  source_tier: z.int().min(1).max(4).optional(),
  device_class: z
    .enum(
      "strap watch ring patch wristband armband headset glasses earbud phone tablet desktop other".split(" "),
    )
    .optional(),
  signals: setOf(filled).optional(),
  transport: z.enum(["ble", "ant", "wifi", "usb", "wired", "nfc", "inproc", "network", "other"]).optional(),
  vendor: filled.optional(),
});

const provenance = z
  .strictObject({
    sources: mapOf(source),
    baseline_status: text,
    providers: z.array(z.strictObject({ id: filled, version: filled }).partial()),
    engine: filled,
    engine_version: filled,
    equation_id: filled,
    merge_rule_id: filled,
    srm_snapshot_id: filled,
  })
  .partial();

const privacy = z.strictObject({
  contains_pii: z.literal(false),
  raw_biosignals_allowed: z.boolean(),
  derived_metrics_allowed: z.boolean(),
  embedding_allowed: z.boolean().optional(),
  consent: consent.optional(),
  purposes: setOf(text).optional(),
  notes: text.optional(),
});

const embeddingFields = {
  window_id: id,
  vector: vector.optional(),
  dimension,
  encoding,
  confidence: share,
  model: text.optional(),
};
const hasContent = (each: { vector?: unknown; vector_hash?: unknown }): boolean =>
  each.vector !== undefined || each.vector_hash !== undefined;
const NO_CONTENT = "needs a vector or a vector_hash";
const embedding = z
  .strictObject({ ...embeddingFields, vector_hash: sha256.optional(), evidence_source_ids: ids.optional() })
  .refine(hasContent, NO_CONTENT);

const readingFields = { name: text, confidence: share, window_ids: ids, evidence_source_ids: ids };

const reading10 = z.strictObject({
  axis: text.regex(/^[a-z][a-z0-9_]{0,63}$/),
  score: share.nullable(),
  confidence: share,
  window_id: id,
  direction: earlyDirection.optional(),
  unit: filled.optional(),
  evidence_source_ids: ids.optional(),
  notes: text.optional(),
});
const domain10 = z.strictObject({ readings: z.array(reading10) });

const hsi10 = z
  .strictObject({
    hsi_version: z.literal("1.0"),
    ...envelope,
    window_ids: ids.min(1),
    windows: mapOf(z.strictObject({ start: dateTime, end: dateTime, label: text.optional() })),
    source_ids: ids.min(1).optional(),
    sources: mapOf(earlySource).optional(),
    axes: z.strictObject({ affect: domain10, engagement: domain10, behavior: domain10 }).partial().optional(),
    embeddings: z
      .array(
        z.strictObject({ ...embeddingFields, vector_hash: filled.optional() }).refine(hasContent, NO_CONTENT),
      )
      .optional(),
    privacy: privacy.extend({ purposes: setOf(filled).optional() }),
    meta: z.record(text, z.union([text, z.number(), z.boolean(), z.null()])).optional(),
  })
  .refine((each) => !each.sources || each.source_ids, { path: ["source_ids"], error: "must go with sources" })
  .refine((each) => !each.source_ids || each.sources, {
    path: ["sources"],
    error: "must go with source_ids",
  });

const domain11 = z.array(
  z.strictObject({
    ...readingFields,
    value: z.number().nullable(),
    direction: earlyDirection,
    inference_mode: z.enum(["deterministic", "probabilistic", "composite"]).optional(),
    model_id: text.optional(),
  }),
);

const provenance11 = z
  .strictObject({
    sources: mapOf(earlySource),
    baseline_status: text,
    providers: z.array(z.looseObject({ id: text, version: text }).partial()),
    equation_id: text,
    merge_rule_id: text,
    engine: text,
    engine_version: text,
  })
  .partial();

const hsi11 = z.strictObject({
  hsi_version: z.literal("1.1"),
  ...envelope,
  windows: mapOf(window.extend({ aggregation: z.enum(["instant", "windowed", "cumulative"]).optional() })),
  axes: z
    .strictObject({ physiological: domain11, engagement: domain11, behavior: domain11, context: domain11 })
    .partial()
    .optional(),
  embeddings: z
    .array(
      z.strictObject({
        window_ids: ids,
        dims: dimension,
        space: text.optional(),
        encoding,
        vector,
        vector_hash: filled.optional(),
      }),
    )
    .optional(),
  privacy: z.strictObject({
    contains_pii: z.literal(false),
    consent: z
      .strictObject({
        level: consent,
        embedding: z.boolean().optional(),
        raw_biosignals: z.boolean().optional(),
        derived_metrics: z.boolean().optional(),
      })
      .optional(),
    purposes: setOf(filled).optional(),
  }),
  meta: z.looseObject({ provenance: provenance11.optional() }).optional(),
});

const reading12 = z.strictObject({
  ...readingFields,
  score: share.nullable(),
  direction: earlyDirection,
  inference_mode: z.enum(["probabilistic_model", "deterministic_rule", "external_provider", "composite"]),
  model_id: text.regex(/^[a-z][a-z0-9+.-]*:\/\/\S+$/),
  notes: text.optional(),
});
const domain12 = z.array(reading12);

const hsi12 = z.strictObject({
  hsi_version: z.literal("1.2"),
  ...envelope,
  windows: mapOf(window),
  axes: z
    .strictObject({
      physiological: domain12,
      engagement: domain12,
      behavior: domain12,
      context: domain12,
      emotion: domain12,
    })
    .partial()
    .optional(),
  embeddings: z.array(embedding).optional(),
  privacy,
  meta: z.looseObject({ provenance: provenance.optional() }).optional(),
});

const category = text.regex(/^[a-z][a-z0-9_]*$/);
const reading13 = reading12.extend({
  direction: z.enum(["higher_is_more", "lower_is_more", "bidirectional", "categorical"]),
  label: category.optional(),
  categories: setOf(category).min(2).optional(),
});

function checkCategorical(reading: z.infer<typeof reading13>, context: z.RefinementCtx): void {
  const categorical = reading.direction === "categorical";
  const add = (key: string, message: string): void =>
    context.addIssue({ code: "custom", path: [key], message });
  if (categorical && reading.score !== null) add("score", "must be null in a categorical reading");
  for (const key of ["label", "categories"] as const) {
    if (categorical && reading[key] === undefined) add(key, "is missing from a categorical reading");
    if (!categorical && reading[key] !== undefined) add(key, "belongs only in a categorical reading");
  }
}

const observed = z.array(reading13.superRefine(checkCategorical));
const inferred = z.array(
  reading13
    .extend({
      modalities_used: setOf(z.enum(["physiological", "kinematic", "digital"])).min(1),
      confidence_breakdown: z
        .strictObject({ physiological: share, kinematic: share, digital: share })
        .partial()
        .refine((map) => Object.keys(map).length > 0, "must not be empty")
        .optional(),
    })
    .superRefine(checkCategorical),
);

const hsi13 = z.strictObject({
  hsi_version: z.literal("1.3"),
  ...envelope,
  windows: mapOf(window),
  axes: z
    .strictObject({
      physiological: observed,
      kinematic: observed,
      digital: observed,
      cognitive: inferred,
      affective: inferred,
    })
    .partial()
    .optional(),
  embeddings: z.array(embedding).optional(),
  privacy,
  integrity: z
    .strictObject({
      canonicalization: z.literal("jcs/rfc8785-v1"),
      content_hash: sha256,
      signature: z
        .strictObject({
          algorithm: z.enum(["ed25519", "ecdsa-p256-sha256", "rsa-pss-sha256"]),
          key_id: filled,
          value: filled,
        })
        .optional(),
    })
    .optional(),
  meta: z.looseObject({ ids: z.looseObject({ hsi_id: uuid }), provenance: provenance.optional() }),
});

export const hsiSchema = z.discriminatedUnion("hsi_version", [hsi10, hsi11, hsi12, hsi13], {
  error: (issue): string =>
    issue.code === "invalid_union" ? 'must be "1.0", "1.1", "1.2" or "1.3"' : "must be an object",
});

/** A payload of any supported version; `hsi_version` tells them apart. */
export type HsiPayload = z.infer<typeof hsiSchema>;
export type Hsi13 = z.infer<typeof hsi13>;
export type HsiSource = z.infer<typeof source>;
