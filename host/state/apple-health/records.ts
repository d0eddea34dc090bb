/** Turns a record of Apple Health into a sample. */
import { type CheckedSample, sampleSchema } from "../input/samples.js";

type Attributes = Readonly<Record<string, string | undefined>>;

/** All the attributes that this file reads. */
export const RECORD_ATTRIBUTES = ["type", "sourceName", "unit", "startDate", "endDate", "value"];

const QUANTITY = "HKQuantityTypeIdentifier";
const SLEEP_VALUE = "HKCategoryValueSleepAnalysis";

const STAGES = new Map(
  Object.entries({
    Awake: "awake",
    Asleep: "asleep",
    AsleepUnspecified: "asleep",
    AsleepCore: "light",
    AsleepDeep: "deep",
    AsleepREM: "rem",
  }).map(([value, stage]) => [SLEEP_VALUE + value, stage]),
);

const QUANTITIES = new Map<string, (value: number, record: Attributes) => object>([
  [`${QUANTITY}HeartRate`, (bpm): object => ({ type: "heart-rate", bpm })],
  [`${QUANTITY}RestingHeartRate`, (bpm): object => ({ type: "resting-heart-rate", bpm })],
  [`${QUANTITY}HeartRateVariabilitySDNN`, (sdnn): object => ({ type: "hrv", sdnn })],
  [`${QUANTITY}RespiratoryRate`, (breathsPerMinute): object => ({ type: "breathing", breathsPerMinute })],
  // Apple writes a share from 0 to 1, though its unit says %. Some apps write the percentage.
  [
    `${QUANTITY}OxygenSaturation`,
    (value): object => ({ type: "oxygen", spo2: value <= 1 ? Math.round(1e4 * value) / 100 : value }),
  ],
  [
    `${QUANTITY}StepCount`,
    (count, { endDate }): object => ({ type: "steps", count, end: timeOf(endDate) || undefined }),
  ],
  [
    `${QUANTITY}AppleSleepingWristTemperature`,
    (value, { unit }): object => ({
      type: "skin-temperature",
      celsius: unit === "degF" ? (value - 32) / 1.8 : value,
    }),
  ],
]);

/** "2024-01-01 01:01:42 +0200"; phones set to a 12-hour clock have written "1:01:42 PM" there. */
function timeOf(text = ""): number {
  const [, date, hour = "", rest, half, zone] =
    /^(\d{4}-\d\d-\d\d)[ T](\d\d?)(:\d\d:\d\d)\s*([ap]m)?\s*(Z|[+-]\d\d:?\d\d)$/i.exec(text) ?? [];
  const hours = half ? (Number(hour) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hour);
  return Date.parse(`${date}T${String(hours).padStart(2, "0")}${rest}${zone}`);
}

/** The minutes by which the phone's clock was ahead of UTC. */
export function offsetOf({ startDate = "" }: Attributes): number {
  const [, sign = "+", hours = 0, minutes = 0] = /([+-])(\d\d):?(\d\d)$/.exec(startDate) ?? [];
  return Number(`${sign}${60 * Number(hours) + Number(minutes)}`);
}

function fieldsOf(record: Attributes): object | undefined {
  const { type = "", value = "", endDate } = record;
  if (type !== "HKCategoryTypeIdentifierSleepAnalysis")
    return QUANTITIES.get(type)?.(value === "" ? Number.NaN : Number(value.replace(",", ".")), record);
  return value === `${SLEEP_VALUE}InBed`
    ? undefined
    : { type: "sleep", end: timeOf(endDate), stage: STAGES.get(value) };
}

export const providerOf = (sourceName = ""): string =>
  `apple-health:${sourceName.replace(/\s/g, " ").slice(0, 150)}`;

export function sampleOf(record: Attributes): CheckedSample | "unused" | "invalid" {
  const fields = fieldsOf(record);
  if (!fields) return "unused";
  const provider = providerOf(record.sourceName);
  return (
    sampleSchema.safeParse(Object.assign(fields, { time: timeOf(record.startDate), provider })).data ??
    "invalid"
  );
}
