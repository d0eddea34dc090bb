/** Runs a graph: sets its components up, hands them the sources' items one at a time, and ends them. */
import { Queue } from "../common/async.js";
import { InputError } from "../common/errors.js";
import type { Sink } from "./components.js";
import { Merge } from "./merge.js";
import { Running } from "./running.js";
import type { Consumer, Events, Item, Reader } from "./streams.js";

export interface GraphOptions {
  /** How long the other sources wait for a live one that is silent; 1 by default. */
  readonly waitSeconds?: number | undefined;
  /** Starts as after `startCalibration()`. */
  readonly calibrating?: boolean | undefined;
}

export class Graph {
  /** In the order of the flow, so that each comes after those that it takes from. */
  readonly #running: Running[] = [];
  readonly #receivers = new Map<Events, ((item: Item) => Promise<void>)[]>();
  /** The streams that are taken from each source. */
  readonly #wanted = new Map<Reader, Events[]>();
  readonly #merge: Merge;
  readonly #turns = new Queue();
  readonly #reading = new AbortController();
  readonly #errors: unknown[] = [];
  #done: Promise<void> = Promise.resolve();

  /** @internal */
  constructor(sinks: readonly Sink[], { waitSeconds = 1, calibrating = false }: GraphOptions) {
    if (!(waitSeconds >= 0)) throw new InputError(`waitSeconds must be 0 or more, not ${waitSeconds}.`);
    if (!Array.isArray(sinks) || sinks.length === 0 || !sinks.every((each) => "setup" in Object(each)))
      throw new InputError("startGraph takes a list of one or more sinks.");
    for (const each of sinks) this.#add(each as Consumer);
    for (const running of this.#running) running.isCalibrating = calibrating;
    this.#merge = new Merge(this.#wanted.keys(), 1000 * waitSeconds);
  }

  /** Resolves when every source has ended or `stop` was called, and all is closed. Rejects with the first failure. */
  get done(): Promise<void> {
    return this.#done;
  }

  /** Ends the sources. What they have sent still passes through the components. */
  stop(): Promise<void> {
    this.#endSources();
    return this.#done;
  }

  /** From now on, a component that has a `calibrate` hook runs it in the place of `step`. */
  startCalibration(): Promise<void> {
    return this.#inTurn(async () => {
      for (const running of this.#running) running.isCalibrating = true;
    });
  }

  endCalibration(): Promise<void> {
    return this.#inTurn(async () => {
      for (const running of this.#running.filter(({ isCalibrating }) => isCalibrating)) {
        running.isCalibrating = false;
        await running.call("calibrated");
      }
    });
  }

  /** @internal */
  async start(): Promise<void> {
    await this.#inTurn(async () => {
      for (const running of this.#running) await running.setup();
    }).catch(() => this.#close());
    this.#done = this.#run();
  }

  #add(consumer: Consumer): void {
    if (this.#running.some((running) => running.consumer === consumer)) return;
    const running = new Running(consumer, (item) => this.#deliver(item));
    for (const [name, stream] of Object.entries(consumer.inputs))
      this.#join(stream, (item) => running.input(name, item));
    for (const [name, stream] of Object.entries(consumer.triggers))
      this.#join(stream, (item) => running.trigger(name, item));
    this.#running.push(running);
  }

  #join(stream: Events, receiver: (item: Item) => Promise<void>): void {
    const { producer } = stream;
    if ("setup" in producer) this.#add(producer);
    else this.#wanted.set(producer, [...new Set([...(this.#wanted.get(producer) ?? []), stream])]);
    this.#receivers.set(stream, [...(this.#receivers.get(stream) ?? []), receiver]);
  }

  async #deliver(item: Item): Promise<void> {
    for (const receiver of this.#receivers.get(item.stream) ?? []) await receiver(item);
  }

  /** No two hooks run at once, and none runs after a failure. */
  #inTurn(work: () => Promise<void>): Promise<void> {
    return this.#turns.run(async () => {
      if (this.#errors.length > 0) throw this.#errors[0];
      try {
        await work();
      } catch (error) {
        this.#fail(error);
        throw error;
      }
    });
  }

  #fail(error: unknown): void {
    this.#errors.push(error);
    this.#endSources();
  }

  #endSources(): void {
    this.#reading.abort();
    for (const reader of this.#wanted.keys()) this.#merge.end(reader);
  }

  async #read(reader: Reader, wanted: readonly Events[]): Promise<void> {
    const { signal } = this.#reading;
    const push = (item: Item): Promise<void> => {
      const finished = this.#merge.push(reader, item);
      // A source need not wait for its items: `done` reports the failure.
      finished.catch(() => {});
      return finished;
    };
    try {
      // An earlier source may have failed at once, and this one would never hear of it.
      if (!signal.aborted) await reader.read(wanted, push, signal);
    } catch (error) {
      // Timers and fetch reject when their signal is aborted.
      if (!(signal.aborted && Object(error).name === "AbortError")) this.#fail(error);
    }
    this.#merge.end(reader);
  }

  async #run(): Promise<void> {
    const reads = [...this.#wanted].map(([reader, wanted]) => this.#read(reader, wanted));
    for (let next = await this.#merge.next(); next; next = await this.#merge.next()) {
      const { item, finish, fail } = next;
      await this.#inTurn(() => this.#deliver(item)).then(finish, fail);
    }
    await Promise.all(reads);
    await this.#inTurn(async () => {
      for (const running of this.#running) await running.stop();
    }).catch(() => {});
    await this.#close();
  }

  /** Throws the first failure, if there was one. */
  async #close(): Promise<void> {
    for (const running of this.#running.splice(0).reverse()) {
      try {
        await running.close();
      } catch (error) {
        this.#errors.push(error);
      }
    }
    if (this.#errors.length > 0) throw this.#errors[0];
  }
}

/** Runs these sinks, and all that they take from. It returns once every `setup` has run, and the sources then start. */
export async function startGraph(sinks: readonly Sink[], options: GraphOptions = {}): Promise<Graph> {
  const graph = new Graph(sinks, options);
  await graph.start();
  return graph;
}
