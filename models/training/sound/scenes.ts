/** Makes many scenes from few recordings: an excerpt at another speed and loudness, in another room, with noise. */
import { AUDIO_RATE } from "../../../host/files/samples.js";
import type { Random } from "../network/random.js";
import { atSpeed, gainOf, reverberate, rms, steadyNoise } from "./effects.js";
import { RUN_SECONDS } from "./filter-bank.js";
import type { Mark, Recording } from "./recordings.js";

export interface Scene {
  /** A whole number of runs. */
  readonly audio: Int16Array;
  readonly marks: readonly Mark[];
}

/** A part of a recording that a scene can be made around. */
export interface Source {
  readonly recording: Recording;
  readonly start: number;
  readonly end: number;
}

export interface Stage {
  /** The seconds that the model remembers. */
  readonly memory: number;
  /** A label may itself be a steady noise, such as rain, so loud noise is no sure example of `unknown`. */
  readonly hasLastingSounds: boolean;
  /** Recorded backgrounds. */
  readonly noises: readonly Int16Array[];
}

const RUN_SAMPLES = Math.round(RUN_SECONDS * AUDIO_RATE);
const FULL_SCALE = 32767;
const QUIET_ROOM = FULL_SCALE * gainOf(-45);
const STEADY_NOISES = 24;
const samplesIn = (seconds: number): number => Math.round(seconds * AUDIO_RATE);

export const excerptSeconds = (memory: number): number => Math.max(3, 2 * memory);

/** The level of the loudest tenth of a second. */
function loudnessOf(audio: Float64Array | Int16Array): number {
  const length = samplesIn(0.1);
  let most = 1;
  for (let at = 0; at < audio.length; at += length)
    most = Math.max(most, rms(audio.subarray(at, at + length)));
  return most;
}

export class SceneMaker {
  readonly #steadyNoises: readonly Int16Array[];

  constructor(
    private readonly stage: Stage,
    private readonly random: Random,
  ) {
    this.#steadyNoises = Array.from({ length: STEADY_NOISES }, () => steadyNoise(4, random));
  }

  /** The scene ends with enough background that the model has forgotten the excerpt. */
  scene(source: Source): Scene {
    const { random, stage } = this;
    const { sound, marks } = this.#excerpt(source);
    const start = random.between(0.2, 1);
    const end = start + sound.length / AUDIO_RATE;
    const mix = new Float64Array(Math.ceil((end + stage.memory) / RUN_SECONDS) * RUN_SAMPLES);
    mix.set(sound, samplesIn(start));
    if (random.share() < 0.3) reverberate(mix, random);
    const gain = gainOf(random.between(-24, 4));
    const noise = random.share() < 0.7 ? loudnessOf(sound) * gainOf(random.between(-45, -10)) : 0;
    if (noise > 0) this.#addNoise(mix, noise);
    const audio = new Int16Array(mix.length);
    for (let at = 0; at < mix.length; at++)
      audio[at] = Math.max(-FULL_SCALE, Math.min(FULL_SCALE, Math.round(gain * (mix[at] as number))));
    const moved = marks.map((mark) => ({ ...mark, start: start + mark.start, end: start + mark.end }));
    if (stage.hasLastingSounds && gain * noise > QUIET_ROOM)
      moved.push(
        { start: 0, end: start, label: undefined },
        { start: end, end: mix.length / AUDIO_RATE, label: undefined },
      );
    return { audio, marks: moved };
  }

  #excerpt({ recording, start, end }: Source): { sound: Float64Array; marks: Mark[] } {
    const { random } = this;
    const seconds = recording.audio.length / AUDIO_RATE;
    const length = Math.min(seconds, excerptSeconds(this.stage.memory));
    // The excerpt holds the whole source, or else lies within it.
    const from = Math.max(0, Math.min(seconds - length, random.between(start, end - length)));
    const percent = random.share() < 0.25 ? 100 : Math.round(random.between(85, 118));
    const samples = new Float64Array(recording.audio.subarray(samplesIn(from), samplesIn(from + length)));
    const timeOf = (time: number): number => (Math.max(0, Math.min(length, time - from)) * 100) / percent;
    const marks = recording.marks
      .filter((mark) => mark.end > from && mark.start < from + length)
      .map((mark) => {
        // A scrap of a sound is no example of it.
        const isScrap =
          Math.min(mark.end, from + length) - Math.max(mark.start, from) <
          Math.min(1, (mark.end - mark.start) / 2);
        return { start: timeOf(mark.start), end: timeOf(mark.end), label: isScrap ? undefined : mark.label };
      });
    return { sound: atSpeed(samples, percent), marks };
  }

  #addNoise(mix: Float64Array, level: number): void {
    const { random, stage } = this;
    const all = random.pick(
      stage.noises.length > 0 && random.share() < 0.5 ? stage.noises : this.#steadyNoises,
    );
    const first = Math.floor(random.share() * Math.max(0, all.length - mix.length));
    const noise = all.subarray(first, first + mix.length);
    const gain = level / loudnessOf(noise);
    for (let at = 0, place = 0; at < mix.length; at++) {
      (mix[at] as number) += gain * (noise[place] as number);
      if (++place === noise.length) place = 0;
    }
  }
}
