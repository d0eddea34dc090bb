/** The object that an app holds. Its calls are synchronous, unless they reach a device, a file or the network. */

import * as z from "zod";
import type { Device } from "../client/device.js";
import { check } from "../common/check.js";
import { InputError, messageOf } from "../common/errors.js";
import type { Capability, CapabilityLevel } from "./access/capability.js";
import { Consent } from "./access/consent.js";
import { AccessPolicy, type ConsentType } from "./access/policy.js";
import type { Importer, ImportOptions, ImportProgress } from "./apple-health/import.js";
import { Cloud, type CloudStatus } from "./cloud/cloud.js";
import { disclosureOf, readAtLevel, type StateContext } from "./context.js";
import type { Aggregate } from "./engine/aggregate.js";
import { DAY, HOUR, MINUTE, SECOND } from "./engine/calendar.js";
import type { DailyScores } from "./engine/daily.js";
import { Engine } from "./engine/engine.js";
import { type Measured, measuredSchema } from "./engine/measurement.js";
import { unpack, type WindowRow } from "./engine/window.js";
import { PersonalBaselines } from "./history/baselines.js";
import { checkRange, END_OF_TIME, type TimeRange, take } from "./history/range.js";
import { Sessions } from "./history/sessions.js";
import { Retention, StateStorage } from "./history/storage.js";
import type { HumanState } from "./hsi/view.js";
import { StateReader } from "./hsi/window-state.js";
import { Attachment } from "./input/attachment.js";
import { SAMPLED_TYPES } from "./input/device-samples.js";
import { Intake, type PushResult } from "./input/intake.js";
import { Providers } from "./input/providers.js";
import { providerSchema, type Sample, type Time, timeSchema } from "./input/samples.js";
import type { UndatedBoot } from "./input/undated.js";
import type { CheckedOptions } from "./options.js";
import { copyOf, lastOf } from "./platforms/language.js";
import { MIGRATIONS } from "./store/migrations.js";
import { ownerOf } from "./store/store.js";
import { Subscribers } from "./subscribers.js";

type Span = "30s" | "5min" | "1h" | "24h";

const SPANS: Readonly<Record<Span, { lengthMs: number; paceMs: number; level: CapabilityLevel }>> = {
  "30s": { lengthMs: 30 * SECOND, paceMs: 30 * SECOND, level: "extended" },
  "5min": { lengthMs: 5 * MINUTE, paceMs: MINUTE, level: "core" },
  "1h": { lengthMs: HOUR, paceMs: 5 * MINUTE, level: "core" },
  "24h": { lengthMs: DAY, paceMs: 15 * MINUTE, level: "core" },
};

const spanOf = (span: Span): (typeof SPANS)[Span] =>
  SPANS[check(z.enum(["30s", "5min", "1h", "24h"]), span, "span")];

export interface StateDiagnostics {
  readonly storeVersion: number;
  readonly capability: CapabilityLevel;
  readonly allowed: readonly ConsentType[];
  readonly devices: number;
  /** Since `openState`: samples that were added or refused, and windows made. */
  readonly counts: {
    readonly added: number;
    readonly refused: number;
    readonly windows: number;
    /** How many of the added samples have no date. */
    readonly undated: number;
  };
  /** The quality of each signal in the latest window. */
  readonly quality: Readonly<Record<string, number>>;
  readonly cloud: CloudStatus;
  /** The latest failure in the background. Any other failure is thrown to its caller. */
  readonly lastError: string | undefined;
}

export class StateRuntime {
  readonly consent: Consent;
  readonly capability: Capability;
  readonly providers: Providers;
  readonly sessions: Sessions;
  readonly baselines: PersonalBaselines;
  readonly storage: StateStorage;
  readonly cloud: Cloud;
  readonly #context: StateContext;
  readonly #intake: Intake;
  readonly #attachments = new Set<Attachment>();
  readonly #subscribers: Subscribers;
  readonly #importer: Importer;
  #lastError: string | undefined;
  #closing: Promise<void> | undefined;

  /** @internal */
  constructor(
    parts: Pick<StateContext, "store" | "queue" | "subject" | "now">,
    capability: Capability,
    options: CheckedOptions,
    importer: Importer,
  ) {
    this.#importer = importer;
    const { store, now } = parts;
    const engine = new Engine(store, options, {
      now,
      mayUse: (consent): boolean => policy.allows(consent),
    });
    const policy: AccessPolicy = new AccessPolicy(store, capability, now);
    const report = (error: unknown): void => {
      this.#lastError = messageOf(error);
    };
    const context = { ...parts, engine, policy, report, hasEndpoint: options.cloud !== undefined };
    this.#context = context;
    this.capability = capability;
    this.consent = new Consent(policy);
    this.providers = new Providers(context);
    this.baselines = new PersonalBaselines(context);
    const retention = new Retention(context);
    this.storage = new StateStorage(context, retention);
    this.#subscribers = new Subscribers(context);
    this.#intake = new Intake(context, retention, (rows) => this.#subscribers.notify(rows));
    this.sessions = new Sessions(context, () => this.flush());
    retention.prune();
    this.cloud = new Cloud(context, options.cloud);
    // A wiped store becomes this person's again with their first new consent.
    policy.watch(() => {
      store.transaction(() => {
        if (options.subject && policy.allowed.length > 0) ownerOf(store).value ||= context.subject;
      });
    });
  }

  /** What payloads and requests call the person. */
  get subjectHash(): string {
    return this.#context.subject;
  }

  /** Samples may come late, in any order and twice. They are stored when this returns; in a browser, see `storage.saved`. */
  push(samples: Sample | readonly Sample[]): PushResult {
    return this.#intake.take(this.#intake.check(samples), { windows: true });
  }

  /** As `push`, for old data: it feeds aggregates, baselines and daily scores, and makes no windows. */
  backfill(samples: readonly Sample[]): PushResult {
    return this.#intake.take(this.#intake.check(samples), { windows: false });
  }

  /** Takes export.zip, its folder, or export.xml. */
  async importAppleHealth(path: string, options: ImportOptions = {}): Promise<ImportProgress> {
    const requireConsent = (): void => this.#context.policy.requireConsent("biosignals", "Importing");
    requireConsent();
    return this.#importer(
      path,
      (samples, offsetMinutes) => {
        requireConsent();
        const { engine } = this.#context;
        if (offsetMinutes !== undefined && offsetMinutes !== engine.utcOffset.value) {
          engine.utcOffset.value = offsetMinutes;
          engine.forgetContext();
        }
        return this.#intake.take(samples, { windows: false });
      },
      options,
    );
  }

  /** Takes a device's heart, breathing, oxygen and motion events. Returns a function that detaches the device. */
  attach<Events, Settings, Commands>(
    device: Device<Events, Settings, Commands>,
    { provider = device.id }: { provider?: string } = {},
  ): () => Promise<void> {
    if (!device.description.events.some(({ type }) => SAMPLED_TYPES.includes(type)))
      throw new InputError(`${device.name} has no events of the types ${SAMPLED_TYPES.join(", ")}.`);
    const name = check(providerSchema, provider, "provider");
    const attachment = new Attachment(this.#context, device as unknown as Device, name, this.#intake);
    this.#attachments.add(attachment);
    return (): Promise<void> => {
      this.#attachments.delete(attachment);
      return attachment.detach();
    };
  }

  /** Makes the windows that are waiting for more samples. */
  flush(): void {
    this.#intake.flush();
  }

  /** The newest window's state. It can be old: see its `time`. */
  get latest(): HumanState | undefined {
    const row = this.#context.policy.reaches("core") ? this.#latestRow() : undefined;
    return row && new StateReader(disclosureOf(this.#context)).read(row);
  }

  /** Calls the handler with the latest state at once, and with each newer one. Returns a function to stop. */
  subscribe(handler: (state: HumanState) => void): () => void {
    const valueAt = (_: number, row: WindowRow): HumanState =>
      new StateReader(disclosureOf(this.#context)).read(row);
    return this.#subscribers.add({ level: "core", paceMs: 1, valueAt }, handler, this.#latestRow());
  }

  /** As `subscribe`, for the span's aggregates: every 30 s, minute, 5 minutes or 15 minutes of the samples' time. */
  subscribeAggregates(span: Span, handler: (aggregate: Aggregate) => void): () => void {
    const feed = { ...spanOf(span), valueAt: (time: number): Aggregate => this.aggregate(span, time) };
    return this.#subscribers.add(feed, handler, this.#latestRow());
  }

  /** The states whose `time` is in the range, oldest first. */
  history(range: TimeRange = {}): HumanState[] {
    const { from, to, limit } = checkRange(range);
    const reader = new StateReader(disclosureOf(this.#context));
    const rows = readAtLevel(this.#context, "core", "history", () =>
      take(this.#context.engine.windows.each(from, to), limit),
    );
    return rows.map((row) => reader.read(row));
  }

  /** A frame or the summary of a timed measurement, judged by this person's baselines. Nothing is stored. */
  ofMeasurement(result: Measured, start: Time): HumanState {
    const [measured, time] = [
      check(measuredSchema, result, "measurement"),
      check(timeSchema, start, "start"),
    ];
    this.#context.policy.requireConsent("biosignals", "Judging a measurement");
    const row = readAtLevel(this.#context, "core", "a measurement's state", () =>
      this.#context.engine.rowOfMeasurement(measured, time),
    );
    return new StateReader(disclosureOf(this.#context)).read(row);
  }

  /** The figures of the span that ends at `end`, by default now. */
  aggregate(span: Span, end: Time = this.#context.now()): Aggregate {
    const { lengthMs, level } = spanOf(span);
    const to = check(timeSchema, end, "end");
    return readAtLevel(this.#context, level, `${span} aggregates`, () =>
      this.#context.engine.minutes.aggregate(to - lengthMs, to),
    );
  }

  /** An aggregate for each minute that has samples. */
  minutes(range: TimeRange = {}): Aggregate[] {
    const { from, to, limit } = checkRange(range);
    const { minutes } = this.#context.engine;
    return readAtLevel(this.#context, "extended", "minutes", () => {
      minutes.settle();
      return take(minutes.each(from, to), limit);
    });
  }

  /** The samples themselves, with acceleration as the motion of each second. It needs consent to "research". */
  samples(range: TimeRange = {}): Sample[] {
    const { from, to, limit } = checkRange(range);
    this.#context.policy.requireConsent("research", "Reading samples");
    return readAtLevel(this.#context, "research", "samples", () =>
      this.#context.engine.samples.list(from, to, limit),
    );
  }

  /** Samples from boots whose clock no host read. It needs the same consent and capability as `samples`. */
  undated(): UndatedBoot[] {
    this.#context.policy.requireConsent("research", "Reading samples");
    return readAtLevel(this.#context, "research", "samples", () => this.#intake.undated.boots());
  }

  /** Sleep, recovery, readiness and resilience on a date (`YYYY-MM-DD`), by default today. */
  daily(date?: string): DailyScores {
    const { engine, now } = this.#context;
    const checked = check(z.iso.date(), date ?? engine.calendar.dateOf(now()), "date");
    return readAtLevel(this.#context, "core", "daily scores", () => copyOf(engine.days.scores(checked)));
  }

  /** The scores of each date in the range that has any, oldest first. */
  days(range: TimeRange = {}): DailyScores[] {
    const { from, to, limit } = checkRange(range);
    const dates = readAtLevel(this.#context, "core", "daily scores", () =>
      this.#context.engine.days.datesBetween(from, to),
    );
    return dates
      .map((date) => this.daily(date))
      .filter((day) => Object.keys(day).length > 1)
      .slice(0, limit);
  }

  diagnostics(): StateDiagnostics {
    const row = this.#latestRow();
    return {
      storeVersion: MIGRATIONS.length,
      capability: this.capability.level,
      allowed: this.#context.policy.allowed,
      devices: this.#attachments.size,
      counts: { ...this.#intake.counts },
      quality: Object.fromEntries(
        (row ? unpack(row).sources : []).map(({ signal, quality }) => [signal, quality]),
      ),
      cloud: this.cloud.status(),
      lastError: this.#lastError,
    };
  }

  /** Detaches devices, cancels requests and closes the store. Items that wait for upload stay queued. */
  close(): Promise<void> {
    this.#closing ??= (async (): Promise<void> => {
      await Promise.all([this.cloud.close(), ...[...this.#attachments].map((each) => each.detach())]);
      this.#context.policy.close();
      await this.#context.store.database.close();
    })();
    return this.#closing;
  }

  #latestRow(): WindowRow | undefined {
    const { store } = this.#context;
    return store.transaction(() => {
      const at = store.before("windows", END_OF_TIME);
      return at === undefined ? undefined : lastOf(store.get<WindowRow[]>("windows", at));
    });
  }
}
