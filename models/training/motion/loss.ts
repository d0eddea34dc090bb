/** What a network is to learn from an example. */
import { type Example, IGNORED } from "./examples.js";

/** Targets are this far from certain, which keeps scores from all being 0 or 1. */
const SMOOTHING = 0.03;

/**
 * Returns the gradient for the logits, and notes how hard the example was. Where a label's place is not marked, each
 * window learns it by the share of the example's likelihood that the window gives.
 */
export function slopesOf({ part, targets, chances }: Example, probabilities: Float32Array): Float32Array {
  const scores = probabilities.length / targets.length;
  const slopes = new Float32Array(probabilities.length);
  const scoreOf = (window: number, output: number): number =>
    probabilities[window * scores + output] as number;
  const teach = (window: number, output: number, weight: number): void => {
    for (let at = 0; at < scores; at++) {
      const wanted = SMOOTHING / scores + (at === output ? 1 - SMOOTHING : 0);
      const place = window * scores + at;
      slopes[place] = (slopes[place] as number) + weight * (scoreOf(window, at) - wanted);
    }
  };
  let [likelihood, worst] = [0, 0];
  for (let window = 0; window < targets.length; window++) {
    const target = targets[window] as number;
    if (chances) likelihood += (chances[window] as number) * scoreOf(window, part.output);
    if (target === IGNORED) continue;
    teach(window, target, 1 / targets.length);
    worst = Math.max(worst, 1 - scoreOf(window, target));
  }
  if (chances)
    for (let window = 0; window < targets.length; window++)
      teach(window, part.output, ((chances[window] as number) * scoreOf(window, part.output)) / likelihood);
  part.difficulty = worst;
  return slopes;
}
