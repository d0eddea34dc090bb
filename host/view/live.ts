/** A device that runs, real or simulated, in the view. */

import { openBackend } from "../connect.js";
import type { Backend } from "../device/backend.js";
import { Device } from "../device/device.js";
import type { AnyEvent, LinkEvent } from "../device/events.js";
import type { Health } from "../device/health.js";
import { messageOf, RefusedError } from "../errors.js";
import { Link } from "../link/link.js";
import { TICK_HZ } from "../protocol/constants.js";
import type { DeviceDescription, SensorDescription } from "../protocol/description.js";
import { Queue } from "../queue.js";
import type { Command } from "./command.js";
import { History } from "./history.js";
import { Measuring } from "./measuring.js";
import type { LiveStatus, Outline } from "./model.js";
import { RawSignals, type SignalOptions } from "./raw-signals.js";
import type { ViewSource } from "./source.js";
import type { Strip } from "./strips.js";

/** Each reading costs a device about 3,000 instructions. */
const GAUGE_MS = { device: 170, simulation: 100 } as const;
const HEALTH_MS = 2000;
const KEPT_SECONDS = 1800;
const STRAP = "A heart-rate strap sends no raw samples.";

export class LiveSource implements ViewSource {
  readonly kind: "device" | "simulation";
  readonly history: History;
  readonly noScores = "No score has come for this time. Scores are read only while the link is up.";
  notice: string | null = null;
  readonly #device: Device;
  readonly #link: Link | undefined;
  readonly #signals: RawSignals | undefined;
  readonly #measuring: Measuring;
  /** Sample time starts afresh with each boot, and the view's runs on: this is the view's time at its start. */
  #boot: { readonly id: number; readonly origin: number } | undefined;
  /** The latest time that the device gave, and the host's at that moment. */
  #heard: { readonly time: number; readonly atMs: number } | undefined;
  #health: Health | string = "Not read yet.";
  #linkReason: string | null = null;
  #linkLosses = 0;
  readonly #commands = new Queue();
  readonly #timers = new Set<NodeJS.Timeout>();
  #isClosed = false;

  static async connect(address: string, options: SignalOptions): Promise<LiveSource> {
    const backend = await openBackend(address, { from: "now" });
    // A WebSocket's token stays out of the page.
    return LiveSource.over(backend, address.replace(/^(wss?:.*)\?.*/s, "$1"), options);
  }

  static async over(backend: Backend, address: string, options: SignalOptions): Promise<LiveSource> {
    const source = new LiveSource(backend, address, options);
    try {
      await source.#greet();
    } catch (error) {
      await source.close();
      throw error;
    }
    source.#repeat(GAUGE_MS[source.kind], () => source.#readGauges());
    source.#repeat(HEALTH_MS, () => source.#upkeep());
    return source;
  }

  private constructor(
    backend: Backend,
    private readonly address: string,
    options: SignalOptions,
  ) {
    this.kind = options.simulates === undefined ? "device" : "simulation";
    // A real device keeps its events for its own app.
    this.#device = new Device(backend, { confirm: this.kind === "device" ? "manual" : "auto" });
    this.history = new History(backend.description);
    this.#measuring = new Measuring(this.#device, () => this.history.to);
    this.#link = backend instanceof Link ? backend : undefined;
    this.#signals = this.#link && new RawSignals(this.#link, options);
    this.#link?.tap({
      samples: (message): void => {
        const end = this.#signals?.take(message, this.#originOf(message.next.boot, message.tick / TICK_HZ));
        if (end !== undefined) this.#hear(end);
      },
      setting: (name, value): void => this.history.settings.of(name).add({ time: this.history.to, value }),
    });
    this.#device.on("link", (event) => this.#linkChanged(event));
    void this.#follow();
  }

  get name(): string {
    return this.#device.name;
  }

  get description(): DeviceDescription {
    return this.#device.description;
  }

  get facts(): Outline["facts"] {
    return [
      ["Source", this.address],
      ["Device", this.#device.id],
    ];
  }

  get noSamples(): string {
    if (this.#signals?.isOn) return "No samples have come for this time.";
    return this.#noSignals ?? "Raw samples stay on the device until you ask for them, with “Raw signals”.";
  }

  get live(): LiveStatus {
    const health = this.#health;
    const switched = this.#signals?.isOn ? "on" : "off";
    return {
      link: this.#device.state,
      linkReason: this.#linkReason,
      linkLosses: this.#linkLosses,
      health: typeof health === "string" ? null : health,
      noHealth: typeof health === "string" ? health : null,
      signals: this.#noSignals ? "unavailable" : switched,
      noSignals: this.#noSignals,
      recordingSeconds: this.#signals?.recordingSeconds ?? null,
      saved: this.#signals?.saved ?? [],
      measurement: this.#measuring.progress,
    };
  }

  strips({ name }: SensorDescription, from: number, to: number): Strip[] {
    return this.#signals?.strips.of(name).between(from - 1, to) ?? [];
  }

  /** One at a time, so that a double click cannot start two recordings. */
  run(command: Command): Promise<void> {
    return this.#commands.run(() => this.#carryOut(command));
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    for (const timer of this.#timers) clearTimeout(timer);
    await this.#commands.run(async () => {});
    if (this.#device.state === "connected") await this.#measuring.stop();
    await this.#signals?.turnOff().catch(() => {});
    await this.#device.close();
  }

  get #noSignals(): string | null {
    return this.#signals ? this.#signals.refusal : STRAP;
  }

  async #carryOut(command: Command): Promise<void> {
    switch (command.do) {
      case "set":
        return this.#device.set(command.name, command.value);
      case "unset":
        return this.#device.unset(command.name);
      case "measure":
        return this.#measuring.start(command);
      case "stop-measuring":
        return this.#measuring.stop();
      case "signals":
        return command.on ? this.#restartable().turnOn() : this.#signals?.turnOff();
      case "record":
        return command.on ? this.#restartable().startRecording() : this.#signals?.stopRecording();
    }
  }

  #restartable(): RawSignals {
    if (!this.#signals) throw new RefusedError(STRAP);
    if (this.#measuring.progress?.running)
      throw new RefusedError("That restarts the pipeline, which would end the measurement. Stop it first.");
    return this.#signals;
  }

  async #follow(): Promise<void> {
    for await (const event of this.#device.events() as AsyncIterable<AnyEvent>) {
      const origin = this.#originOf(event.id.boot, event.time);
      // What an earlier boot still owed has no place on the axis any more.
      if (event.id.boot !== this.#boot?.id) continue;
      const time = origin + event.time;
      const { fields = [] } = this.description.events.find(({ name }) => name === event.name) ?? {};
      const times = fields
        .filter(({ name, kind }) => kind === "time" && typeof event[name] === "number")
        .map(({ name }) => [name, origin + Number(event[name])]);
      this.history.addEvent({ ...event, ...Object.fromEntries(times), time });
      if (time > (this.#heard?.time ?? -1)) this.#hear(time);
    }
  }

  #originOf(boot: number, time: number): number {
    if (!this.#boot) this.history.from = this.history.to = Math.max(0, time);
    if (!this.#boot || boot > this.#boot.id)
      this.#boot = { id: boot, origin: this.#boot ? this.history.to : 0 };
    return this.#boot.origin;
  }

  #hear(time: number): void {
    this.#heard = { time, atMs: performance.now() };
    this.history.reach(time);
  }

  /** After each connection, since the device may have been reset or flashed meanwhile. */
  async #greet(): Promise<void> {
    for (const { name } of this.description.settings) {
      const value = await this.#device.get(name);
      this.history.settings.of(name).add({ time: this.history.to, value });
    }
    if (this.kind === "simulation") await this.run({ do: "signals", on: true });
    await this.#upkeep();
  }

  #linkChanged({ state, reason }: LinkEvent): void {
    this.#linkReason = reason;
    if (state === "lost") {
      this.#linkLosses++;
      this.#signals?.interrupted();
    } else if (state === "connected") {
      // A device whose flash was erased counts its boots from 1 again.
      const boot = this.#link?.status.next.boot ?? Infinity;
      if (this.#boot && boot < this.#boot.id) this.#boot = { id: boot, origin: this.history.to };
      // A link that fails again says so itself.
      this.#greet().catch(() => {});
    }
  }

  #repeat(ms: number, action: () => Promise<void>): void {
    if (this.#isClosed) return;
    const timer = setTimeout(async () => {
      this.#timers.delete(timer);
      // A reading that fails leaves a break in its curve.
      if (this.#device.state === "connected") await action().catch(() => {});
      this.#repeat(ms, action);
    }, ms);
    this.#timers.add(timer);
  }

  /** The answer also tells the device's time. A strap gives none, so the host's runs on. */
  async #readGauges(): Promise<void> {
    if (!this.#link || !this.description.pipeline) {
      if (this.#heard) this.history.reach(this.#heard.time + (performance.now() - this.#heard.atMs) / 1000);
      return;
    }
    const { boot, tick, values } = await this.#link.gauges();
    const time = this.#originOf(boot, tick / TICK_HZ) + tick / TICK_HZ;
    if (boot !== this.#boot?.id) return;
    this.history.addGauges(time, values);
    this.#hear(time);
  }

  async #upkeep(): Promise<void> {
    const oldest = this.history.to - KEPT_SECONDS;
    this.history.forgetBefore(oldest);
    for (const strips of this.#signals?.strips.values() ?? []) strips.forgetBefore(oldest);
    this.#health = await this.#device.health().catch(messageOf);
  }
}
