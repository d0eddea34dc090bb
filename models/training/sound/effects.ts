/** Changes a sound as another source, room or microphone would. Samples are 16-bit counts, held as floats. */
import { FEATURE_BANDS } from "../../../codegen/components/voice/features.js";
import { Resampler } from "../../../host/files/resample.js";
import { AUDIO_RATE } from "../../../host/files/samples.js";
import type { Random } from "../network/random.js";

export const gainOf = (decibels: number): number => 10 ** (decibels / 20);

export function rms(audio: Int16Array | Float64Array): number {
  let sum = 0;
  for (let at = 0; at < audio.length; at++) sum += (audio[at] as number) ** 2;
  return Math.sqrt(sum / (audio.length || 1));
}

/** Faster and higher, or slower and lower. `percent` is a whole number. */
export function atSpeed(audio: Float64Array, percent: number): Float64Array {
  return percent === 100 ? audio : new Resampler(percent, 100, { reach: 3, cutoff: 0.5 }).push(audio);
}

/** Adds the echoes of a room, from four feedback combs. */
export function reverberate(audio: Float64Array, random: Random): void {
  const decaySamples = random.between(0.15, 0.7) * AUDIO_RATE;
  const wet = gainOf(random.between(-15, 0)) / 2;
  const dry = audio.slice();
  for (const sign of [1, -1, 1, -1]) {
    const line = new Float64Array(Math.round(random.between(0.008, 0.045) * AUDIO_RATE));
    const feedback = sign * gainOf((-60 * line.length) / decaySamples);
    const gain = wet * Math.sqrt(1 - feedback ** 2);
    for (let at = 0, place = 0; at < audio.length; at++) {
      const echo = line[place] as number;
      line[place] = (dry[at] as number) + feedback * echo;
      (audio[at] as number) += gain * echo;
      if (++place === line.length) place = 0;
    }
  }
}

/** Steady noise, from a hiss to a rumble. */
export function steadyNoise(seconds: number, random: Random): Int16Array {
  const [fast, slow] = [random.between(0, 0.9), random.between(0.95, 0.995)];
  const rumble = random.share() * 8;
  let [high, low] = [0, 0];
  return new Int16Array(seconds * AUDIO_RATE).map(() => {
    const white = 4000 * (random.share() - 0.5);
    high = fast * high + (1 - fast) * white;
    low = slow * low + (1 - slow) * white;
    return high + rumble * low;
  });
}

/** For each band, the octaves by which another microphone changes its level. Some lack the highs or the lows. */
export function toneCurve(random: Random): Float32Array {
  const waves = [1, 2, 3, 5].map((halves) => ({
    halves,
    size: random.between(-0.8, 0.8) / Math.sqrt(halves),
    phase: random.between(0, 2 * Math.PI),
  }));
  const highest = random.share() < 0.15 ? random.between(0.7, 1) : 1;
  const lowest = random.share() < 0.15 ? random.between(0, 0.15) : 0;
  return new Float32Array(FEATURE_BANDS).map((_, band) => {
    const place = band / (FEATURE_BANDS - 1);
    const cut = 30 * (Math.max(0, place - highest) + Math.max(0, lowest - place));
    return waves.reduce(
      (sum, { halves, size, phase }) => sum + size * Math.cos(Math.PI * halves * place + phase),
      -cut,
    );
  });
}
