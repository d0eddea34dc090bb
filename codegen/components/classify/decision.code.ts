import { type f32, type i32, u32 } from "auscult";
import type { ContextOf, HooksOf } from "../framework/spec.js";
import type { decisionComponent as component } from "./decision.js";

const TICKS_PER_SECOND = 100;
const NONE = -1;
/** An occurrence goes on while its score is at least this share of the threshold. */
const RELEASE = 0.5;
const MAX_RUNS = 1 << 30;

/**
 * A stretch is the runs from the start of an occurrence or a state to its end. Its label is the one with the highest
 * sum of scores, because the first runs have seen little. A rival is another label that leads within a stretch.
 */
export function setup({
  options,
  constants,
  inputs,
  emit,
  now,
}: ContextOf<typeof component>): HooksOf<typeof component> {
  const outputs = inputs.scores.length;
  const history = new Float32Array(constants.smoothed * outputs);
  const means = new Float32Array(outputs);
  const sums = new Float32Array(outputs);
  const peaks = new Float32Array(outputs);
  let next: i32 = 0;
  let seen: i32 = 0;

  let label: i32 = NONE;
  let isReported = false;
  let isAtEdge = false;
  let runs: i32 = 0;
  let quietRuns: i32 = 0;
  let firstTick: u32 = 0;
  let lastTick: u32 = 0;

  let rival: i32 = NONE;
  let rivalRuns: i32 = 0;
  let rivalSum: f32 = 0;
  let rivalPeak: f32 = 0;
  let rivalTick: u32 = 0;
  let tickBeforeRival: u32 = 0;

  function earlier(tick: u32, ticks: u32): u32 {
    return tick > ticks ? tick - ticks : 0;
  }

  /** A state's time is its start, and an occurrence's is its middle. */
  function report(): void {
    const begin = earlier(firstTick, constants.beginTicks);
    const end = earlier(lastTick, constants.endTicks);
    const time = constants.isState ? begin : begin + u32((end - begin) >>> 1);
    emit.label(
      { label: constants.labels[label], score: peaks[label], begin, end },
      (now.tick + 1 - time) / TICKS_PER_SECOND,
    );
    isReported = true;
  }

  /** A stretch that the start or the end of the signal has cut may be shorter. */
  function close(isCut: boolean): void {
    if (label === NONE) return;
    const isShortened = isCut || (isAtEdge && !constants.isState);
    if (!isReported && runs >= (isShortened ? constants.shortestAtEdge : constants.shortest)) report();
    if (isReported) {
      const begin = earlier(firstTick, constants.beginTicks);
      const end = earlier(lastTick, constants.endTicks);
      emit.ended(
        { label: constants.labels[label], score: peaks[label], begin, end },
        (now.tick + 1 - end) / TICKS_PER_SECOND,
      );
    }
    label = NONE;
  }

  function open(leader: i32, tick: u32): void {
    sums.fill(0);
    peaks.fill(Number.NEGATIVE_INFINITY);
    label = leader;
    rival = NONE;
    isReported = false;
    isAtEdge = seen === constants.smoothed;
    runs = 0;
    firstTick = tick;
  }

  /** Starts a new stretch when a rival has led for long enough. */
  function followRival(leader: i32): void {
    if (leader === label || leader === NONE) {
      rival = NONE;
      return;
    }
    if (leader !== rival) {
      rival = leader;
      rivalRuns = 0;
      rivalSum = 0;
      rivalPeak = means[leader];
      rivalTick = now.tick + 1;
      tickBeforeRival = lastTick;
    }
    const ownRuns = runs - rivalRuns;
    if (rivalRuns + 1 >= constants.split && (isReported || ownRuns >= constants.split)) {
      runs = ownRuns;
      lastTick = tickBeforeRival;
      close(false);
      open(leader, rivalTick);
      runs = rivalRuns;
      sums[leader] = rivalSum;
      peaks[leader] = rivalPeak;
    } else {
      rivalRuns++;
      rivalSum += means[leader];
      rivalPeak = Math.max(rivalPeak, means[leader]);
    }
  }

  function extend(): void {
    for (let at = 0; at < outputs; at++) {
      sums[at] += means[at];
      peaks[at] = Math.max(peaks[at], means[at]);
    }
    if (!isReported)
      for (let at = 0; at < outputs; at++)
        if (constants.named[at] === 1 && sums[at] > sums[label]) label = at;
    runs = Math.min(runs + 1, MAX_RUNS);
    quietRuns = 0;
    lastTick = now.tick + 1;
    if (!isReported && runs >= constants.wait) report();
  }

  function smooth(): void {
    for (let at = 0; at < outputs; at++) history[next * outputs + at] = inputs.scores[at];
    next = (next + 1) % constants.smoothed;
    seen = Math.min(seen + 1, MAX_RUNS);
    for (let at = 0; at < outputs; at++) {
      let sum: f32 = 0;
      for (let run = 0; run < constants.smoothed; run++) sum += history[run * outputs + at];
      means[at] = sum / constants.smoothed;
    }
  }

  function finish(): void {
    close(true);
    seen = 0;
  }

  return {
    step(): void {
      smooth();
      if (seen < constants.smoothed) return;
      let best: i32 = 0;
      let bestNamed: i32 = NONE;
      let pool: f32 = 0;
      for (let at = 0; at < outputs; at++) {
        if (means[at] > means[best]) best = at;
        if (constants.named[at] === 0) continue;
        pool += means[at];
        if (bestNamed === NONE || means[at] > means[bestNamed]) bestNamed = at;
      }
      if (bestNamed === NONE) return;
      const leads = constants.pooled
        ? pool >= options.threshold
        : best === bestNamed && means[best] >= options.threshold;
      if (label === NONE) {
        if (!leads) return;
        open(bestNamed, now.tick + 1);
      }
      followRival(leads ? bestNamed : NONE);
      // A state also lasts through doubt, until an output with no label is the best.
      const holds =
        (constants.pooled ? pool : means[label]) >= options.threshold * RELEASE ||
        (constants.isState && best === bestNamed);
      if (leads || holds) extend();
      else {
        quietRuns++;
        if (quietRuns >= constants.pause) close(false);
      }
    },
    interrupted(): void {
      finish();
    },
    stop(): void {
      finish();
    },
  };
}
