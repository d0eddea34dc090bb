/** A device at the end of a transport. */

import type { Backend, BackendListener } from "../client/backend.js";
import type { AnyEvent, EventId, LinkState } from "../client/events.js";
import { printable } from "../client/format.js";
import { decodeHealth, type Health } from "../client/health.js";
import { diagnose, type PartReport } from "../client/selftest.js";
import { decodeSetting, type SettingValue } from "../client/settings.js";
import { decodeUtf8, encodeUtf8 } from "../common/bytes.js";
import { InputError, LinkError, messageOf, RefusedError } from "../common/errors.js";
import type { Arguments, CommandName, PipelinePosition, Results } from "../protocol/commands.js";
import { ACK, PROTOCOL } from "../protocol/constants.js";
import {
  type DeviceDescription,
  parseDescription,
  type SettingDescription,
} from "../protocol/description.js";
import type { Position } from "../protocol/fields.js";
import {
  type Anchor,
  type DeviceMessage,
  isBefore,
  type Samples,
  type Status,
} from "../protocol/messages.js";
import { checkDate, checkTimeZone } from "../protocol/time.js";
import type { VariableValues } from "../protocol/variables.js";
import { isOlder, UNSTATED_VERSION } from "../protocol/version.js";
import type { Transport } from "../transports/transport.js";
import { type Cancel, type Clock, holding } from "./clock.js";
import { type Answer, Commands } from "./commands.js";
import { type ComponentChange, LinkComponents } from "./components.js";
import { Connection } from "./connection.js";
import { type EnrollmentChange, LinkEnrollments } from "./enrollment-store.js";
import { Receiver, type StartingPoint, startOf } from "./receiver.js";
import { CLOCK_STEP_MS, WallClock, wallMsAt } from "./wall-clock.js";

export interface LinkOptions {
  readonly from?: StartingPoint | undefined;
  readonly timeoutSeconds?: number | undefined;
  readonly setsClock?: boolean | undefined;
  readonly timeZone?: string | undefined;
}

export interface GaugeReading {
  readonly boot: number;
  /** The tick that runs next. */
  readonly tick: number;
  /** By "component.gauge". A score is the highest since the last reading, or null if its model was idle. */
  readonly values: ReadonlyMap<string, number | null>;
}

/** For recorders and test tools, which see everything, and hold nothing up. */
export interface LinkTap {
  event?(event: AnyEvent): void;
  samples?(samples: Samples): void;
  setting?(name: string, value: SettingValue, boot: number, tick: number): void;
  enrollment?(change: EnrollmentChange, boot: number, tick: number): void;
  component?(change: ComponentChange, boot: number, tick: number): void;
  /** After anything that may have changed `status`, `state` or what has been received. */
  changed?(): void;
}

interface PreviousBuild {
  readonly description: DeviceDescription;
  readonly untilBoot: number;
}

const DEFAULT_TIMEOUT_ROUND_TRIPS = 25;
const CLOSE_ROUND_TRIPS = 10;
const CLOCK_READING_ROUND_TRIPS = 300;
const SELFTEST_POLL_MS = 400;
const SELFTEST_TIMEOUT_MS = 15_000;
const MAX_DESCRIPTION_BYTES = 256 << 10;

/** Returns a device's name as the bytes that are stored. */
export function checkName(name: string): Uint8Array {
  const bytes = encodeUtf8(String(name ?? ""));
  if (bytes.length > PROTOCOL.maxNameBytes || /\p{Cc}/u.test(name)) {
    throw new InputError(
      `A device's name takes up to ${PROTOCOL.maxNameBytes} bytes, and no control characters.`,
    );
  }
  return bytes;
}

export class Link implements Backend {
  readonly link: Link = this;
  readonly clock: Clock;
  readonly address: string;
  state: LinkState = "lost";
  /** How often the device came back erased, as a restarted simulation does. Event ids then repeat. */
  erasures = 0;
  // These members are set before `open` returns the link.
  description!: DeviceDescription;
  status!: Status;
  #receiver!: Receiver;
  readonly enrollments = new LinkEnrollments(this, (...change) => {
    for (const tap of this.#taps) tap.enrollment?.(...change);
  });
  readonly components: LinkComponents;

  readonly #connection: Connection;
  readonly #commands: Commands;
  readonly #timeoutMs: number;
  readonly #from: StartingPoint;
  readonly #wallClock = new WallClock();
  readonly #taps = new Set<LinkTap>();
  #listener: BackendListener | undefined;
  #wanted = false;
  #greetings = 0;
  #loss: { readonly atMs: number; readonly age: ReturnType<WallClock["ageAt"]> } | undefined;
  #cancelAck: Cancel | undefined;
  #cancelClockReading: Cancel = () => {};
  #closing: Promise<void> | undefined;

  static async open(transport: Transport, options: LinkOptions = {}): Promise<Link> {
    const link = new Link(transport, options);
    try {
      await link.#connection.open();
      if (!(await link.until(() => link.state === "connected", link.#timeoutMs))) {
        throw new LinkError(
          `${transport.address}: ${link.#connection.problem ?? "no answer"} (waited ${link.#timeoutMs / 1000} s)`,
        );
      }
      if (link.name === (transport.deviceName ?? link.name)) return link;
      throw new LinkError(`${transport.address}: the device that answered is ${printable(link.name)}.`);
    } catch (error) {
      await link.close();
      throw error;
    }
  }

  private constructor(
    transport: Transport,
    { from = "confirmed", timeoutSeconds, setsClock, timeZone }: LinkOptions,
  ) {
    checkTimeZone(timeZone);
    this.components = new LinkComponents(
      this,
      setsClock ? { aheadMs: 0, timeZone } : undefined,
      (...change) => {
        for (const tap of this.#taps) tap.component?.(...change);
      },
    );
    this.#connection = new Connection(transport, {
      greeted: (status): void => void this.#resume(status),
      message: (message): void => this.#receive(message),
      quiet: (): void => this.askStatus(),
      lost: (reason): void => this.#enter("lost", reason),
    });
    this.address = transport.address;
    this.clock = this.#connection.clock;
    this.#from = from;
    this.#timeoutMs =
      timeoutSeconds === undefined
        ? DEFAULT_TIMEOUT_ROUND_TRIPS * this.#connection.roundTripMs
        : 1000 * timeoutSeconds;
    this.#commands = new Commands(this.#connection, transport.address, this.#timeoutMs);
  }

  get id(): string {
    return this.status.device;
  }

  get name(): string {
    return this.status.name;
  }

  /** For an update, which speaks SMP on the same port. */
  get connection(): Connection {
    return this.#connection;
  }

  listen(listener: BackendListener): void {
    this.#listener = listener;
  }

  tap(tap: LinkTap): Cancel {
    this.#taps.add(tap);
    return (): void => void this.#taps.delete(tap);
  }

  flow(wanted: boolean): void {
    if (wanted === this.#wanted) return;
    this.#wanted = wanted;
    if (wanted) this.#receiver.rewind();
    this.#acknowledgeSoon();
  }

  confirm(id: EventId): void {
    this.#receiver.confirm(id);
    this.#acknowledgeSoon();
  }

  hasReceived(position: Position): boolean {
    return !isBefore(this.#receiver.expected, position);
  }

  /** Waits for a condition on the link. False if time runs out, the link closes or the signal is aborted. */
  until(condition: () => boolean, timeoutMs: number, signal?: AbortSignal): Promise<boolean> {
    const waiting = new Promise<boolean>((resolve) => {
      const finish = (met: boolean): void => {
        untap();
        cancel();
        signal?.removeEventListener("abort", changed);
        resolve(met);
      };
      const changed = (): void => {
        if (condition()) finish(true);
        else if (this.state === "closed" || signal?.aborted) finish(false);
      };
      const untap = this.tap({ changed });
      const cancel = this.clock.after(timeoutMs, () => finish(false));
      signal?.addEventListener("abort", changed);
      changed();
    });
    return holding(this.clock, waiting);
  }

  askStatus(): void {
    this.#acknowledge(ACK.askStatus);
  }

  /** Runs any command of host/protocol/commands.ts. */
  async run<Name extends CommandName>(name: Name, args: Arguments<Name>): Promise<Results<Name>> {
    return (await holding(this.clock, this.#commands.run(name, args))).results;
  }

  async get(setting: SettingDescription): Promise<SettingValue> {
    return decodeSetting(setting, (await this.run("get", { key: setting.key })).value);
  }

  async set(setting: SettingDescription, value: SettingValue | undefined, store: boolean): Promise<void> {
    const { key, name } = setting;
    const now = await (value === undefined
      ? this.run("forget", { key })
      : this.run("set", { key, value: Number(value), store }));
    for (const tap of this.#taps) tap.setting?.(name, decodeSetting(setting, now.value), now.boot, now.tick);
  }

  call(name: string, given: unknown): Promise<VariableValues> {
    return this.components.call(name, given);
  }

  /** From now on the device's clock follows the host's, with this date's difference from it. */
  async setTime(date: Date | string, timeZone = this.components.timeSource?.timeZone): Promise<void> {
    if (!this.description.clock)
      throw new RefusedError(`${this.description.name} has no component that reads the clock.`);
    checkTimeZone(timeZone);
    this.components.timeSource = { aheadMs: checkDate(date) - this.clock.wall(), timeZone };
    const { boot, sampleUs } = await this.run("clock", {});
    await this.components.synchronise(boot, sampleUs / 1e3, this.clock.wall());
  }

  async health(): Promise<Health> {
    return decodeHealth(await this.run("health", {}), this.description, this.#connection.junk);
  }

  async selftest(): Promise<PartReport[]> {
    const timeoutAt = this.clock.now() + SELFTEST_TIMEOUT_MS + this.#timeoutMs;
    for (let begin = true; this.clock.now() < timeoutAt; begin = false) {
      const { stage, findings } = await this.run("selftest", { begin });
      if (stage === "done" && findings) return diagnose(findings, this.description);
      if (stage === "idle")
        throw new LinkError(`${this.address}: the device restarted during its self-test.`);
      await this.until(() => false, SELFTEST_POLL_MS);
    }
    throw new LinkError(`${this.address}: the device did not finish its self-test.`);
  }

  /** Gauges are not events: they are not logged, and reading them changes no event. */
  async gauges(): Promise<GaugeReading> {
    const { boot, tick, values } = await this.run("gauges", {});
    const { pipeline = [] } = this.description;
    const names = pipeline.flatMap(({ id, gauges = [] }) => gauges.map((name) => `${id}.${name}`));
    const valueAt = (at: number): number | null => (typeof values[at] === "number" ? values[at] : null);
    return { boot, tick, values: new Map(names.map((name, at) => [name, valueAt(at)])) };
  }

  async rename(name: string): Promise<void> {
    const renamed = await this.run("rename", { name: checkName(name) });
    this.status = { ...this.status, name: renamed.name };
  }

  async maintain(task: Arguments<"maintain">["task"]): Promise<void> {
    await this.run("maintain", { task });
  }

  /** Starts the pipeline afresh, as a new boot. With `ticks`, it flushes and stops after that many. */
  async start(mode: Arguments<"start">["mode"], ticks = -1): Promise<PipelinePosition> {
    const position = await this.run("start", { mode, ticks });
    this.status = { ...this.status, running: true };
    await holding(this.clock, this.#readClock());
    return position;
  }

  async stop(): Promise<PipelinePosition> {
    const position = await this.run("stop", {});
    this.status = { ...this.status, running: false };
    return position;
  }

  feed(tick: number, packed: Uint8Array): Promise<PipelinePosition> {
    return this.run("feed", { tick, packed });
  }

  endRecording(): Promise<PipelinePosition> {
    return this.run("endRecording", {});
  }

  /** The description with which that boot's events are read. */
  descriptionOf(boot: number): DeviceDescription {
    return this.#receiver.builds.of(boot).description;
  }

  anchorOf(boot: number): Anchor | undefined {
    return this.#wallClock.anchorOf(boot);
  }

  /** Waits briefly for the device to learn what was confirmed, so that no confirmed event comes again. */
  close(): Promise<void> {
    this.#closing ??= (async (): Promise<void> => {
      this.#wanted = false;
      const settled = (): boolean => this.state !== "connected" || this.#receiver.isConfirmedBy(this.status);
      for (let attempt = 0; attempt < CLOSE_ROUND_TRIPS && !settled(); attempt++) {
        this.askStatus();
        await this.until(settled, this.#connection.roundTripMs);
      }
      await this.abandon(new LinkError(`${this.address}: the connection is closed`, { code: "wrong-state" }));
    })();
    return this.#closing;
  }

  /** Closes at once. Commands that are waiting fail with this error. */
  async abandon(error: Error): Promise<void> {
    this.#cancelAck?.();
    this.#cancelClockReading();
    const closed = this.#connection.close();
    this.#commands.close(error);
    this.#enter("closed", null);
    await closed;
  }

  #enter(state: LinkState, reason: string | null): void {
    if (this.state === state || this.state === "closed") return;
    this.state = state;
    if (state === "lost")
      this.#loss = { atMs: this.clock.now(), age: this.#wallClock.ageAt(this.clock.wall()) };
    this.#listener?.link(state, reason);
    this.#changed();
  }

  #changed(): void {
    for (const tap of this.#taps) tap.changed?.();
  }

  async #describe(command: "describe" | "describePrevious" = "describe"): Promise<DeviceDescription> {
    const bytes: number[] = [];
    for (let total = 1; bytes.length < total; ) {
      const { length, part } = (await this.#commands.run(command, { offset: bytes.length })).results;
      total = length;
      if (part.length === 0 || total > MAX_DESCRIPTION_BYTES) break;
      bytes.push(...part);
    }
    return parseDescription(decodeUtf8(Uint8Array.from(bytes)));
  }

  /** The build in the device's second slot, if the events to come may be of that build. */
  async #previousBuild(status: Status, current: DeviceDescription): Promise<PreviousBuild | undefined> {
    const { boot } = this.#receiver?.expected ?? startOf(status, this.#from);
    if (boot >= status.next.boot) return undefined;
    try {
      const { untilBoot } = (await this.#commands.run("describePrevious", { offset: 0 })).results;
      const description = await this.#describe("describePrevious");
      // The slot may hold an update that has not run yet.
      const isLater = isOlder(current.version ?? UNSTATED_VERSION, description.version ?? UNSTATED_VERSION);
      return { description, untilBoot: isLater ? 0 : untilBoot };
    } catch (error) {
      if (this.#connection.problem !== undefined) throw error;
      return undefined;
    }
  }

  /** Events stay paused until the description and the clock that they are read with are known. */
  async #resume(status: Status): Promise<void> {
    const greeting = ++this.#greetings;
    const current = (): boolean => greeting === this.#greetings && this.#connection.problem === undefined;
    this.status = status;
    this.#commands.send();
    try {
      const description =
        this.description?.build === status.build ? this.description : await this.#describe();
      const previous = await this.#previousBuild(status, description);
      await this.#readClock(description);
      if (!current()) return;
      this.description = description;
      this.#receiver ??= new Receiver(status, this.#from, (event) => this.#deliver(event));
      if (this.#receiver.resume(status, description, this.#repeatsBoot())) this.erasures++;
      if (previous) this.#receiver.builds.setPrevious(previous.description, previous.untilBoot);
      this.#enter("connected", null);
      this.#acknowledge(0);
    } catch (error) {
      if (current()) this.#connection.lose(messageOf(error));
    }
  }

  /** Whether the device's boot began while the link was lost, and yet has the number of the boot before. */
  #repeatsBoot(): boolean {
    if (!this.#loss) return false;
    const { atMs, age: before } = this.#loss;
    const { boot, ms } = this.#wallClock.ageAt(this.clock.wall());
    const lostMs = this.clock.now() - atMs;
    return boot === before.boot && ms < Math.min(lostMs, before.ms + lostMs - CLOCK_STEP_MS);
  }

  /** A reading that fails only leaves the estimate as it was. */
  async #readClock(description = this.description): Promise<void> {
    const read = (): Promise<Answer<"clock"> | undefined> =>
      this.#commands.run("clock", {}).catch(() => undefined);
    let answer = await read();
    // After a resend, nothing tells which of the two commands the device answered.
    if (answer && answer.roundTripMs >= this.#connection.roundTripMs) answer = (await read()) ?? answer;
    this.#cancelClockReading();
    if (this.state === "closed") return;
    const interval = CLOCK_READING_ROUND_TRIPS * this.#connection.roundTripMs;
    this.#cancelClockReading = this.clock.after(interval, () => {
      if (this.state === "connected") void this.#readClock();
    });
    if (answer === undefined) return;
    const { boot, sampleUs } = answer.results;
    const { wallMs, drift } = this.#wallClock.observe(
      boot,
      sampleUs / 1e3,
      this.clock.wall(),
      answer.roundTripMs,
    );
    // The device stores the anchor with the events that it logs, for a host that reads them after a reset.
    const anchor = { boot, wallUs: Math.round(wallMs * 1e3), driftPpb: Math.round(drift * 1e9) };
    await this.#commands.run("anchor", anchor).catch(() => {});
    if (!description.clock) return;
    const sampleMs = sampleUs / 1e3;
    await this.components.synchronise(boot, sampleMs, wallMsAt({ wallMs, drift }, sampleMs)).catch(() => {});
  }

  #deliver(event: AnyEvent): void {
    for (const tap of this.#taps) tap.event?.(event);
    this.#listener?.event(event);
  }

  #receive(message: DeviceMessage): void {
    if (message.kind === "reply") {
      this.#commands.receive(message);
    } else if (message.kind === "samples") {
      for (const tap of this.#taps) tap.samples?.(message);
    } else if (message.kind === "status") {
      this.status = message;
      // A greeting that came twice has paused the device again.
      if (this.state === "connected" && this.#wanted && !this.hasReceived(message.next))
        this.#acknowledgeSoon();
      this.#changed();
    } else if (this.state === "connected") {
      const { first, anchor } = message;
      if (anchor)
        this.#wallClock.adopt(first.boot, { wallMs: anchor.wallUs / 1e3, drift: anchor.driftPpb / 1e9 });
      if (this.#wanted) this.#receiver.receive(message);
      this.#acknowledgeSoon();
      this.#changed();
    }
  }

  #acknowledgeSoon(): void {
    if (this.state === "connected") this.#cancelAck ??= this.clock.after(0, () => this.#acknowledge(0));
  }

  #acknowledge(flags: number): void {
    this.#cancelAck?.();
    this.#cancelAck = undefined;
    if (this.state !== "connected") return;
    this.#connection.send("ack", this.#receiver.acknowledgement(flags | (this.#wanted ? 0 : ACK.pause)));
  }
}
