/** What an app can push. No sample has room for content: text, app names and places are refused. */
import * as z from "zod";
import { DAY } from "../engine/calendar.js";

/** A Date, or milliseconds since 1970. */
export type Time = Date | number;

/** Stored windows refer to an activity by its position, so the list only grows. */
export const ACTIVITIES = ["still", "walking", "running", "cycling", "moving"] as const;
export type Activity = (typeof ACTIVITIES)[number];

const STAGES = ["awake", "asleep", "light", "deep", "rem"] as const;
const BEHAVIORS = ["tap", "scroll", "swipe", "key", "app-switch", "notification", "unlock"] as const;
const APP_CATEGORIES = [
  "productivity",
  "communication",
  "social",
  "entertainment",
  "health",
  "navigation",
  "other",
] as const;

interface SampleOf<Type extends string> {
  readonly type: Type;
  readonly time: Time;
  /** Who measured the sample; "app" by default. */
  readonly provider?: string | undefined;
  /** From 1, ground truth, to 4, a snapshot. Each type has a default. */
  readonly tier?: number | undefined;
  /** From 0 to 1. */
  readonly confidence?: number | undefined;
  /** Marks a sample as the same one again, even if its time was put a little differently. */
  readonly id?: string | undefined;
}

interface SampleFields {
  /** `interval` is the milliseconds since the beat before. */
  beat: { interval: number };
  /** `bpm` is null if it could not be measured. */
  "heart-rate": { bpm: number | null };
  "resting-heart-rate": { bpm: number };
  /** Heart-rate variability, in ms. */
  hrv: { rmssd?: number | null | undefined; sdnn?: number | null | undefined };
  breathing: { breathsPerMinute: number };
  /** The saturation, in %. */
  oxygen: { spo2: number };
  "skin-temperature": { celsius: number };
  /** In g, at 4 to 250 Hz. */
  acceleration: { x: number; y: number; z: number };
  /** `rms` is in g, without gravity. */
  motion: { rms: number; activity?: Activity | undefined };
  /** The steps from `time` to `end`. With no end, the steps since this provider's previous sample. */
  steps: { count: number; end?: Time | undefined };
  /** A stage lasts from `time` to `end`. */
  sleep: { end: Time; stage: (typeof STAGES)[number] };
  behavior: { event: (typeof BEHAVIORS)[number] };
  phone: {
    screenOn?: boolean | undefined;
    /** From 0 to 1. */
    brightness?: number | undefined;
    travelling?: boolean | undefined;
    appCategory?: (typeof APP_CATEGORIES)[number] | undefined;
  };
}

type Merged<Parts> = { readonly [Name in keyof Parts]: Parts[Name] };

/** Where a device has an event of the same type, its fields have the same names and units. */
export type Sample = {
  [Type in keyof SampleFields]: Merged<SampleOf<Type> & SampleFields[Type]>;
}[keyof SampleFields];

export const timeSchema = z
  .union([z.number(), z.date().transform(Number)], "must be a Date, or milliseconds since 1970")
  .pipe(z.number().min(0).max(Date.UTC(9999, 0)));

export const providerSchema = z.string().min(1).max(200);

const share = z.number().min(0).max(1);
const bpm = z.number().min(15).max(300);
const variability = z.number().positive().max(2000).nullable().optional();
const acceleration = z.number().min(-200).max(200);

const common = z.strictObject({
  time: timeSchema,
  provider: providerSchema.default("app"),
  tier: z.int().min(1).max(4).optional(),
  confidence: share.optional(),
  id: z.string().max(100).optional(),
});

export const sampleSchema = z.discriminatedUnion("type", [
  common.extend({ type: z.literal("beat"), interval: z.number().min(10).max(60_000) }),
  common.extend({ type: z.literal("heart-rate"), bpm: bpm.nullable() }),
  common.extend({ type: z.literal("resting-heart-rate"), bpm }),
  common.extend({ type: z.literal("hrv"), rmssd: variability, sdnn: variability }),
  common.extend({ type: z.literal("breathing"), breathsPerMinute: z.number().min(1).max(120) }),
  // The lower limit refuses a share from 0 to 1.
  common.extend({ type: z.literal("oxygen"), spo2: z.number().min(20).max(100) }),
  common.extend({ type: z.literal("skin-temperature"), celsius: z.number().min(0).max(50) }),
  common.extend({ type: z.literal("acceleration"), x: acceleration, y: acceleration, z: acceleration }),
  common.extend({
    type: z.literal("motion"),
    rms: z.number().min(0).max(200),
    activity: z.enum(ACTIVITIES).optional(),
  }),
  common
    .extend({ type: z.literal("steps"), count: z.number().min(0).max(200_000), end: timeSchema.optional() })
    .refine(({ time, end = time }) => end >= time && end <= time + 31 * DAY, {
      path: ["end"],
      error: "must be after time, by at most a month",
    }),
  common
    .extend({ type: z.literal("sleep"), end: timeSchema, stage: z.enum(STAGES) })
    .refine(({ time, end }) => end > time && end <= time + DAY, {
      path: ["end"],
      error: "must be after time, by at most a day",
    }),
  common.extend({ type: z.literal("behavior"), event: z.enum(BEHAVIORS) }),
  common.extend({
    type: z.literal("phone"),
    screenOn: z.boolean().optional(),
    brightness: share.optional(),
    travelling: z.boolean().optional(),
    appCategory: z.enum(APP_CATEGORIES).optional(),
  }),
]) satisfies z.ZodType<Sample>;

export type CheckedSample = z.output<typeof sampleSchema>;

/** The types of consent that cover samples. */
export type SampleConsent = "biosignals" | "behavior" | "phone";

export const consentFor = (type: string): SampleConsent =>
  type === "behavior" || type === "phone" ? type : "biosignals";
