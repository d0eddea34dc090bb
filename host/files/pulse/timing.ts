/** Chooses the source of a table's times: a given rate, a column of timestamps, or a rate above the header. */

import { SECONDS_A_DAY } from "./cells.js";
import { paceOf } from "./clock.js";
import { type ColumnReader, type Layout, readerOf, valuesOf } from "./layout.js";
import { timeColumns, unitsPerSecond } from "./names.js";
import { checkedRate, isUsableRate, PulseProblem, quoted, RATE_RANGE } from "./track.js";

export interface TimeColumn extends ColumnReader {
  readonly perSecond: number;
}

export type Timing = TimeColumn | { readonly rate: number };

/** Units a second, from seconds to nanoseconds, and a spreadsheet's days. At most one gives a usable rate. */
const USUAL_UNITS = [1, 1e3, 1e6, 1e9, 1 / SECONDS_A_DAY];
const PASS_RATE = "Pass the sample rate with --rate HZ";
/** Commands that take many files have no --rate, since their rates may differ. */
const STATE_RATE = 'A first line such as "# rate: 50 Hz" in the file works for every command';

/** Returns the column as a source of times, or the reason why it cannot be one. */
function asTimeColumn(layout: Layout, column: number, name: string): TimeColumn | string {
  const reader = readerOf(layout, column);
  const stamps = valuesOf(layout, reader);
  if (stamps.length < 2) return `column ${quoted(name)} has fewer than two times that can be read`;
  const { period, jitter } = paceOf(stamps);
  if (!(period > 0)) return `the times in column ${quoted(name)} do not rise`;
  const stated = reader.isClock ? 1 : unitsPerSecond(name);
  if (stated === undefined && period === 1 && jitter === 0)
    return `column ${quoted(name)} only counts the rows`;
  const perSecond = (stated === undefined ? USUAL_UNITS : [stated]).find((unit) =>
    isUsableRate(unit / period),
  );
  if (perSecond === undefined) return `column ${quoted(name)} gives a sample rate outside ${RATE_RANGE}`;
  return { ...reader, perSecond };
}

export function findTiming(layout: Layout, names: readonly string[], rate: number | undefined): Timing {
  if (rate !== undefined) return { rate };
  const tried = timeColumns(names).map((column) => asTimeColumn(layout, column, names[column] ?? ""));
  const usable = tried.filter((result) => typeof result !== "string");
  // A sensor's own counter is steadier than the wall clock of the phone that logged it.
  const best = usable.find(({ isClock }) => !isClock) ?? usable[0];
  if (best) return best;
  if (layout.statedRate !== undefined) return { rate: checkedRate(layout.statedRate) };
  const otherwise = layout.width === 1 ? ", or --content intervals if these are RR intervals" : "";
  throw new PulseProblem(
    `${tried[0] ?? "it has no timestamps and states no rate"}. ${PASS_RATE}${otherwise}. ${STATE_RATE}`,
  );
}
