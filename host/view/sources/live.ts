/** A device that runs, real or simulated, in the view. */

import type { Backend } from "../../client/backend.js";
import { openBackend } from "../../client/connect.js";
import { Device } from "../../client/device.js";
import type { AnyEvent, LinkEvent } from "../../client/events.js";
import type { Health } from "../../client/health.js";
import { Queue } from "../../common/async.js";
import { messageOf, RefusedError } from "../../common/errors.js";
import type { Link } from "../../link/link.js";
import { TICK_HZ } from "../../protocol/constants.js";
import type { DeviceDescription, SensorDescription } from "../../protocol/description.js";
import type { Command } from "../command.js";
import type { History } from "../history/history.js";
import type { Strip } from "../history/strips.js";
import type { LiveStatus, Outline } from "../model.js";
import { DeviceRun } from "./device-run.js";
import type { Labelling } from "./labelling.js";
import { Measuring } from "./measuring.js";
import { RawSignals, type SignalOptions } from "./raw-signals.js";
import type { ViewSource } from "./source.js";

/** Each reading costs a device about 3,000 instructions. */
const GAUGE_MS = { device: 170, simulation: 100 } as const;
const HEALTH_MS = 2000;
const NEW_RUN_NOTICE_MS = 30_000;
const KEPT_SECONDS = 1800;
const STRAP = "A heart-rate strap sends no raw samples.";

export class LiveSource implements ViewSource {
  readonly kind: "device" | "simulation";
  readonly noScores = "No score has come for this time. Scores are read only while the link is up.";
  readonly #device: Device;
  readonly #link: Link | undefined;
  readonly #signals: RawSignals | undefined;
  readonly #measuring: Measuring;
  #run: DeviceRun;
  /** The date at which each run but the first began. */
  readonly #runStarts: Date[] = [];
  #erasures: number;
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
    this.#run = new DeviceRun(backend.description);
    this.#measuring = new Measuring(this.#device, () => this.history.to);
    this.#link = backend.link;
    this.#erasures = this.#link?.erasures ?? 0;
    this.#signals = this.#link && new RawSignals(this.#link, options);
    this.#link?.tap({
      samples: (message): void => {
        const origin = this.#run.originOf(message.boot, message.tick / TICK_HZ);
        const end = origin === undefined ? undefined : this.#signals?.take(message, this.history, origin);
        if (end !== undefined) this.#run.hear(end);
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

  get history(): History {
    return this.#run.history;
  }

  get notice(): string | null {
    if (this.#device.state === "lost")
      return `The link is lost: ${this.#linkReason?.replace(/\.$/, "")}. The view goes on when the device is back at ${this.address}. If it now has another address, run \`auscult view\` again with that one.`;
    const start = this.#runStarts.at(-1);
    if (!start || Date.now() - start.getTime() > NEW_RUN_NOTICE_MS) return null;
    return `A new run began at ${start.toLocaleTimeString()}: the device was erased, flashed or simulated again. The page shows only this run.`;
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
    const { state, running } = this.#device;
    const health = state === "connected" ? this.#health : "Health is read only while the link is up.";
    const switched = this.#signals?.isOn ? "on" : "off";
    return {
      run: this.#runStarts.length,
      link: state === "connected" && !running ? "stopped" : state,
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

  get labelling(): Labelling | undefined {
    return this.#signals?.labelling;
  }

  strips({ name }: SensorDescription, from: number, to: number): Strip[] {
    return this.history.strips.of(name).between(from - 1, to);
  }

  /** Commands run one at a time, so that a double click cannot start two recordings. */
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
    for await (const event of this.#device.events() as AsyncIterable<AnyEvent>) this.#run.addEvent(event);
  }

  /** Runs after each connection, since the device may have been reset or flashed meanwhile. */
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
      this.#run.loseLink();
    } else if (state === "connected") {
      if (this.#link) this.#resume(this.#link);
      // A link that fails again reports that itself.
      this.#greet().catch(() => {});
    }
  }

  #resume(link: Link): void {
    const { erasures, description, status } = link;
    if (erasures > this.#erasures || description.build !== this.#run.description.build) {
      this.#erasures = erasures;
      this.#run = new DeviceRun(description);
      this.#runStarts.push(new Date());
      this.#signals?.startAfresh();
      this.#measuring.stop().catch(() => {});
    }
    // Logged events come first, and their times do not show how long the boot has run by now.
    const anchor = link.anchorOf(status.next.boot);
    if (anchor && status.running) this.#run.originOf(status.next.boot, (Date.now() - anchor.wallMs) / 1000);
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

  /** The gauges' answer also tells the device's time. A strap tells none, so the host's clock is used. */
  async #readGauges(): Promise<void> {
    if (!this.#link || !this.description.pipeline) return this.#run.advance();
    const { boot, tick, values } = await this.#link.gauges();
    // An answer can come before the link knows which run it is from.
    if (this.#device.state !== "connected") return;
    this.#run.addGauges(boot, tick / TICK_HZ, values);
  }

  async #upkeep(): Promise<void> {
    this.history.forgetBefore(this.history.to - KEPT_SECONDS);
    this.#health = await this.#device.health().catch(messageOf);
  }
}
