/** The events of `heart` that follow from beats alone, for a source that has no PPG. */
import type { PlainEvent } from "../client/events.js";
import type { EventFields } from "../protocol/events.js";
import { shortestFloat32 } from "../protocol/fields.js";
import { type Beat, beatsWithin, cleanIntervals, countedLengths, HRV_WINDOW_SECONDS, hrvOf } from "./rr.js";

const RATE_EVERY_SECONDS = 2;
const RATE_WINDOW_SECONDS = 8;
/** The beats before the rate's window are neighbours by which its intervals are judged. */
const RATE_CONTEXT_SECONDS = 20;
const HRV_EVERY_SECONDS = 5;
/** In an irregular rhythm, a missed or an extra beat cannot be told from a true one. */
const IRREGULAR_CONFIDENCE = 0.8;

/** Two coarse beats that are further apart than this have missed beats between them. */
const LONGEST_COARSE_STEP_SECONDS = 3;

/** The slope of a line through the times of the latest unbroken run, in which their rounding cancels out. */
function coarseRateAt(beats: readonly Beat[], end: number): EventFields<"heart-rate"> {
  const all = [...beatsWithin(beats, end, RATE_CONTEXT_SECONDS).map(({ time }) => time), end];
  const first = all.findLastIndex(
    (time, at) => !(time - (all[at - 1] as number) <= LONGEST_COARSE_STEP_SECONDS),
  );
  const times = all.slice(first, -1);
  const span = (times.at(-1) ?? 0) - (times[0] ?? 0);
  if (span < RATE_WINDOW_SECONDS)
    return {
      bpm: null,
      confidence: 0,
      reason: first === 0 && end < RATE_CONTEXT_SECONDS ? "settling" : "gap",
    };
  const middle = (times.length - 1) / 2;
  const moment = (values: readonly number[]): number =>
    values.reduce((sum, value, at) => sum + value * (at - middle), 0);
  const bpm = (60 * moment(times.map((_, at) => at))) / moment(times);
  // A missed beat cannot be seen in such times, so the rate is never certain.
  return { bpm, confidence: (0.8 * span) / RATE_CONTEXT_SECONDS, reason: null };
}

function rateAt(beats: readonly Beat[], end: number): EventFields<"heart-rate"> {
  if (beats[0]?.isCoarse) return coarseRateAt(beats, end);
  const recent = cleanIntervals(beatsWithin(beats, end, RATE_CONTEXT_SECONDS)).filter(
    ({ time, ms }) => time - ms / 1000 >= end - RATE_WINDOW_SECONDS,
  );
  const counted = countedLengths(recent);
  if (counted.length < 2) {
    const reason = end < RATE_WINDOW_SECONDS ? "settling" : recent.length < 2 ? "gap" : "noisy";
    return { bpm: null, confidence: 0, reason };
  }
  const bpm = (60_000 * counted.length) / counted.reduce((sum, ms) => sum + ms);
  // The share of the window that counted intervals cover. One interval is always lost at each end.
  const covered = Math.min(1, ((counted.length + 2) * 60) / bpm / RATE_WINDOW_SECONDS);
  const trust = recent.some(({ isIrregular }) => isIrregular) ? IRREGULAR_CONFIDENCE : 1;
  return { bpm, confidence: (trust * covered * counted.length) / recent.length, reason: null };
}

/** Makes an event whose numbers have no more digits than a device's event has. */
function event(type: string, name: string, time: number, fields: object): PlainEvent {
  const rounded = Object.entries(fields).map(([field, value]) => [
    field,
    typeof value === "number" ? shortestFloat32(value) : value,
  ]);
  return { type, name, time: Math.round(time * 1e6) / 1e6, ...Object.fromEntries(rounded) };
}

/** Each beat, with `heart-rate` every 2 s and `hrv` every 5 s. No event depends on a later beat. */
export async function* beatEvents(beats: AsyncIterable<Beat> | Iterable<Beat>): AsyncGenerator<PlainEvent> {
  let recent: Beat[] = [];
  let second = 1;
  function* reportsWhile(isDue: () => boolean): Generator<PlainEvent> {
    for (; isDue(); second++) {
      if (second % RATE_EVERY_SECONDS === 0)
        yield event("heart-rate", "heartRate", second, rateAt(recent, second));
      if (second % HRV_EVERY_SECONDS !== 0) continue;
      recent = beatsWithin(recent, second, HRV_WINDOW_SECONDS);
      yield event("hrv", "hrv", second, {
        ...hrvOf(recent),
        ...(recent[0]?.isCoarse && { reason: "coarse-times" }),
      });
    }
  }
  for await (const beat of beats) {
    yield* reportsWhile(() => second < beat.time);
    recent.push(beat);
    yield event("beat", "beat", beat.time, { interval: beat.interval });
    // The next coarse beat may have the same time.
    if (!beat.isCoarse) yield* reportsWhile(() => second <= beat.time);
  }
}
