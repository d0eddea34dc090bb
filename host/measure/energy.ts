/** Estimates the energy that a person spends beyond rest. */
import { InputError } from "../common/errors.js";

export interface Wearer {
  readonly kilograms: number;
  /** Awake and seated. */
  readonly restingBpm: number;
}

/** Wicks and others (2011) fit MET = 6 × rate ÷ resting rate − 5. One MET is 1 kcal for each kg and hour. */
const METS_PER_RESTING_RATE = 6;

export function checkWearer({ kilograms, restingBpm }: Wearer): void {
  if (!(kilograms >= 10 && kilograms <= 400))
    throw new InputError(`The wearer's weight must be from 10 to 400 kg, not ${kilograms}.`);
  if (!(restingBpm >= 25 && restingBpm <= 130))
    throw new InputError(`The wearer's resting heart rate must be from 25 to 130 bpm, not ${restingBpm}.`);
}

/** The fit is a line, so the mean rate gives what the single rates would add up to. */
export function activeKilocalories(
  wearer: Wearer | undefined,
  bpm: number | null,
  seconds: number,
): number | null {
  if (!wearer || bpm === null) return null;
  const mets = METS_PER_RESTING_RATE * Math.max(0, bpm / wearer.restingBpm - 1);
  return Math.round((100 * mets * wearer.kilograms * seconds) / 3600) / 100;
}
