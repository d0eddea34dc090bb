/** Sends one command at a time, again and again until it is answered. The device carries each out once. */
import { LinkError, RefusedError } from "../common/errors.js";
import {
  type Arguments,
  COMMANDS,
  type CommandName,
  type CommandSpec,
  OUTCOMES,
  type Results,
} from "../protocol/commands.js";
import { decodeFields, encodeFields, type Fields, type Values } from "../protocol/fields.js";
import type { Reply } from "../protocol/messages.js";
import type { Cancel } from "./clock.js";
import type { Connection } from "./connection.js";

export interface Answer<Name extends CommandName> {
  readonly results: Results<Name>;
  /** From when the command was first sent. */
  readonly roundTripMs: number;
}

interface Pending {
  readonly id: number;
  readonly name: CommandName;
  /** The arguments, as CBOR items. */
  readonly items: readonly unknown[];
  sentAt?: number;
  settle(outcome: Reply | Error): void;
}

export class Commands {
  readonly #queue: Pending[] = [];
  #lastId = 0;
  #cancelResend: Cancel = () => {};
  #closedBy: Error | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly address: string,
    private readonly timeoutMs: number,
  ) {}

  run<Name extends CommandName>(name: Name, args: Arguments<Name>): Promise<Answer<Name>> {
    if (this.#closedBy) return Promise.reject(this.#closedBy);
    const spec: CommandSpec = COMMANDS[name];
    return new Promise((resolve, reject) => {
      const cancelTimeout = this.connection.clock.after(this.timeoutMs, () => {
        const effect =
          pending.sentAt === undefined ? "It was not sent" : "It may or may not have taken effect";
        pending.settle(
          new LinkError(`${this.address}: no answer to ${name} in ${this.timeoutMs / 1000} s. ${effect}.`),
        );
      });
      const pending: Pending = {
        id: ++this.#lastId,
        name,
        items: encodeFields(spec.arguments ?? {}, args as Values<Fields>),
        settle: (outcome) => {
          cancelTimeout();
          const index = this.#queue.indexOf(pending);
          this.#queue.splice(index, 1);
          if (index === 0) this.send();
          if (outcome instanceof Error) return reject(outcome);
          const results = decodeFields(spec.results ?? {}, outcome.results) as Results<Name> | undefined;
          if (results) resolve({ results, roundTripMs: this.connection.clock.now() - (pending.sentAt ?? 0) });
          else reject(new LinkError(`${this.address}: its answer to ${name} cannot be read.`));
        },
      };
      if (this.#queue.push(pending) === 1) this.send();
    });
  }

  /** Sends the command that is first in line, now. */
  send(): void {
    const { connection } = this;
    const pending = this.#queue[0];
    this.#cancelResend();
    if (pending === undefined || connection.problem !== undefined) return;
    pending.sentAt ??= connection.clock.now();
    this.#cancelResend = connection.clock.after(connection.roundTripMs, () => this.send());
    connection.send("command", { id: pending.id, code: COMMANDS[pending.name].code }, pending.items);
  }

  receive(reply: Reply): void {
    const pending = this.#queue[0];
    if (pending?.id !== reply.id) return;
    const { outcome } = reply;
    const reason =
      outcome === "unknownCommand" ? `its firmware has no ${pending.name} command` : OUTCOMES[outcome];
    pending.settle(outcome === "ok" ? reply : new RefusedError(`${this.address} refused: ${reason}.`));
  }

  close(error: Error): void {
    this.#closedBy = error;
    for (const pending of [...this.#queue].reverse()) pending.settle(error);
  }
}
