/** HealthKit's samples, as @kingstinct/react-native-healthkit gives them. They become what an export of the same data gives. */
import { providerOf, sampleOf } from "../apple-health/records.js";
import { SECOND } from "../engine/calendar.js";
import { type ConvertedRecords, checked, convert, type Outcome } from "./converted.js";

/** A quantity, a category or a series of heartbeats. */
export interface HealthKitSample {
  readonly startDate: Date | string;
  readonly endDate: Date | string;
  readonly sourceRevision?: { readonly source: { readonly name: string } } | undefined;
  readonly quantityType?: string;
  readonly quantity?: number;
  readonly unit?: string;
  readonly categoryType?: string;
  readonly value?: number;
  readonly heartbeats?: readonly { readonly timeSinceSeriesStart: number; readonly precededByGap: boolean }[];
}

/** HKCategoryValueSleepAnalysis, by number. */
const SLEEP_VALUES = ["InBed", "AsleepUnspecified", "Awake", "AsleepCore", "AsleepDeep", "AsleepREM"];

/** A query may name any unit. These are the factors to the units of an export. */
const UNITS: Readonly<Record<string, number>> = {
  "count/min": 1,
  "count/s": 60,
  Hz: 60,
  ms: 1,
  s: SECOND,
  count: 1,
  "%": 1,
  degC: 1,
  degF: 1,
};

/** An export has whole seconds, and a sample that comes both ways must be stored once. */
function dateText(date: Date | string): string {
  const time = new Date(date).getTime();
  return Number.isNaN(time) ? "" : `${new Date(time).toISOString().slice(0, 19)}Z`;
}

function outcomesOf(sample: HealthKitSample): Outcome | Outcome[] {
  const { quantityType, quantity = Number.NaN, unit = "", categoryType, value = -1, heartbeats } = sample;
  const sourceName = sample.sourceRevision?.source.name;
  if (heartbeats) {
    const start = new Date(sample.startDate).getTime();
    return heartbeats.flatMap(({ timeSinceSeriesStart: seconds, precededByGap }, at) => {
      const before = heartbeats[at - 1]?.timeSinceSeriesStart;
      if (before === undefined || precededByGap) return [];
      const [time, interval] = [start + Math.round(seconds * SECOND), (seconds - before) * SECOND];
      // The watch finds its beats optically.
      return checked({ type: "beat", time, interval, tier: 2, provider: providerOf(sourceName) });
    });
  }
  return sampleOf({
    type: quantityType ?? categoryType,
    value: quantityType
      ? String(quantity * (UNITS[unit] ?? Number.NaN))
      : `HKCategoryValueSleepAnalysis${SLEEP_VALUES[value]}`,
    unit,
    sourceName,
    startDate: dateText(sample.startDate),
    endDate: dateText(sample.endDate),
  });
}

export const fromHealthKit = (samples: readonly HealthKitSample[]): ConvertedRecords =>
  convert("fromHealthKit", samples, outcomesOf);
