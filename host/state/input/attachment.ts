/** Feeds a device's events to the runtime, and keeps its sensors off while there is no consent. */

import type { Device } from "../../client/device.js";
import type { AnyEvent } from "../../client/events.js";
import type { StateContext } from "../context.js";
import { lastOf } from "../platforms/language.js";
import { EventSampler, SAMPLED_TYPES, TIERS } from "./device-samples.js";
import type { Intake } from "./intake.js";
import type { CheckedSample } from "./samples.js";
import type { UndatedSample } from "./undated.js";

interface DatedEvent {
  readonly event: AnyEvent;
  /** Undefined if no host read the clock during the event's boot. */
  readonly time: number | undefined;
}

const isStrap = ({ description }: Device): boolean => description.sensors.length === 0;

export class Attachment {
  #sampler = new EventSampler();
  readonly #cancels: (() => void)[];
  readonly #waiting: CheckedSample[] = [];
  readonly #waitingUndated: UndatedSample[] = [];
  /** Events that wait for consent. The device keeps them until they are stored. */
  #held: { readonly events: DatedEvent[]; readonly release: () => void } | undefined;
  #fedBoot: number | undefined;
  #stored: Promise<void> | undefined;
  #switching: Promise<void> = Promise.resolve();
  #switchesUnderWay = 0;
  /** Sensors are started once for each grant, so that an app can still stop them itself. */
  #owesStart = true;

  constructor(
    private readonly context: StateContext,
    private readonly device: Device,
    private readonly provider: string,
    private readonly intake: Intake,
  ) {
    const sampled = device.description.events.filter(({ type }) => SAMPLED_TYPES.includes(type));
    this.#cancels = [
      ...sampled.map(({ name }) => device.on(name, (event) => this.#take(event))),
      // A device measures from its boot, and may have been out of reach when consent ended.
      device.watch(["reboot"], ({ id, cause }) => {
        if (cause === "feed") this.#fedBoot = id.boot;
        void this.#switch();
      }),
      device.on("link", () => this.#switch()),
      context.policy.watch(() => {
        try {
          this.#storeHeld();
        } catch (error) {
          context.report(error);
        }
        return this.#switch();
      }),
    ];
    void this.#switch();
  }

  async detach(): Promise<void> {
    for (const cancel of this.#cancels) cancel();
    await Promise.all([this.#stored?.catch(() => {}), this.#switching]);
  }

  /** The device forgets an event only once this promise has resolved, which is after the commit. */
  #take(event: AnyEvent): Promise<void> | undefined {
    const { device, context } = this;
    // A boot that was fed from a file has no samples from the wearer.
    if (event.id.boot === this.#fedBoot && !device.isRecorded) return undefined;
    const dated = { event, time: device.dateOf(event)?.getTime() };
    if (context.policy.allows("biosignals")) {
      this.#storeHeld();
      this.#add(dated);
      // A backlog comes in bursts, and each is one transaction.
      this.#stored ??= Promise.resolve().then(() => {
        this.#stored = undefined;
        this.#store();
        return context.store.database.saved();
      });
      return this.#stored;
    }
    // Another program has changed consent, or the order to stop was lost.
    if (device.running && this.#switchesUnderWay === 0) void this.#switch();
    if (isStrap(device) || context.policy.deletionRequested.value || this.#hadLapsed(dated)) {
      this.#sampler = new EventSampler();
    } else {
      this.#held ??= { events: [], release: device.keepEvents() };
      this.#held.events.push(dated);
    }
    return undefined;
  }

  #hadLapsed({ time }: DatedEvent): boolean {
    return time !== undefined && this.context.policy.hadLapsed("biosignals", time);
  }

  #add(dated: DatedEvent): void {
    if (this.#hadLapsed(dated)) {
      // Without a new sampler, the next count of steps would include steps that were taken without consent.
      this.#sampler = new EventSampler();
      return;
    }
    const { event, time } = dated;
    const { boot, sequence } = event.id;
    const samples = this.#sampler.samplesOf(event, {
      time: time ?? event.time * 1000,
      provider: this.provider,
      tier: isStrap(this.device) ? TIERS.electrical : TIERS.optical,
      id: `${boot}.${sequence}`,
    });
    if (time === undefined) {
      this.#waitingUndated.push(...samples.map((sample) => ({ boot, sample })));
      return;
    }
    // Undated samples are judged by the last known time before them, so they are stored first.
    if (this.#waitingUndated.length > 0) this.#store();
    this.#waiting.push(...samples);
  }

  #store(): void {
    const { context, intake, provider } = this;
    const [samples, undated] = [this.#waiting.splice(0), this.#waitingUndated.splice(0)];
    const last = lastOf(samples);
    if (last) intake.take(samples, { windows: true });
    if (last) context.store.transaction(() => intake.undated.noteDated(provider, last.time));
    if (undated.length > 0) intake.takeUndated(provider, undated);
  }

  #storeHeld(): void {
    const held = this.#held;
    if (held === undefined || !this.context.policy.allows("biosignals")) return;
    this.#held = undefined;
    this.#sampler = new EventSampler();
    for (const dated of held.events) this.#add(dated);
    this.#store();
    this.context.store.database.saved().then(held.release, this.context.report);
  }

  #switch(): Promise<void> {
    const { device, context } = this;
    // A strap or a recording cannot be stopped, so its events are dropped instead.
    if (isStrap(device) || device.isRecorded) return this.#switching;
    const act = async (): Promise<void> => {
      const isAllowed = context.policy.allows("biosignals");
      if (!isAllowed) this.#owesStart = true;
      if (device.state !== "connected") return;
      if (!isAllowed) return device.stop();
      if (this.#owesStart && !device.running) await device.start();
      this.#owesStart = false;
    };
    this.#switchesUnderWay++;
    this.#switching = this.#switching
      .then(act)
      .catch(context.report)
      .finally(() => this.#switchesUnderWay--);
    return this.#switching;
  }
}
