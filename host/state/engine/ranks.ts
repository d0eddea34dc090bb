/** Chooses between providers that measure the same thing at the same time. */
import { Setting, type Store } from "../store/store.js";

export const METRICS = [
  "heart-rate",
  "hrv",
  "breathing",
  "oxygen",
  "skin-temperature",
  "motion",
  "steps",
  "sleep",
  "behavior",
  "phone",
] as const;
export type Metric = (typeof METRICS)[number];

/** What a provider offers for one stretch of time. */
export interface Offer {
  readonly provider: string;
  readonly tier: number;
  readonly quality: number;
}

interface Preference {
  readonly ranks?: readonly (readonly [provider: string, rank: number])[];
  readonly override?: string | undefined;
}

const OVERRIDING = -1;
const UNRANKED = 1000;
export const LAST_RANK = UNRANKED - 1;

export class Ranks {
  readonly #preferences: Setting<Partial<Record<Metric, Preference>>>;

  constructor(store: Store) {
    this.#preferences = new Setting(store, "providers", {});
  }

  set(metric: Metric, provider: string, rank: number): void {
    const others = this.#of(metric).ranks?.filter(([name]) => name !== provider) ?? [];
    this.#change(metric, { ranks: [...others, [provider, rank]] });
  }

  override(metric: Metric, provider: string | undefined): void {
    this.#change(metric, { override: provider });
  }

  rankOf(metric: Metric, provider: string): number {
    const { override, ranks } = this.#of(metric);
    return provider === override ? OVERRIDING : (ranks?.find(([name]) => name === provider)?.[1] ?? UNRANKED);
  }

  /** The provider that wins wherever it has data, if the app has named any. */
  preferred(metric: Metric): string | undefined {
    const { override, ranks = [] } = this.#of(metric);
    return override ?? [...ranks].sort((a, b) => a[1] - b[1])[0]?.[0];
  }

  /** Providers with data come first; then by rank, tier and quality. Names break a tie, so order has no effect. */
  order<Each extends Offer>(metric: Metric, offers: readonly Each[]): Each[] {
    return [...offers].sort(
      (a, b) =>
        Number(a.quality === 0) - Number(b.quality === 0) ||
        this.rankOf(metric, a.provider) - this.rankOf(metric, b.provider) ||
        a.tier - b.tier ||
        b.quality - a.quality ||
        (a.provider < b.provider ? -1 : 1),
    );
  }

  choose<Each extends Offer>(metric: Metric, offers: readonly Each[]): Each | undefined {
    return offers.length < 2 ? offers[0] : this.order(metric, offers)[0];
  }

  #of(metric: Metric): Preference {
    return this.#preferences.value[metric] ?? {};
  }

  #change(metric: Metric, change: Preference): void {
    this.#preferences.value = { ...this.#preferences.value, [metric]: { ...this.#of(metric), ...change } };
  }
}
