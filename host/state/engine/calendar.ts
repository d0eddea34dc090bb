/** Days as the person lives them. Times are milliseconds since 1970, and dates are `YYYY-MM-DD`. */
import { InputError } from "../../common/errors.js";

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

/** Every time zone's offset is a multiple of this. */
const QUARTER_HOUR = 15 * MINUTE;

export const floorTo = (time: number, step: number): number => Math.floor(time / step) * step;

const dateInUtc = (time: number): string => new Date(time).toISOString().slice(0, 10);

export const addDays = (date: string, days: number): string => dateInUtc(Date.parse(date) + days * DAY);

interface Zone {
  readonly name: string;
  dateOf(time: number): string;
}

/** This computer's offsets from UTC in winter and in summer, in minutes. */
const ownOffsets = (): number[] =>
  [0, 6].map((month) => -new Date(new Date().getFullYear(), month).getTimezoneOffset());

/** A build of Hermes can lack Intl. `Date` alone knows UTC and this computer's zone. */
function zoneWithoutIntl(timeZone: string | undefined): Zone {
  if (timeZone === "UTC") return { name: timeZone, dateOf: dateInUtc };
  if (timeZone !== undefined)
    throw new InputError(
      `timeZone: "${timeZone}" needs Intl, which this JavaScript engine lacks. Leave it out.`,
    );
  return {
    name: ownOffsets().join(),
    dateOf: (time) => dateInUtc(time - new Date(time).getTimezoneOffset() * MINUTE),
  };
}

function zoneOf(timeZone: string | undefined): Zone {
  if (typeof Intl === "undefined") return zoneWithoutIntl(timeZone);
  let format: Intl.DateTimeFormat;
  try {
    format = new Intl.DateTimeFormat("en-US", {
      timeZone,
      year: "numeric",
      month: "2-digit",
      day: "2-digit",
    });
  } catch {
    throw new InputError(`timeZone: "${timeZone}" is not a time zone, such as "Europe/Paris".`);
  }
  return {
    name: format.resolvedOptions().timeZone,
    dateOf(time: number): string {
      // A phone's own formatter may choose other separators, and may not pad.
      const [month = "", day = "", year] = format.format(time).match(/\d+/g) ?? [];
      return `${year}-${month.padStart(2, "0")}-${day.padStart(2, "0")}`;
    },
  };
}

export class Calendar {
  readonly #zone: Zone;
  readonly #starts = new Map<string, number>();
  readonly #ownOffsets = ownOffsets();

  /** With no `timeZone`, days follow this computer's zone, unless the person's UTC offset never occurs in it. */
  constructor(
    private readonly timeZone: string | undefined,
    private readonly personsOffset: () => number | undefined,
  ) {
    this.#zone = zoneOf(timeZone);
  }

  get zone(): string {
    return String(this.#fixedOffset ?? this.#zone.name);
  }

  get #fixedOffset(): number | undefined {
    const offset = this.timeZone === undefined ? this.personsOffset() : undefined;
    return offset === undefined || this.#ownOffsets.includes(offset) ? undefined : offset;
  }

  dateOf(time: number): string {
    const offset = this.#fixedOffset;
    return offset === undefined ? this.#zone.dateOf(time) : dateInUtc(time + offset * MINUTE);
  }

  startOf(date: string): number {
    const offset = this.#fixedOffset;
    if (offset !== undefined) return Date.parse(date) - offset * MINUTE;
    const known = this.#starts.get(date);
    if (known !== undefined) return known;
    // A binary search, because a day can begin at 01:00 where clocks change at midnight.
    let [before, within] = [Date.parse(date) - DAY, Date.parse(date) + DAY];
    while (within - before > QUARTER_HOUR) {
      const middle = floorTo((before + within) / 2, QUARTER_HOUR);
      if (this.dateOf(middle) < date) before = middle;
      else within = middle;
    }
    this.#starts.set(date, within);
    return within;
  }
}
