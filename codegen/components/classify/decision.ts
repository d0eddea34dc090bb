/** Turns a classifier's scores into one event for each occurrence, or for each change of a lasting state. */
import { z } from "zod";
import { TICK_HZ } from "../../../host/protocol/constants.js";
import { builtInSource, defineComponent } from "../framework/define.js";
import type { Ports } from "../framework/spec.js";
import { checkLabelCount, thresholdOption } from "../signal/models.js";

export const MODES = ["occurrences", "states"] as const;
export const FILLS = ["silence", "hold", "mirror"] as const;

const MAX_SMOOTHED_RUNS = 256;

const seconds = z.number().min(0).max(3600).optional();

export const labelList = z.array(
  z
    .string()
    .regex(/^\P{Cc}*$/u, "must be text on one line")
    .nullable(),
);

/** A manifest and the component share these. Times are in seconds. */
export const decisionOptions = {
  /** How long before the end of the model's window lies the moment that its scores are about. */
  delay: seconds,
  smoothing: seconds,
  shortest: seconds,
  pause: seconds,
  wait: seconds,
  split: seconds,
  pooled: z.boolean().optional(),
  /** What stands around a file. The device does not use it. */
  padding: z.enum(FILLS).optional(),
};

export type Decision = z.infer<z.ZodObject<typeof decisionOptions>> & {
  readonly labels: readonly (string | null)[];
  readonly mode?: (typeof MODES)[number] | undefined;
};

/** The seconds between two runs of a model, and those that its input holds. */
export interface Pace {
  readonly hop: number;
  readonly window: number;
}

const smoothedRuns = ({ smoothing = 0 }: Decision, hop: number): number =>
  Math.max(1, Math.round(smoothing / hop));

/** The seconds of features, before and after a moment, that the decision about that moment needs. */
export function reachOf(decision: Decision, { hop, window }: Pace): { before: number; after: number } {
  const { delay = window / 2 } = decision;
  const smoothed = ((smoothedRuns(decision, hop) - 1) * hop) / 2;
  return { before: Math.max(0, window - delay) + smoothed, after: delay + smoothed };
}

const spanFields = { label: "text", score: "float", begin: "count", end: "count" } as const;
/** Users' components cannot declare a field of time. The code gives these as ticks. */
const onTheWire = { ...spanFields, begin: { kind: "time", unit: "s" }, end: { kind: "time", unit: "s" } };

export const decisionComponent = defineComponent({
  name: "decision",
  source: builtInSource("classify/decision.code.ts"),
  options: {
    threshold: thresholdOption,
    labels: labelList,
    mode: z.enum(MODES).default("occurrences"),
    model: z.string().default("the model"),
    ...decisionOptions,
  },
  inputs: { scores: { content: "scores" } },
  events: { label: spanFields, ended: spanFields },
  configure({ options, inputs: { scores }, fail }) {
    const { labels, mode, model, shortest = 0, pooled = false } = options;
    checkLabelCount(labels, scores.channels, model, fail);
    const hop = 1 / scores.rate;
    const { window = hop, lag = window / 2 } = scores;
    const isState = mode === "states";
    const { pause = window / 2, wait = isState ? 0 : window, split = isState ? shortest : 0 } = options;
    const runs = (time: number): number => Math.max(1, Math.round(time / hop));
    const smoothed = smoothedRuns(options, hop);
    if (smoothed > MAX_SMOOTHED_RUNS)
      fail(
        `\`smoothing\` covers ${smoothed} runs of the model, and the limit is ${MAX_SMOOTHED_RUNS}.`,
        "smoothing",
      );
    const behind = lag - window / 2 + reachOf(options, { hop, window }).after;
    return {
      constants: {
        labels: labels.map((label) => label ?? ""),
        named: Uint8Array.from(labels, (label) => Number(Boolean(label))),
        isState,
        pooled,
        smoothed,
        shortest: runs(shortest),
        shortestAtEdge: isState ? 1 : runs(shortest / 2),
        pause: runs(pause),
        wait: runs(Math.max(wait, shortest)),
        split: runs(split),
        beginTicks: Math.round((behind + hop / 2) * TICK_HZ),
        endTicks: Math.max(0, Math.round((behind - hop / 2) * TICK_HZ)),
      },
      perHour: { label: 60, ended: 60 },
      internal: {
        ports: { events: { label: onTheWire, ended: onTheWire } } as Ports,
        plan: { partOf: "classify" },
      },
    };
  },
});
