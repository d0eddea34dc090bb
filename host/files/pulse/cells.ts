/** Reads numbers and timestamps from the cells of a table. */

export type DecimalMark = "." | ",";

export const isMissing = (cell: string): boolean =>
  /^(|-+|[+-]?nan|#?n\/?a|null|none|\?|\[\s*\])$/i.test(cell);

const NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const GROUPED = {
  ".": /^[+-]?[1-9]\d{0,2}([,'’\s]\d{3})+(\.\d*)?$/,
  ",": /^[+-]?[1-9]\d{0,2}([.'’\s]\d{3})+(,\d*)?$/,
};

/** Such a cell is a number with either decimal mark. */
export const isPlainNumber = (cell: string): boolean => NUMBER.test(cell);

export function parseNumber(cell: string, decimalMark: DecimalMark): number | undefined {
  if (decimalMark === "." && NUMBER.test(cell)) return Number(cell);
  let text = cell.normalize("NFKC").replace("−", "-").replace(/^['=]/, "");
  if (GROUPED[decimalMark].test(text)) text = text.replace(decimalMark === "." ? /[,'’\s]/g : /[.'’\s]/g, "");
  if (decimalMark === ",") text = text.replace(",", ".");
  return NUMBER.test(text) ? Number(text) : undefined;
}

/** The items of a cell such as "812;790" or "[812, 790]". */
export function listItems(cell: string, decimalMark: DecimalMark): string[] {
  return cell.split(decimalMark === "." ? /[\s;|/[\](),]+/ : /,?[\s;|/[\]()]+/).filter((item) => item !== "");
}

export const SECONDS_A_DAY = 86_400;

const TIMESTAMP =
  /^['[]?(?:(\d{4})[-/.](\d\d?)[-/.](\d\d?)[T\s_]+|\d\d?[-/. ]\w{1,9}[-/. ]\d{2,4},?\s+)?(?:(\d+):)?(\d\d?):(\d\d(?:[.,]\d+)?)\s*([AP]M)?\s*(?:Z|UTC|GMT|([+-])(\d\d):?(\d\d)?)?['\]]?$/i;

/** Seconds since some midnight. A date counts only if its year comes first, as other orders are ambiguous. */
export function parseTimestamp(cell: string): number | undefined {
  const match = TIMESTAMP.exec(cell.normalize("NFKC"));
  if (!match) return undefined;
  const [
    ,
    year,
    month,
    day,
    hour = "0",
    minute,
    second = "",
    half,
    sign,
    zoneHours = "0",
    zoneMinutes = "0",
  ] = match;
  const date = year ? Date.UTC(Number(year), Number(month) - 1, Number(day)) / 1000 : 0;
  const hours = half ? (Number(hour) % 12) + (half.toUpperCase() === "PM" ? 12 : 0) : Number(hour);
  const zone = (sign === "-" ? -60 : 60) * (60 * Number(zoneHours) + Number(zoneMinutes));
  return date - zone + 3600 * hours + 60 * Number(minute) + Number(second.replace(",", "."));
}

export function isValue(cell: string): boolean {
  return (parseNumber(cell, ".") ?? parseNumber(cell, ",") ?? parseTimestamp(cell)) !== undefined;
}
