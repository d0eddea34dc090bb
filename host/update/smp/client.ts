/** Sends SMP requests on a link's port, beside its events. It follows the link to each new port. */
import { abortReason, unlessAborted } from "../../common/async.js";
import { LinkError } from "../../common/errors.js";
import { type Cancel, holding } from "../../link/clock.js";
import type { Link } from "../../link/link.js";
import type { Port } from "../../transports/transport.js";
import { encodeLines, LineDecoder, PieceDecoder } from "./framing.js";
import { encodeRequest, parseReply, type Reply, type RequestName, type SmpError } from "./packet.js";

/** Undefined if the request or its reply was lost. */
export type Outcome<Name extends RequestName> = Reply<Name> | SmpError | undefined;

interface Pending {
  readonly name: RequestName;
  readonly sequence: number;
  settle(outcome: Outcome<RequestName>): void;
}

// In round trips. Once the device has answered, the wait doubles with each silence, for a slow line or a long erase.
const SHORTEST_WAIT = 3;
const LONGEST_WAIT = 24;

export class SmpClient {
  /** Whether the device has SMP's Bluetooth service. Undefined on a cable, where only an answer tells. */
  hasService: boolean | undefined;
  readonly #pending: Pending[] = [];
  readonly #pieces = new PieceDecoder((packet) => this.#receive(packet));
  readonly #untap: Cancel;
  #port: Port | undefined;
  #write: Port["write"] | undefined;
  #sequence = 0;
  #wait = SHORTEST_WAIT;
  #hasAnswered = false;
  #cancelWait: Cancel = () => {};
  #deadline = { atMs: 0, problem: "" };

  constructor(
    private readonly link: Link,
    private readonly signal: AbortSignal | undefined,
  ) {
    this.#untap = link.tap({ changed: (): void => void (link.state === "connected" || this.#giveUp()) });
  }

  /** After `ms` from now, `ready` fails with this problem. */
  allow(ms: number, problem: string): void {
    this.#deadline = { atMs: this.link.clock.now() + ms, problem };
  }

  /** Waits until a request can be sent. */
  async ready(): Promise<void> {
    const { link } = this;
    await this.#until(() => link.state === "connected", Math.max(0, this.#deadline.atMs - link.clock.now()));
    if (link.state === "closed")
      throw new LinkError(`${link.address}: the connection is closed`, { code: "wrong-state" });
    if (link.clock.now() >= this.#deadline.atMs)
      throw new LinkError(`${link.address}: ${this.#deadline.problem}`, { code: "timed-out" });
    const { port } = link.connection;
    if (port !== this.#port) await unlessAborted(this.#attach(port), this.signal);
  }

  sleep(ms: number): Promise<void> {
    return this.#until(() => false, ms);
  }

  /** Sends a request once, without waiting for earlier ones. The promise never rejects. */
  send<Name extends RequestName>(name: Name, fields: object = {}): Promise<Outcome<Name>> {
    const { link } = this;
    if (link.state !== "connected") return Promise.resolve(undefined);
    const sequence = this.#sequence++ & 0xff;
    const outcome = new Promise<Outcome<RequestName>>((settle) =>
      this.#pending.push({ name, sequence, settle }),
    );
    if (this.#pending.length === 1) this.#restartWait();
    if (this.#port === link.connection.port) this.#write?.(encodeRequest(name, sequence, fields));
    return holding(link.clock, outcome as Promise<Outcome<Name>>);
  }

  /** Repeats a request until the device answers. */
  async ask<Name extends RequestName>(name: Name, fields: object = {}): Promise<Reply<Name> | SmpError> {
    for (;;) {
      await this.ready();
      const outcome = await this.send(name, fields);
      if (outcome) return outcome;
    }
  }

  close(): void {
    this.#untap();
    this.#giveUp();
    this.link.connection.filter = undefined;
  }

  async #until(condition: () => boolean, ms: number): Promise<void> {
    await this.link.until(condition, ms, this.signal);
    if (this.signal?.aborted) throw abortReason(this.signal);
  }

  async #attach(port: Port | undefined): Promise<void> {
    if (port?.openSmp) {
      this.#pieces.clear();
      // If the device refuses the subscription, each request goes unanswered.
      this.#write = await port.openSmp((piece) => this.#pieces.push(piece)).catch(() => (): void => {});
      this.hasService = this.#write !== undefined;
    } else {
      const lines = new LineDecoder((packet) => this.#receive(packet));
      this.link.connection.filter = (bytes): Uint8Array => lines.push(bytes);
      this.#write = (packet): void => port?.write(encodeLines(packet));
    }
    this.#port = port;
  }

  #receive(packet: Uint8Array): void {
    for (const [at, { name, sequence, settle }] of this.#pending.entries()) {
      const outcome = parseReply(name, sequence, packet);
      if (outcome === undefined) continue;
      // The device answers in order, so it will not answer the requests before this one.
      for (const earlier of this.#pending.splice(0, at + 1).slice(0, -1)) earlier.settle(undefined);
      settle(outcome);
      this.#hasAnswered = true;
      this.#wait = SHORTEST_WAIT;
      this.#restartWait();
      return;
    }
  }

  #restartWait(): void {
    this.#cancelWait();
    if (this.#pending.length === 0) return;
    this.#cancelWait = this.link.clock.after(this.#wait * this.link.connection.roundTripMs, () => {
      if (this.#hasAnswered) this.#wait = Math.min(2 * this.#wait, LONGEST_WAIT);
      this.#pieces.clear();
      this.#giveUp();
    });
  }

  #giveUp(): void {
    this.#cancelWait();
    for (const { settle } of this.#pending.splice(0)) settle(undefined);
  }
}
