/** The tables that int16 activations interpolate in. */
import { clamp, roundAway } from "./fixed-point.js";

const float = Math.fround;

/**
 * 65536 * (sigmoid(n / 24) - 1/2) for n from -256 to 256, moved outwards by half of the sag of the chord to the
 * next entry. The last two at each end are full scale.
 */
export function sigmoidTable(): Int16Array {
  const sigmoid = (index: number): number => 65536 / (1 + Math.exp(-index / 24));
  return Int16Array.from({ length: 513 }, (_, position) => {
    const index = Math.abs(position - 256);
    const sag = sigmoid(index + 0.5) - (sigmoid(index) + sigmoid(index + 1)) / 2;
    return Math.sign(position - 256) * (index >= 255 ? 32767 : Math.round(sigmoid(index) + sag / 2) - 32768);
  });
}

/** 513 values of `curve` in Q0.15 over the range of an int16, evened out in the same way, in float arithmetic. */
export function curveTable(curve: (x: number) => number, scale: number, zeroPoint: number): Int16Array {
  const [min = 0, max = 0] = [-32768, 32767].map((stored) => float(float(scale) * (stored - zeroPoint)));
  const step = float(float(max - min) / 512);
  const unit = float(2 / 65535);
  const gain = float(65536 / float(float(unit * 32767) + float(unit * 32768)));
  const value = (x: number): number => float(float(curve(x)) * gain);
  const position = (index: number): number => float(min + float(index * step));
  return Int16Array.from({ length: 513 }, (_, index) => {
    const sample = roundAway(value(index === 512 ? max : position(index)));
    const chord = roundAway(float(value(position(index + 1)) + sample) / 2);
    const sag = index === 512 ? 0 : chord - roundAway(value(float(position(index) + step / 2)));
    return clamp(sample - roundAway(sag / 2), { min: -32768, max: 32767 });
  });
}
