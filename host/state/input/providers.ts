import * as z from "zod";
import { check } from "../../common/check.js";
import type { StateContext } from "../context.js";
import { HOUR } from "../engine/calendar.js";
import { LAST_RANK, METRICS, type Metric, type Ranks } from "../engine/ranks.js";
import type { SampleKind } from "../engine/stored-sample.js";
import { providerSchema } from "./samples.js";

const KINDS: Readonly<Partial<Record<Metric, readonly SampleKind[]>>> = {
  "heart-rate": ["heart-rate", "rr"],
  hrv: ["hrv", "rr"],
  motion: ["motion", "acceleration"],
};

/** Says whose data counts where providers overlap. A change applies to what is computed after it. */
export class Providers {
  readonly #context: StateContext;

  /** @internal */
  constructor(context: StateContext) {
    this.#context = context;
  }

  /** The lowest rank wins, from 0 to 999. A provider that has none comes after all that have. */
  rank(metric: Metric, provider: string, rank: number): void {
    check(z.int().min(0).max(LAST_RANK), rank, "rank");
    this.#with(metric, (ranks) => ranks.set(metric, check(providerSchema, provider, "provider"), rank));
  }

  /** Lets a provider win whatever its rank; with none, ranks decide again. */
  override(metric: Metric, provider?: string): void {
    this.#with(metric, (ranks) =>
      ranks.override(metric, check(providerSchema.optional(), provider, "provider")),
    );
  }

  /** -1 for an override, and 1000 for a provider with no rank. */
  effectiveRank(metric: Metric, provider: string): number {
    return this.#with(metric, (ranks) => ranks.rankOf(metric, provider));
  }

  /** The provider that wins the latest window. If none has data there, the best of the last hour, or of all. */
  resolve(metric: Metric): string | undefined {
    return this.#with(metric, (ranks) => {
      const { engine } = this.#context;
      const end = (engine.newest ?? this.#context.now()) + 1;
      const { heart, variability, motion, behavior } = engine.featuresAt(end);
      const winners: Partial<Record<Metric, { provider: string }>> = {
        "heart-rate": heart,
        hrv: variability,
        motion,
        behavior,
      };
      const recent = [
        ...engine.samples.between(end - HOUR, end),
        ...engine.samples.stages(end - 24 * HOUR, end + 24 * HOUR),
      ];
      const own = recent.filter(({ kind }) => (KINDS[metric] ?? [metric]).includes(kind));
      const offers = [...new Set(own.map(({ provider }) => provider))].map((provider) => ({
        provider,
        tier: 1,
        quality: 1,
      }));
      return (winners[metric] ?? ranks.choose(metric, offers))?.provider ?? ranks.preferred(metric);
    });
  }

  #with<Result>(metric: Metric, work: (ranks: Ranks) => Result): Result {
    check(z.enum(METRICS), metric, "metric");
    return this.#context.store.transaction(() => work(this.#context.engine.ranks));
  }
}
