/** Keeps a session with a device: opens the port, greets, notices silence or a reset, and tries again. */

import { messageOf } from "../common/errors.js";
import { randomUint32 } from "../common/random.js";
import { PROTOCOL } from "../protocol/constants.js";
import { FrameDecoder, type Junk } from "../protocol/frame.js";
import {
  type DeviceMessage,
  encodeMessage,
  type HostMessageKind,
  type MessageValues,
  type OtherVersion,
  parseMessage,
  type Status,
} from "../protocol/messages.js";
import type { Port, Transport } from "../transports/transport.js";
import { type Cancel, type Clock, realClock } from "./clock.js";

export interface ConnectionListener {
  /** The device has accepted the session, for the first time or again. */
  greeted(status: Status): void;
  message(message: DeviceMessage): void;
  /** Nothing has come for a while: send something that the device must answer. */
  quiet(): void;
  lost(reason: string): void;
}

// In round trips.
const QUIET_AFTER = 5;
const LOST_AFTER = 15;
const REOPEN_AFTER = 40;

export class Connection {
  readonly clock: Clock;
  readonly roundTripMs: number;
  /** Why there is no session, or undefined while there is one. */
  problem: string | undefined = "no answer";
  readonly junk: Junk = { frames: 0, bytes: 0 };
  /** During an update, this takes SMP's lines out of the bytes that arrive, and returns the rest. */
  filter: ((bytes: Uint8Array) => Uint8Array) | undefined;
  readonly #session: number;
  #port: Port | undefined;
  #device: string | undefined;
  #reopening: Promise<void> | undefined;
  #heardAt = 0;
  #cancelWatch: Cancel = () => {};
  readonly #closing = new AbortController();

  constructor(
    private readonly transport: Transport,
    private readonly listener: ConnectionListener,
  ) {
    this.clock = transport.clock ?? realClock;
    this.roundTripMs = 1000 * (transport.roundTripSeconds ?? 0.2);
    this.#session = transport.newSession?.() ?? (randomUint32() || 1);
  }

  /** Each time that the transport is opened, this is a new object. */
  get port(): Port | undefined {
    return this.#port;
  }

  get #closed(): boolean {
    return this.#closing.signal.aborted;
  }

  /** Rejects if the port cannot be opened. After that, the connection reconnects by itself. */
  async open(): Promise<void> {
    const decoder = new FrameDecoder(this.junk);
    let current = true;
    const onPayload = (payload: Uint8Array): void => this.#receive(parseMessage(payload));
    const port = await this.transport.open(
      {
        data: (bytes) => {
          if (current) decoder.push(this.filter?.(bytes) ?? bytes, onPayload);
        },
        lost: (reason) => {
          if (current) this.#dropPort(reason);
        },
      },
      this.#closing.signal,
    );
    if (this.#closed) return port.close();
    this.#port = {
      write: (bytes): void => port.write(bytes),
      ...(port.openSmp && { openSmp: port.openSmp }),
      close: (): Promise<void> => {
        current = false;
        return port.close().catch(() => {});
      },
    };
    this.#heardAt = this.clock.now();
    this.#watch();
  }

  /** Best effort: without a session the message is dropped. */
  send<Kind extends HostMessageKind>(
    kind: Kind,
    values: MessageValues<Kind>,
    more?: readonly unknown[],
  ): void {
    if (this.problem === undefined) this.#port?.write(encodeMessage(kind, this.#session, values, more));
  }

  /** Ends the session, and starts another. */
  lose(reason: string): void {
    const changed = this.problem !== reason;
    this.problem = reason;
    if (changed) this.listener.lost(reason);
    this.#watchIn(this.roundTripMs);
  }

  async close(): Promise<void> {
    this.#closing.abort();
    this.problem = "closed";
    this.#cancelWatch();
    await this.#port?.close();
    this.#port = undefined;
  }

  #greet(): void {
    const hello = { version: PROTOCOL.protocolVersion, resendMs: Math.ceil(this.roundTripMs) };
    this.#port?.write(encodeMessage("hello", this.#session, hello));
  }

  #dropPort(reason: string): void {
    void this.#port?.close();
    this.#port = undefined;
    this.lose(reason);
  }

  #watchIn(ms: number): void {
    this.#cancelWatch();
    if (!this.#closed) this.#cancelWatch = this.clock.after(ms, () => this.#watch());
  }

  /** A port may report its loss while it is still opening, which must not start a second attempt. */
  #reopen(): void {
    this.#reopening ??= this.open()
      .catch((error: unknown) => this.lose(messageOf(error)))
      .finally(() => {
        this.#reopening = undefined;
      });
  }

  #watch(): void {
    const silentFor = (this.clock.now() - this.#heardAt) / this.roundTripMs;
    if (this.#port === undefined) {
      this.#reopen();
    } else if (this.problem !== undefined) {
      // A handle can go stale with no error, as when a USB device comes back under another name.
      if (silentFor > REOPEN_AFTER) this.#dropPort(this.problem);
      else this.#greet();
      this.#watchIn(this.roundTripMs);
    } else if (silentFor > LOST_AFTER) {
      this.lose("no answer");
    } else {
      if (silentFor >= QUIET_AFTER) this.listener.quiet();
      this.#watchIn(Math.max(1, QUIET_AFTER - silentFor) * this.roundTripMs);
    }
  }

  #receive(message: DeviceMessage | OtherVersion | undefined): void {
    if (message === undefined) this.junk.frames++;
    if (message === undefined || this.#closed) return;
    if (message.kind === "other-version") {
      const newer = message.version > PROTOCOL.protocolVersion ? "Update Auscult" : "Flash the device again";
      this.lose(`it speaks protocol ${message.version}, and this host ${PROTOCOL.protocolVersion}. ${newer}`);
    } else if (message.kind === "status" && message.device !== (this.#device ?? message.device)) {
      this.#dropPort(`another device (${message.device}) answers there`);
    } else if (message.session !== this.#session) {
      if (message.kind !== "status" || this.problem !== undefined) return;
      this.lose(message.session === 0 ? "the device was reset" : "another host took over");
      this.#greet();
    } else if (this.problem === undefined) {
      this.#heardAt = this.clock.now();
      this.listener.message(message);
    } else if (message.kind === "status") {
      this.#heardAt = this.clock.now();
      this.#device = message.device;
      this.problem = undefined;
      this.listener.greeted(message);
    }
  }
}
