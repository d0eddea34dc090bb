/** Spectra, and the features that audio models take. */
import { z } from "zod";
import type { ComponentOptions, Signal } from "../../device/node.js";
import { builtInSource, defineComponent } from "../framework/define.js";
import { FEATURE_BANDS, frontEnd } from "../voice/features.js";
import { framesIn, requireOneChannel } from "./format.js";

export interface SpectrumOptions extends ComponentOptions {
  /** The length of a Hann window in seconds; 0.03 by default. */
  readonly window?: number;
  /** Seconds from one window to the next; by default half its length. */
  readonly hop?: number;
  /** The FFT's size, a power of two. By default, the smallest that holds a window. */
  readonly fftSize?: number;
  /** Gives squared magnitudes. */
  readonly power?: boolean;
}

export interface LogMelOptions extends SpectrumOptions {
  /** 40 by default. */
  readonly bands?: number;
  /** Where the bands begin, in Hz; 20 by default. */
  readonly above?: number;
  /** Where they end; by default at half the rate. */
  readonly below?: number;
  /** Added before the natural logarithm; 1e-6 by default. */
  readonly floor?: number;
}

export interface MfccOptions extends LogMelOptions {
  /** 13 by default. */
  readonly coefficients?: number;
}

export interface MicroFeaturesOptions extends ComponentOptions {
  /** Seconds from one frame to the next; 0.02 by default. */
  readonly hop?: 0.01 | 0.02;
}

const MAX_FFT_SIZE = 4096;

const table = (length: number, at: (index: number) => number): Float32Array =>
  Float32Array.from({ length }, (_, index) => at(index));
const reversedBits = (value: number, bits: number): number =>
  Number.parseInt([...value.toString(2).padStart(bits, "0")].reverse().join(""), 2);
const mel = (hertz: number): number => 1127 * Math.log1p(hertz / 700);

export const spectrumComponent = defineComponent({
  name: "spectrum",
  source: builtInSource("signal/spectrum.code.ts"),
  options: {
    power: { default: false, help: "Squares the magnitudes" },
    window: z.number().positive().default(0.03),
    hop: z.number().positive().optional(),
    fftSize: z.int().optional(),
  },
  inputs: { signal: {} },
  outputs: { spectrum: {} },
  configure({ options, inputs: { signal }, fail }) {
    requireOneChannel(signal, fail);
    const frames = framesIn(options.window, signal);
    const { fftSize = 2 ** Math.ceil(Math.log2(frames)), hop = options.window / 2 } = options;
    if (frames < 4)
      fail(`a window of ${options.window} s holds only ${frames} frames of this signal. Raise \`window\`.`);
    if (fftSize < frames || fftSize > MAX_FFT_SIZE || !Number.isInteger(Math.log2(fftSize)))
      fail(
        `the FFT's size is ${fftSize}, and must be a power of two from the window's ${frames} frames to ${MAX_FFT_SIZE}.`,
      );
    const half = fftSize / 2;
    const constants = {
      taper: table(frames, (at) => 0.5 - 0.5 * Math.cos((2 * Math.PI * at) / frames)),
      places: Uint16Array.from({ length: half }, (_, at) => reversedBits(at, Math.log2(half))),
      cosines: table(half + 1, (at) => Math.cos((Math.PI * at) / half)),
      sines: table(half + 1, (at) => Math.sin((Math.PI * at) / half)),
    };
    const labels = Array.from({ length: half + 1 }, (_, bin) => `${(bin * signal.rate) / fftSize} Hz`);
    return {
      constants,
      windowFrames: { signal: frames },
      hopFrames: framesIn(hop, signal),
      outputs: { spectrum: { labels } },
    };
  },
});

export const melComponent = defineComponent({
  name: "log-mel",
  source: builtInSource("signal/mel.code.ts"),
  options: {
    floor: { default: 1e-6, min: 0, max: 1e6, help: "Added before the logarithm" },
    bands: z.int().min(1).max(250).default(40),
    above: z.number().min(0).default(20),
    below: z.number().positive().optional(),
  },
  inputs: { spectrum: { content: "spectrum" } },
  outputs: { logMel: { content: "log-mel" } },
  configure({ options, inputs: { spectrum }, fail }) {
    const hertz = (spectrum.labels ?? []).map(Number.parseFloat);
    const { bands, above, below = hertz.at(-1) as number } = options;
    if (!(above < below && below <= (hertz.at(-1) as number)))
      fail(`the bands must lie between 0 and ${hertz.at(-1)} Hz, and \`above\` must be less than \`below\`.`);
    const places = hertz.map((each) => ((mel(each) - mel(above)) / (mel(below) - mel(above))) * (bands + 1));
    const lowerBands = Uint8Array.from(places, (place) =>
      place > 0 && place < bands + 1 ? Math.floor(place) : bands + 2,
    );
    return {
      constants: { lowerBands, shares: Float32Array.from(places, (place) => Math.abs(place % 1)) },
      outputs: { logMel: { channels: bands } },
    };
  },
});

export const cepstrumComponent = defineComponent({
  name: "mfcc",
  source: builtInSource("signal/cepstrum.code.ts"),
  options: { coefficients: z.int().min(1).default(13) },
  inputs: { logMel: { content: "log-mel" } },
  outputs: { mfcc: {} },
  configure({ options: { coefficients }, inputs, fail }) {
    const bands = inputs.logMel.channels;
    if (coefficients > bands) fail(`${bands} bands give at most ${bands} coefficients.`);
    const cosine = (at: number): number =>
      Math.sqrt(2 / bands) * Math.cos((Math.PI * Math.floor(at / bands) * ((at % bands) + 0.5)) / bands);
    return {
      constants: { cosines: table(coefficients * bands, cosine) },
      outputs: { mfcc: { channels: coefficients } },
    };
  },
});

export const microFeaturesComponent = defineComponent({
  name: "micro-features",
  source: builtInSource("signal/micro-features.c"),
  options: { hop: z.literal([0.01, 0.02]).default(0.02) },
  inputs: { bands: { content: "bands", element: "int32" } },
  outputs: { features: { content: "micro-features" } },
  configure: ({ options, inputs }) => ({
    hopFrames: framesIn(options.hop, inputs.bands),
    outputs: { features: { channels: FEATURE_BANDS } },
  }),
});

export const bandLevelsComponent = defineComponent({
  name: "band-levels",
  source: builtInSource("signal/band-levels.c"),
  inputs: { bands: { content: "bands", element: "int32" } },
  outputs: { levels: { content: "band-levels" } },
  configure: () => ({ outputs: { levels: { channels: FEATURE_BANDS } } }),
});

/** The magnitude of each frequency, from 0 to half the rate, with no scaling. */
export function spectrum(signal: Signal, options?: SpectrumOptions): Signal<"spectrum", "float32"> {
  return spectrumComponent({ signal }, options).spectrum;
}

/** Triangular bands on the mel scale of HTK, as TensorFlow makes them. */
export function logMel(signal: Signal, options: LogMelOptions = {}): Signal<"log-mel", "float32"> {
  const { id = "log-mel", window, hop, fftSize, power, ...own } = options;
  const magnitudes = spectrum(signal, { id: `${id}-spectrum`, window, hop, fftSize, power });
  return melComponent({ spectrum: magnitudes }, { id, ...own }).logMel;
}

/** The first `coefficients` of the cosine transform of `logMel`, scaled as TensorFlow does. */
export function mfcc(signal: Signal, options: MfccOptions = {}): Signal<"mfcc", "float32"> {
  const { id = "mfcc", coefficients, ...others } = options;
  return cepstrumComponent({ logMel: logMel(signal, { ...others, id: `${id}-mel` }) }, { id, coefficients })
    .mfcc;
}

/** The 40 features of TensorFlow Lite Micro's front end, each from 0 to 26. */
export function microFeatures(
  audio: Signal<"audio">,
  options?: MicroFeaturesOptions,
): Signal<"micro-features", "float32"> {
  return microFeaturesComponent({ bands: frontEnd(audio).bands }, options).features;
}

/** The level of the front end's 40 bands in each 10 ms, in octaves above silence. Steady noise is kept. */
export function bandLevels(
  audio: Signal<"audio">,
  options?: ComponentOptions,
): Signal<"band-levels", "float32"> {
  return bandLevelsComponent({ bands: frontEnd(audio).bands }, options).levels;
}
