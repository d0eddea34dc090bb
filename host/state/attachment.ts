/** Feeds a device's events to the runtime, and keeps its sensors off while there is no consent. */
import type { Device } from "../device/device.js";
import type { AnyEvent } from "../device/events.js";
import type { Core } from "./core.js";
import { EventSampler, SAMPLED_TYPES, TIERS } from "./device-samples.js";
import type { CheckedSample } from "./samples.js";

const isStrap = ({ description }: Device): boolean => description.sensors.length === 0;

export class Attachment {
  #sampler = new EventSampler();
  readonly #cancels: (() => void)[];
  #waiting: CheckedSample[] = [];
  #stored: Promise<void> | undefined;
  #switching: Promise<void> = Promise.resolve();
  #switchesUnderWay = 0;
  /** Sensors are started once for each grant, so that an app can still stop them itself. */
  #owesStart = true;

  constructor(
    private readonly core: Core,
    private readonly device: Device,
    private readonly provider: string,
    private readonly store: (samples: CheckedSample[]) => void,
  ) {
    const sampled = device.description.events.filter(({ type }) => SAMPLED_TYPES.includes(type));
    this.#cancels = [
      ...sampled.map(({ name }) => device.on(name, (event) => this.#take(event))),
      // A device measures from its boot, and may have been out of reach when consent ended.
      device.on("reboot", () => void this.#switch()),
      device.on("link", () => this.#switch()),
      core.gate.watch(() => this.#switch()),
    ];
    void this.#switch();
  }

  async detach(): Promise<void> {
    for (const cancel of this.#cancels) cancel();
    await Promise.allSettled([this.#stored, this.#switching]);
  }

  /** The device forgets an event only once this has resolved, which is after the commit. */
  #take(event: AnyEvent): Promise<void> | undefined {
    const { device, provider, core } = this;
    const time = device.dateOf(event)?.getTime();
    if (time === undefined)
      return void core.report(`${device.name}: events of a boot with no known time were left out.`);
    const isAllowed = core.gate.allows("biosignals");
    // Another program has changed consent, or the order to stop was lost.
    if (!isAllowed && device.running && this.#switchesUnderWay === 0) void this.#switch();
    if (!isAllowed || core.gate.hadLapsed("biosignals", time)) {
      // Or the next count of steps would hold those that were taken without consent.
      this.#sampler = new EventSampler();
      return undefined;
    }
    const tier = isStrap(device) ? TIERS.electrical : TIERS.optical;
    this.#waiting.push(
      ...this.#sampler.samplesOf(event, {
        time,
        provider,
        tier,
        id: `${event.id.boot}.${event.id.sequence}`,
      }),
    );
    // A backlog comes in bursts, and each is one transaction.
    this.#stored ??= Promise.resolve().then(() => {
      this.#stored = undefined;
      this.store(this.#waiting.splice(0));
    });
    return this.#stored;
  }

  #switch(): Promise<void> {
    const { device, core } = this;
    // These have no switch, and their events are dropped instead.
    if (isStrap(device) || device.isRecorded) return this.#switching;
    const act = async (): Promise<void> => {
      const isAllowed = core.gate.allows("biosignals");
      if (!isAllowed) this.#owesStart = true;
      if (device.state !== "connected") return;
      if (!isAllowed) return device.stop();
      if (this.#owesStart && !device.running) await device.start();
      this.#owesStart = false;
    };
    this.#switchesUnderWay++;
    this.#switching = this.#switching
      .then(act)
      .catch(core.report)
      .finally(() => this.#switchesUnderWay--);
    return this.#switching;
  }
}
