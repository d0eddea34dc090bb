/** Health Connect's records, as react-native-health-connect gives them. */
import { suggest } from "../../common/check.js";
import { InputError } from "../../common/errors.js";
import { type ConvertedRecords, checked, convert, type Outcome } from "./converted.js";

interface Span {
  readonly startTime?: string;
  readonly endTime?: string;
}

interface Celsius {
  readonly inCelsius: number;
}

export interface HealthConnectRecord extends Span {
  readonly metadata?:
    | { readonly id?: string | undefined; readonly dataOrigin?: string | undefined }
    | undefined;
  readonly time?: string;
  readonly samples?: readonly { readonly time: string; readonly beatsPerMinute?: number }[];
  readonly beatsPerMinute?: number;
  readonly heartRateVariabilityMillis?: number;
  readonly rate?: number;
  readonly percentage?: number;
  readonly count?: number;
  readonly stages?: readonly (Span & { readonly stage: number })[] | undefined;
  readonly baseline?: Celsius | undefined;
  readonly deltas?: readonly { readonly time: string; readonly delta: Celsius }[];
}

/** By Health Connect's number: unknown, awake, sleeping, out of bed, light, deep, REM, and awake in bed. */
const STAGES = [undefined, "awake", "asleep", "awake", "light", "deep", "rem", "awake"];
const SLEEPING = 2;

const timeOf = (text = ""): number => Date.parse(text);
const spanOf = ({ startTime, endTime }: Span): object => ({ time: timeOf(startTime), end: timeOf(endTime) });

/** The fields of a record's samples. Undefined stands for a value that the state has no use for. */
type Fields = (object | undefined)[];

const READERS = {
  HeartRate: ({ samples = [] }): Fields =>
    samples.map(({ time, beatsPerMinute: bpm }) => ({ type: "heart-rate", time: timeOf(time), bpm })),
  RestingHeartRate: ({ time, beatsPerMinute: bpm }): Fields => [
    { type: "resting-heart-rate", time: timeOf(time), bpm },
  ],
  HeartRateVariabilityRmssd: ({ time, heartRateVariabilityMillis: rmssd = Number.NaN }): Fields => [
    { type: "hrv", time: timeOf(time), rmssd },
  ],
  RespiratoryRate: ({ time, rate }): Fields => [
    { type: "breathing", time: timeOf(time), breathsPerMinute: rate },
  ],
  OxygenSaturation: ({ time, percentage }): Fields => [
    { type: "oxygen", time: timeOf(time), spo2: percentage },
  ],
  Steps: (record): Fields => [
    { type: "steps", ...spanOf(record), count: record.count, id: record.metadata?.id || undefined },
  ],
  // A change with no baseline gives no temperature.
  SkinTemperature: ({ baseline, deltas = [] }): Fields =>
    deltas.map(
      ({ time, delta }) =>
        baseline && {
          type: "skin-temperature",
          time: timeOf(time),
          celsius: baseline.inCelsius + delta.inCelsius,
        },
    ),
  SleepSession: (record): Fields =>
    (record.stages?.length ? record.stages : [{ ...record, stage: SLEEPING }]).map((each) => {
      const stage = STAGES[each.stage];
      return stage === undefined ? undefined : { type: "sleep", ...spanOf(each), stage };
    }),
} satisfies Record<string, (record: HealthConnectRecord) => Fields>;

export type HealthConnectType = keyof typeof READERS;

/** `type` is the one that the records were read by, since they do not name it themselves. */
export function fromHealthConnect(
  type: HealthConnectType,
  records: readonly HealthConnectRecord[],
): ConvertedRecords {
  if (!Object.hasOwn(READERS, type))
    throw new InputError(
      `fromHealthConnect: takes no "${type}". ${suggest(String(type), Object.keys(READERS))}`,
    );
  return convert("fromHealthConnect", records, (record): Outcome[] => {
    const provider = `health-connect:${(record.metadata?.dataOrigin ?? "").slice(0, 150)}`;
    return READERS[type](record).map((fields) => (fields ? checked({ ...fields, provider }) : "unused"));
  });
}
