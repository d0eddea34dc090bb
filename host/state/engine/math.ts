/**
 * The exponential and the logarithm, from arithmetic alone. Each JavaScript engine rounds its `Math.exp`,
 * `Math.log` and `**` in its own way, and the same samples must give the same numbers on every platform.
 */

/** ln 2 in two parts. The first has few enough bits to be multiplied by an exponent exactly. */
const LN2_HIGH = 0.6931471803691238;
const LN2_LOW = 1.9082149292705877e-10;
/** Beyond this, e to the power is not a normal double. */
const LARGEST_POWER = 708;

export const square = (value: number): number => value * value;

export function exp(power: number): number {
  if (Math.abs(power) > LARGEST_POWER) return power > 0 ? Infinity : 0;
  const doublings = Math.round(power / Math.LN2);
  const rest = power - doublings * LN2_HIGH - doublings * LN2_LOW;
  let value = 1;
  for (let term = 14; term > 0; term--) value = 1 + (value * rest) / term;
  for (let left = Math.abs(doublings); left > 0; left--) value *= doublings > 0 ? 2 : 0.5;
  return value;
}

export function ln(value: number): number {
  // The language fixes these results.
  if (!(value > 0 && value < Infinity)) return Math.log(value);
  let [rest, doublings] = [value, 0];
  for (; rest > Math.SQRT2; doublings++) rest /= 2;
  for (; rest < Math.SQRT1_2; doublings--) rest *= 2;
  // The series of 2 artanh(ratio).
  const ratio = (rest - 1) / (rest + 1);
  let series = 0;
  for (let term = 23; term > 0; term -= 2) series = 1 / term + series * ratio * ratio;
  return doublings * LN2_HIGH + (2 * ratio * series + doublings * LN2_LOW);
}
