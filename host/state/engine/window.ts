/** A window as it is stored: about 80 characters, from which its 3 KB payload can be made again. */
import type { AxisName } from "../hsi/view.js";
import { ACTIVITIES, type Activity, type SampleConsent } from "../input/samples.js";
import { type BaselineStatus, STATUSES } from "./baselines.js";
import { type Evidence, SIGNALS } from "./features.js";
import type { Judgement } from "./rules.js";

/**
 * `content` holds the baseline's status and the number of sources; for each source its signal, tier and
 * quality; for each reading its name, value, confidence and a mask of its sources.
 */
export type WindowRow = readonly [
  end: number,
  computedAt: number,
  revision: number,
  seconds: number,
  content: string,
];

/** Rows refer to a reading by its position, so the list only grows. */
export const READINGS = [
  "activity",
  "arousal",
  "stress",
  "focus",
  "capacity",
  "sleep",
  "recovery",
  "strain",
  "engagement",
  "cognitiveLoad",
] as const;

export type WindowSource = Omit<Evidence, "provider">;

export interface Reading {
  readonly confidence: number;
  /** A bit for each of the window's sources. */
  readonly sources: number;
}

export interface Window {
  readonly begin: number;
  readonly end: number;
  readonly computedAt: number;
  readonly revision: number;
  readonly baseline: BaselineStatus;
  readonly sources: readonly WindowSource[];
  readonly axes: readonly (Reading & { readonly name: AxisName; readonly score: number })[];
  readonly activity: (Reading & { readonly label: Activity }) | undefined;
}

export const SCALE = 1000;
/** A number is one character, counted from "0". JSON reads such text far quicker than a list. */
const ZERO = 48;

export const beginOf = (row: WindowRow): number => row[0] - row[3] * 1000;
export const endOf = (row: WindowRow): number => row[0];
export const revisionOf = (row: WindowRow): number => row[2];

/** The part of a row that follows from its samples. */
export function packContent(
  baseline: BaselineStatus,
  seen: readonly Evidence[],
  { axes, activity }: Judgement,
): string {
  const readings = READINGS.map((name) =>
    name === "activity"
      ? activity && { ...activity, value: ACTIVITIES.indexOf(activity.label) / SCALE }
      : axes[name],
  );
  const sources = [...new Set([...seen, ...readings.flatMap((reading) => reading?.evidence ?? [])])];
  const numbers = [
    STATUSES.indexOf(baseline),
    sources.length,
    ...sources.flatMap(({ signal, tier, quality }) => [
      SIGNALS.indexOf(signal),
      tier,
      Math.min(SCALE, Math.ceil(quality * SCALE)),
    ]),
    ...readings.flatMap((reading, index) => {
      if (!reading) return [];
      const mask = reading.evidence.reduce((bits, source) => bits | (1 << sources.indexOf(source)), 0);
      return [index, Math.round(reading.value * SCALE), Math.floor(reading.trust * SCALE), mask];
    }),
  ];
  return String.fromCharCode(...numbers.map((number) => ZERO + number));
}

export const hasContent = (row: WindowRow, seconds: number, content: string): boolean =>
  row[3] === seconds && row[4] === content;

/** Takes a row's parts as whole numbers, with shares in thousandths. */
export interface RowVisitor {
  source(signal: WindowSource["signal"], tier: number, quality: number): void;
  axis(name: AxisName, score: number, confidence: number, sources: number): void;
  activity(label: Activity, confidence: number, sources: number): void;
}

const numberAt = (content: string, index: number): number => content.charCodeAt(index) - ZERO;

/** Reads a row without making objects, because collecting them was most of the cost of reading a day. */
export function visit(row: WindowRow, visitor: RowVisitor): void {
  const content = row[4];
  let at = 2;
  for (let left = numberAt(content, 1); left > 0; left--, at += 3)
    visitor.source(
      SIGNALS[numberAt(content, at)] as WindowSource["signal"],
      numberAt(content, at + 1),
      numberAt(content, at + 2),
    );
  for (; at < content.length; at += 4) {
    const name = READINGS[numberAt(content, at)] as (typeof READINGS)[number];
    const value = numberAt(content, at + 1);
    const confidence = numberAt(content, at + 2);
    if (name === "activity")
      visitor.activity(ACTIVITIES[value] as Activity, confidence, numberAt(content, at + 3));
    else visitor.axis(name, value, confidence, numberAt(content, at + 3));
  }
}

export function unpack(row: WindowRow): Window {
  const [end, computedAt, revision, , content] = row;
  const sources: WindowSource[] = [];
  const axes: Window["axes"][number][] = [];
  let activity: Window["activity"];
  visit(row, {
    source: (signal, tier, quality) => sources.push({ signal, tier, quality: quality / SCALE }),
    axis: (name, score, confidence, mask) =>
      axes.push({ name, score: score / SCALE, confidence: confidence / SCALE, sources: mask }),
    activity: (label, confidence, mask) => {
      activity = { label, confidence: confidence / SCALE, sources: mask };
    },
  });
  const baseline = STATUSES[numberAt(content, 0)] as BaselineStatus;
  return { begin: beginOf(row), end, computedAt, revision, baseline, sources, axes, activity };
}

/** The consent that covers what a window was made from. */
export const needsOf = (row: WindowRow): SampleConsent[] =>
  unpack(row).sources.map(({ signal }) => (signal === "touch" ? "behavior" : "biosignals"));
