/** The one place that says what may be collected, shown and sent. */

import { backgroundTimer, type Timer } from "../platforms/language.js";
import type { EncryptedStore } from "../store/encrypted-store.js";
import { Setting } from "../store/store.js";
import { AccessError, type Capability, type CapabilityLevel, LEVELS } from "./capability.js";

/** Queued items refer to a type of consent by its position, so the list only grows. */
export const CONSENT_TYPES = ["biosignals", "behavior", "phone", "metrics", "upload", "research"] as const;
export type ConsentType = (typeof CONSENT_TYPES)[number];

export interface ConsentState {
  readonly status: "granted" | "denied" | "expired";
  readonly expires?: number;
}

interface Grant {
  /** When the consent expires, or was revoked. */
  readonly ends: number | null;
  readonly isRevoked: boolean;
  /** The latest spans of time between two grants, in which there was no consent. */
  readonly lapses: readonly (readonly [from: number, to: number])[];
}

const MOST_LAPSES = 100;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

export const maskOf = (types: readonly ConsentType[]): number =>
  types.reduce((mask, type) => mask | (1 << CONSENT_TYPES.indexOf(type)), 0);

export class AccessPolicy {
  readonly #grants: Setting<Partial<Record<ConsentType, Grant>>>;
  /** While the account's deletion is asked for, nothing is allowed. */
  readonly deletionRequested: Setting<boolean>;
  readonly #watchers = new Set<() => unknown>();
  #expiry: Timer | undefined;

  constructor(
    private readonly store: EncryptedStore,
    private readonly capability: Capability,
    private readonly now: () => number,
  ) {
    this.#grants = new Setting(store, "consent", {});
    this.deletionRequested = new Setting(store, "winding-down", false);
    this.#watchExpiry();
  }

  stateOf(type: ConsentType): ConsentState {
    const grant = this.#grants.value[type];
    if (!grant || grant.isRevoked) return { status: "denied" };
    if (grant.ends === null) return { status: "granted" };
    return { status: this.now() < grant.ends ? "granted" : "expired", expires: grant.ends };
  }

  allows(type: ConsentType): boolean {
    return this.stateOf(type).status === "granted" && !this.deletionRequested.value;
  }

  get allowed(): ConsentType[] {
    return this.store.transaction(() => CONSENT_TYPES.filter((type) => this.allows(type)));
  }

  /**
   * Whether consent that had been given was off at some time from `begin` to `end`. A device that was out
   * of reach when consent ended went on measuring.
   */
  hadLapsed(type: ConsentType, begin: number, end = begin): boolean {
    const grant = this.#grants.value[type];
    if (grant === undefined) return false;
    if (this.stateOf(type).status !== "granted" && end >= (grant.ends ?? Infinity)) return true;
    return grant.lapses.some(([from, to]) => end >= from && begin < to);
  }

  reaches(level: CapabilityLevel): boolean {
    return LEVELS.indexOf(this.capability.level) >= LEVELS.indexOf(level);
  }

  get mayUpload(): boolean {
    return this.allows("upload") && this.reaches("core");
  }

  requireConsent(type: ConsentType, action: string): void {
    if (this.deletionRequested.value)
      throw new AccessError(`${action} has stopped: the account's deletion was asked for.`);
    if (!this.allows(type))
      throw new AccessError(`${action} needs consent to "${type}", which is ${this.stateOf(type).status}.`);
  }

  requireLevel(level: CapabilityLevel, action: string): void {
    if (!this.reaches(level))
      throw new AccessError(
        `${action} needs the capability "${level}", and the app has "${this.capability.level}".`,
      );
  }

  grant(types: readonly ConsentType[], expires: number | null): void {
    this.#change(types, (before) => {
      const ended = before?.ends ?? Infinity;
      const lapses = [
        ...(before?.lapses ?? []),
        ...(ended < this.now() ? [[ended, this.now()] as const] : []),
      ];
      return { ends: expires, isRevoked: false, lapses: lapses.slice(-MOST_LAPSES) };
    });
  }

  revoke(types: readonly ConsentType[]): void {
    this.#change(
      types,
      (before) =>
        before && { ...before, ends: Math.min(before.ends ?? Infinity, this.now()), isRevoked: true },
    );
  }

  /** The watcher is called when what is allowed may have changed. */
  watch(watcher: () => unknown): () => void {
    this.#watchers.add(watcher);
    return (): boolean => this.#watchers.delete(watcher);
  }

  /** Tells the watchers at once, and resolves when they have acted. */
  async notify(): Promise<void> {
    this.#watchExpiry();
    await Promise.all([...this.#watchers].map((watcher) => watcher()));
  }

  close(): void {
    clearTimeout(this.#expiry);
  }

  #change(types: readonly ConsentType[], change: (before: Grant | undefined) => Grant | undefined): void {
    this.store.transaction(() => {
      for (const type of types)
        this.#grants.value = { ...this.#grants.value, [type]: change(this.#grants.value[type]) };
    });
  }

  #watchExpiry(): void {
    clearTimeout(this.#expiry);
    const live = CONSENT_TYPES.map((type) => this.stateOf(type)).filter(({ status }) => status === "granted");
    const next = Math.min(...live.map(({ expires }) => expires ?? Infinity));
    if (next === Infinity) return;
    this.#expiry = backgroundTimer(() => void this.notify(), Math.min(next - this.now(), LONGEST_TIMER_MS));
  }
}
