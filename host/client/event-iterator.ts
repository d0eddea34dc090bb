/** A subscription as an async iterator. */
import type { Cancel, Clock } from "../link/clock.js";
import type { Dispatcher, Entry } from "./dispatcher.js";
import type { AnyEvent } from "./events.js";

/** A loop has finished with an event when it asks for the next. */
export class EventIterator implements AsyncIterableIterator<AnyEvent> {
  /**
   * A test that waits for an event lets simulated time pass. A sink's waiting does not,
   * and simulated time stands still while a sink writes.
   */
  isReadBySink = false;
  #queue: Entry[] = [];
  /** The front of the queue, last first, since a long array is slow to shift. */
  #front: Entry[] = [];
  readonly #waiting: ((result: IteratorResult<AnyEvent>) => void)[] = [];
  #current: Entry | undefined;
  #isOpen = true;
  #resumeTime: Cancel | undefined;
  readonly #unsubscribe: Cancel;

  constructor(
    private readonly dispatcher: Dispatcher,
    private readonly clock: Clock,
    names: readonly string[] | undefined,
  ) {
    this.#unsubscribe = dispatcher.subscribe({
      names,
      take: (entry) => {
        this.#queue.push(entry);
        this.#serve();
      },
      end: () => this.#end(),
    });
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  /** @internal Where Hermes has no `Symbol.asyncIterator`, Babel's `for await` looks for this name. */
  "@@asyncIterator"(): this {
    return this;
  }

  next(): Promise<IteratorResult<AnyEvent>> {
    this.#finishCurrent();
    const result = new Promise<IteratorResult<AnyEvent>>((resolve) => {
      this.#waiting.push(resolve);
      this.#serve();
    });
    return this.isReadBySink || this.#waiting.length === 0 ? result : result.finally(this.clock.hold());
  }

  async return(): Promise<IteratorResult<AnyEvent>> {
    const [current, untouched] = [this.#current, this.#front.splice(0).concat(this.#queue.splice(0))];
    this.#current = undefined;
    this.#unsubscribe();
    this.dispatcher.leave(current, untouched);
    this.#end();
    return { done: true, value: undefined };
  }

  #end(): void {
    this.#isOpen = false;
    this.#serve();
  }

  #finishCurrent(): void {
    const entry = this.#current;
    this.#current = undefined;
    if (entry) this.dispatcher.release(entry);
  }

  #queued(): number {
    return this.#front.length + this.#queue.length;
  }

  #serve(): void {
    while (this.#waiting.length > 0 && (this.#queued() > 0 || !this.#isOpen)) {
      this.#finishCurrent();
      if (this.#front.length === 0) [this.#front, this.#queue] = [this.#queue.reverse(), this.#front];
      const entry = this.#front.pop();
      this.#current = entry;
      this.#waiting.shift()?.(entry ? { value: entry.event } : { done: true, value: undefined });
    }
    if (this.isReadBySink && this.#isOpen && (this.#current !== undefined || this.#queued() > 0)) {
      this.#resumeTime ??= this.clock.pause?.();
    } else {
      this.#resumeTime?.();
      this.#resumeTime = undefined;
    }
  }
}
