/** A processor or a sink while its graph runs. */
import type { SamplesEvent } from "../client/events.js";
import { InputError } from "../common/errors.js";
import { type Consumer, type Events, eventFor, type Item, Signal } from "./streams.js";
import { Windows } from "./windows.js";

type Hook = (...given: unknown[]) => unknown;

export class Running {
  isCalibrating = false;
  readonly #windows: Windows | undefined;
  #hooks: Readonly<Record<string, Hook | undefined>> = {};
  /** What its hooks have sent, and the graph has not passed on yet. */
  readonly #sent: Item[] = [];
  /** Each output's latest block among those. */
  readonly #blocks = new Map<Events, Item>();
  /** What a hook sends has the time of what the hook was given. */
  #time = 0;
  /** The outputs that have given a frame since the last gap. */
  readonly #unbroken = new Set<Events>();

  constructor(
    readonly consumer: Consumer,
    private readonly deliver: (item: Item) => Promise<void>,
  ) {
    this.#windows = Object.keys(consumer.inputs).length > 0 ? new Windows(consumer) : undefined;
  }

  async setup(): Promise<void> {
    const { name, triggers } = this.consumer;
    this.#hooks = Object(await this.consumer.setup((stream, fields) => this.#send(stream, fields)));
    const needed = [...Object.keys(triggers), ...(this.#windows ? ["step"] : [])];
    const missing = needed.find((hook) => typeof this.#hooks[hook] !== "function");
    if (missing) throw new InputError(`${name}: setup must return a hook ${missing}.`);
  }

  trigger(name: string, { event, time }: Item): Promise<void> {
    this.#time = time;
    return this.call(name, event, time);
  }

  input(name: string, item: Item): Promise<void> {
    this.#windows?.add(name, item);
    return this.#step(false);
  }

  async stop(): Promise<void> {
    await this.#step(true);
    await this.call("stop");
  }

  /** Runs a hook, if there is one of that name, and passes on what it sent. */
  async call(name: string, ...given: unknown[]): Promise<void> {
    await this.#hooks[name]?.(...given);
    await this.#passOn();
  }

  close(): unknown {
    return this.#hooks.close?.();
  }

  #send(stream: Events, fields: object): void {
    const item = { stream, time: this.#time, event: eventFor(stream, this.#time, fields) };
    if (stream instanceof Signal) this.#give(item);
    else this.#sent.push(item);
  }

  /** The frames of one time are one block, which ends at that time, however many calls gave them. */
  #give(item: Item): void {
    const { stream, time, event } = item;
    const before = this.#blocks.get(stream);
    if (before?.time === time) {
      const values = (before.event as SamplesEvent).values as unknown[];
      for (const value of (event as SamplesEvent).values) values.push(value);
      return;
    }
    this.#blocks.set(stream, item);
    this.#sent.push({ ...item, isAfterGap: !this.#unbroken.has(stream) });
    this.#unbroken.add(stream);
  }

  async #passOn(): Promise<void> {
    this.#blocks.clear();
    for (const item of this.#sent.splice(0)) await this.deliver(item);
  }

  async #step(isEnding: boolean): Promise<void> {
    const windows = this.#windows;
    for (let due = windows?.next(isEnding); windows && due; due = windows.next(isEnding)) {
      if (due === "interrupted") {
        await this.call(due);
        this.#unbroken.clear();
        continue;
      }
      this.#time = windows.time;
      const hook = this.isCalibrating && this.#hooks.calibrate ? "calibrate" : "step";
      const result = this.#hooks[hook]?.(windows.current, windows.time);
      // Waiting takes longer than most steps do.
      if (typeof result === "object") await result;
    }
    await this.#passOn();
  }
}
