/** Tells from the names of columns or signals which hold PPG, acceleration and time. */
import { listed, PulseProblem } from "./track.js";

const MAX_PPG_CHANNELS = 3;

/** "AccelX [m/s^2]" becomes "accel x m s 2". */
export function words(name: string): string {
  return name
    .normalize("NFKC")
    .replace(/μ/g, "u")
    .replace(/([a-z]{2})([A-Z])/g, "$1 $2")
    .replace(/([A-Z]{2})([A-Z][a-z]{2})/g, "$1 $2")
    .toLowerCase()
    .replace(/([a-z])(\d)/g, "$1 $2")
    .replace(/[^\p{L}\d]+/gu, " ")
    .trim();
}

const TIME =
  /time|date|elapsed|epoch|clock|\bzeit|^(t|ts|s(?! \S+ )|secs?|seconds|ms|millis\w*|us|micros\w*|ns)\b/;
const COUNTER = /^(|n|i|no|id|idx|index|row|count|counter|seq|frame|sample( (no|number|index))?|unnamed 0)$/;
const INTERVALS = /\b(rri?s?|r r|ibis?|ppi|nni?|(rr)?intervals?|interbeat)\b/;
const BEATS = /\b(beats?|r ?peaks?|peaks?|qrs|onsets?)\b/;
const OTHER_SENSOR =
  /ambient|gyr|\bmag|\b(ecg|ekg|eda|gsr|spo|bpm|rate|quality|status|peaks?)\b|temp|resp|to hr\b|heartrate/;
const HEART_RATE = /\b(bpm|heart ?rate|pulse rate)\b/;
/** Loggers give these names to a heart rate and to a pulse wave alike. */
const RATE_OR_WAVE = /\b(hr|pulse)\b/;
const LIGHT =
  /ppg|pleth|bvp|\b(pulse|green|grn|n?ir|infrared|red|led|light|optical)\b|^[rgb]$|\b(ir|red)(led|raw|value)\b|\b[5-9]\d\d ?nm\b/;
const ANY_CHANNEL = /^(channel|ch) \d+\b/;

/** Green light shows the pulse best, then infrared. Different colours are not mixed. */
const COLOURS: Readonly<Record<string, RegExp>> = {
  green: /\b(green|grn|5[0-6]\d ?nm)\b|^g$/,
  ir: /\b((ppg)?n?ir(led|raw|value)?|infra ?red|[89]\d\d ?nm|ppg [89]\d\d)\b/,
  red: /(?<!infra )\b((ppg)?red(led|raw|value)?|6[2-9]\d ?nm|ppg (r|6[2-9]\d))\b|^r$/,
};
/** The LED of a device that names none. Such a device takes a file's best colour, whichever that is. */
const DEFAULT_LED = "green";

/** EmotiBit's tags. Beside a named pulse wave, PI and PR are an oximeter's perfusion index and pulse rate. */
const TAGS = new Map(Object.entries({ PG: "green", PI: "ir", PR: "red", BI: "ibi" }));

function matching(names: readonly string[], pattern: RegExp): number[] {
  return names.flatMap((name, index) => (pattern.test(words(name)) ? [index] : []));
}

/** The names in the form that this file's functions know. Of a raw and a calibrated signal, the raw one goes. */
export function plainNames(names: readonly string[]): readonly string[] {
  const raw = matching(names, /\bcal\b/).length > 0 ? matching(names, /\b(raw|uncal)\b/) : [];
  const hasTags = matching(names, LIGHT).length === 0;
  return names.map((name, index) => (raw.includes(index) ? "" : (hasTags && TAGS.get(name)) || name));
}

export const isKnownName = (name: string): boolean =>
  [TIME, INTERVALS, LIGHT, ANY_CHANNEL, /acc|\ba?[xyz]\b/].some((pattern) => pattern.test(words(name)));

/** With `isSlow`, the rows are too far apart for a wave. */
export const heartRateColumns = (names: readonly string[], isSlow: boolean): number[] => [
  ...matching(names, HEART_RATE),
  ...(isSlow ? matching(names, RATE_OR_WAVE) : []),
];

export const timeColumns = (names: readonly string[]): number[] => matching(names, TIME);
export const counterColumns = (names: readonly string[]): number[] => matching(names, COUNTER);
export const intervalColumns = (names: readonly string[]): number[] => matching(names, INTERVALS);
export const namesIntervals = (names: readonly string[]): boolean => intervalColumns(names).length > 0;
export const beatColumns = (names: readonly string[]): number[] => matching(names, BEATS);

export function accelerationColumns(names: readonly string[]): number[] | undefined {
  const otherwise = new Set(matching(names, /gyr|\bmag|gravity|rotation|orientation/));
  const axis = (letter: string): number | undefined =>
    [
      `acc\\w* (\\w+ )*${letter}\\b|acc(el\\w*)?${letter}\\b|\\b${letter} (\\w+ )*acc|\\ba ?${letter}\\b`,
      `^${letter}\\b`,
    ]
      .flatMap((pattern) => matching(names, new RegExp(pattern)))
      .find((index) => !otherwise.has(index));
  const axes = [axis("x"), axis("y"), axis("z")].filter((index) => index !== undefined);
  return new Set(axes).size === 3 ? axes : undefined;
}

/** Columns whose names suggest no other content. A single such column is taken for PPG. */
export function unclaimedColumns(names: readonly string[]): number[] {
  const claimed = new Set([
    ...[TIME, COUNTER, INTERVALS, OTHER_SENSOR].flatMap((pattern) => matching(names, pattern)),
    ...(accelerationColumns(names) ?? []),
  ]);
  return names.flatMap((_, index) => (claimed.has(index) ? [] : [index]));
}

function lightColumns(names: readonly string[]): number[] {
  const unclaimed = new Set(unclaimedColumns(names));
  return (
    [LIGHT, ANY_CHANNEL]
      .map((pattern) => matching(names, pattern).filter((index) => unclaimed.has(index)))
      .find((columns) => columns.length > 0) ?? []
  );
}

const hasColour = (name: string | undefined, led: string): boolean =>
  COLOURS[led]?.test(words(name ?? "")) ?? false;

/** The first red column and the first infrared one. No colour is guessed, since a wrong guess would give a wrong saturation. */
export function oximetryColumns(names: readonly string[]): number[] | undefined {
  const light = lightColumns(names);
  const columns = ["red", "ir"].flatMap((led) => light.find((index) => hasColour(names[index], led)) ?? []);
  return new Set(columns).size === 2 ? columns : undefined;
}

/**
 * The PPG channels for `leds`: those of the same colours, if the file names colours. Otherwise the best
 * channels, of which a constant one is passed over if another one `varies`.
 */
export function ppgColumns(
  names: readonly string[],
  leds: readonly string[] = [DEFAULT_LED],
  varies: (column: number) => boolean = () => true,
): number[] {
  const named = lightColumns(names);
  const ofColour = (led: string, among: readonly number[]): number[] =>
    among.filter((index) => hasColour(names[index], led));
  const coloured = Object.keys(COLOURS).flatMap((led) => ofColour(led, named));
  if (coloured.length === 0 || leds.join() === DEFAULT_LED) {
    const live = named.some(varies) ? named.filter(varies) : named;
    const best = Object.keys(COLOURS).find((led) => ofColour(led, live).length > 0);
    return (best ? ofColour(best, live) : live).slice(0, MAX_PPG_CHANNELS);
  }
  const uncoloured = named.filter((index) => !coloured.includes(index));
  return leds.flatMap((led) => {
    const own = ofColour(led, named);
    const columns = own.length > 0 ? own : uncoloured.splice(0, 1);
    if (columns.length > 0) return columns.slice(0, leds.length > 1 ? 1 : MAX_PPG_CHANNELS);
    const offered = listed(named.map((index) => names[index] ?? ""));
    throw new PulseProblem(
      `it has no column for the device's ${led} LED, only ${offered}. Change the device's leds, or name a column ${led}`,
    );
  });
}

/** How many of a time column's units make a second, if its name says. */
export function unitsPerSecond(name: string): number | undefined {
  const units: readonly (readonly [RegExp, number])[] = [
    [/\b(ns|nanos\w*)\b/, 1e9],
    [/\b(us|usec|micros\w*)\b/, 1e6],
    [/\b(ms|msec|millis\w*)\b/, 1e3],
    [/\b(s|secs?|seconds?)\b/, 1],
    [/\b(min|minutes?)\b/, 1 / 60],
  ];
  return units.find(([pattern]) => pattern.test(words(name)))?.[1];
}
