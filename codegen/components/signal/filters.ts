/** Filters, and changing the rate. */
import { z } from "zod";
import type { SignalFormat } from "../../device/component.js";
import type { ComponentOptions, Signal } from "../../device/node.js";
import { builtInSource, defineComponent } from "../framework/define.js";
import type { Configuration } from "../framework/spec.js";
import { type Band, butterworthSections, firTaps, resamplingRows, type Section } from "./filter-design.js";

/** The band that passes, in Hz. One edge makes a high-pass or a low-pass filter, and both a band-pass. */
interface BandOptions extends ComponentOptions {
  readonly above?: number;
  readonly below?: number;
}

export interface ButterworthOptions extends BandOptions {
  /** From 1 to 10; 2 by default. */
  readonly order?: number;
}

export interface FirOptions extends BandOptions {
  /** An odd count, 31 by default; or your own taps, in the place of `above` and `below`. */
  readonly taps?: number | readonly number[];
}

export interface ResampleOptions extends ComponentOptions {
  /** In Hz. */
  readonly rate: number;
}

/** At the lower of the two rates. */
const RESAMPLING_TAPS = 32;
const MAX_RESAMPLING_TABLE = 32_768;

const band = { above: z.number().positive().optional(), below: z.number().positive().optional() };
const filterPorts = { inputs: { signal: {} }, outputs: { filtered: { like: "signal" } } } as const;

function shares({ above, below }: Band, { rate }: SignalFormat, fail: (message: string) => never): Band {
  if ((above ?? below) === undefined) fail("say what passes: `above`, `below` or both, in Hz.");
  if (Math.max(above ?? 0, below ?? 0) >= rate / 2)
    fail(`a cut-off must be below ${rate / 2} Hz, which is half the signal's rate.`);
  if (above && below && above >= below) fail("`above` must be less than `below`.");
  return { above: above && above / rate, below: below && below / rate };
}

export const butterworthComponent = defineComponent({
  name: "butterworth",
  source: builtInSource("signal/butterworth.code.ts"),
  options: { ...band, order: z.int().min(1).max(10).default(2) },
  ...filterPorts,
  configure({ options, inputs, fail }) {
    const sections = butterworthSections(options.order, shares(options, inputs.signal, fail));
    const each = (name: keyof Section): Float32Array =>
      Float32Array.from(sections, (section) => section[name]);
    const gain = Float32Array.from(sections, ({ g, k }) => 1 / (1 + g * (g + k)));
    return {
      constants: {
        g: each("g"),
        k: each("k"),
        high: each("high"),
        band: each("band"),
        low: each("low"),
        gain,
      },
    };
  },
});

export const firComponent = defineComponent({
  name: "fir",
  source: builtInSource("signal/fir.code.ts"),
  options: {
    ...band,
    taps: z
      .union(
        [
          z
            .int()
            .min(3)
            .max(4095)
            .refine((count) => count % 2 === 1),
          z.array(z.number()).min(1).max(4096),
        ],
        "must be an odd count from 3 to 4095, or the taps themselves",
      )
      .default(31),
  },
  ...filterPorts,
  configure({ options, inputs, fail }) {
    if (Array.isArray(options.taps) && (options.above ?? options.below) !== undefined)
      fail("your own taps decide what passes, so leave out `above` and `below`.");
    const taps = Array.isArray(options.taps)
      ? options.taps
      : firTaps(options.taps, shares(options, inputs.signal, fail));
    return {
      constants: { reversed: Float32Array.from(taps).reverse() },
      windowFrames: { signal: taps.length },
    };
  },
});

const greatestDivisor = (a: number, b: number): number => (b === 0 ? a : greatestDivisor(b, a % b));

type Resampling = { up: number; down: number; rows: Float32Array };

/** The configuration of resample.code.ts. `lowerTaps` is the filter's length at the lower of the two rates. */
export function resampling(
  sourceRate: number,
  rate: number,
  lowerTaps: number,
  fail: (message: string) => never,
): Configuration<Resampling> & { constants: Resampling } {
  // A rate that came from a hop is a fraction, and 3600 clears the usual denominators.
  const [to, from] = [Math.round(rate * 3600), Math.round(sourceRate * 3600)];
  const [up, down] = [to / greatestDivisor(to, from), from / greatestDivisor(to, from)];
  const taps = 2 * Math.ceil((lowerTaps / 2) * Math.max(1, down / up));
  if (up * taps > MAX_RESAMPLING_TABLE)
    fail(
      `going from ${sourceRate} to ${rate} Hz takes too large a filter. Choose a simpler ratio, or two steps.`,
    );
  const rows = Float32Array.from(resamplingRows(up, down, taps));
  return {
    constants: { up, down, rows },
    windowFrames: { signal: taps },
    rate,
    framesPerCall: Math.ceil(up / down),
  };
}

export const resampleComponent = defineComponent({
  name: "resample",
  source: builtInSource("signal/resample.code.ts"),
  options: { rate: z.number().min(0.01).max(48_000) },
  inputs: { signal: {} },
  outputs: { resampled: { like: "signal" } },
  configure: ({ options, inputs, fail }) =>
    resampling(inputs.signal.rate, options.rate, RESAMPLING_TAPS, fail),
});

/** A Butterworth filter, which is 3 dB down at its cut-offs. */
export function butterworth<Content extends string>(
  signal: Signal<Content>,
  options: ButterworthOptions,
): Signal<Content, "float32"> {
  return butterworthComponent({ signal }, options).filtered;
}

/** A filter with linear phase. */
export function fir<Content extends string>(
  signal: Signal<Content>,
  options: FirOptions,
): Signal<Content, "float32"> {
  return firComponent({ signal }, options).filtered;
}

/** The signal at another rate, without what that rate cannot hold. */
export function resample<Content extends string>(
  signal: Signal<Content>,
  options: ResampleOptions,
): Signal<Content, "float32"> {
  return resampleComponent({ signal }, options).resampled;
}
