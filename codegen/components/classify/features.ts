/** Builds the features that a manifest names, from components of the standard library. */
import { z } from "zod";
import type { Signal } from "../../device/node.js";
import { magnitude, merge, select } from "../signal/channels.js";
import { butterworth, fir, resample } from "../signal/filters.js";
import { bandLevels, logMel, mfcc, microFeatures, spectrum } from "../signal/spectra.js";
import { rms, slidingMean } from "../signal/windows.js";
import { fitInput, type ModelInput } from "./input.js";

/** A manifest stores these names, so a released name must stay. */
const STEPS = {
  bandLevels,
  butterworth,
  fir,
  logMel,
  magnitude,
  mfcc,
  microFeatures,
  resample,
  rms,
  select,
  slidingMean,
  spectrum,
} satisfies Record<string, (signal: never, options: never) => Signal>;

type StepName = keyof typeof STEPS;

const MAX_STEPS = 16;

const step = z.strictObject({
  use: z.enum(Object.keys(STEPS) as StepName[]),
  options: z.record(z.string(), z.unknown()).optional(),
});
/** Each branch starts from the same signal, and their channels end up side by side. */
const branching = z.strictObject({
  use: z.literal("merge"),
  of: z.array(z.array(step).max(MAX_STEPS)).min(2).max(MAX_STEPS),
});

export const featureSteps = z.array(z.discriminatedUnion("use", [step, branching])).max(MAX_STEPS);

export type FeatureStep = z.infer<typeof featureSteps>[number];

export interface Features {
  readonly inputs: readonly ModelInput[];
  readonly features?: readonly FeatureStep[] | undefined;
}

function sideBySide(signals: readonly Signal[], id: string): Signal {
  return signals.length === 1 ? (signals[0] as Signal) : merge(signals as [Signal, Signal], { id });
}

function chain(start: Signal, steps: readonly FeatureStep[], prefix: string): Signal {
  let signal = start;
  for (const [at, each] of steps.entries()) {
    const [source, id] = [signal, `${prefix}-${at + 1}`];
    signal =
      each.use === "merge"
        ? sideBySide(
            each.of.map((branch, number) => chain(source, branch, `${id}-${number + 1}`)),
            `${id}-merge`,
          )
        : STEPS[each.use](
            source as never,
            { ...each.options, id: `${id}-${each.use.toLowerCase()}` } as never,
          );
  }
  return signal;
}

/** `signals` are in the order of the inputs. `name` is the model's, for messages, and `id` starts the components' ids. */
export function featuresFrom(
  signals: readonly Signal[],
  { inputs, features = [] }: Features,
  name: string,
  id: string,
): Signal {
  const fitted = inputs.map((input, at) =>
    fitInput(signals[at] as Signal, input, name, `${id}-input${at > 0 ? at + 1 : ""}`),
  );
  return chain(sideBySide(fitted, `${id}-inputs`), features, id);
}
