/** Hands events to an app's handlers and loops, and says which of them the app has finished with. */
import type { Cancel, Clock } from "../link/clock.js";
import type { AnyEvent, EventId } from "./events.js";

export type Handler = (event: AnyEvent) => unknown;

export interface DispatcherListener {
  /** The app has finished with this event and all before it. */
  finished(id: EventId): void;
  demandChanged(): void;
  /** A handler failed, so nothing from its event on can ever be finished. */
  failed(): void;
}

interface Entry {
  readonly event: AnyEvent;
  /** How many handlers and loops still have it. */
  users: number;
  seen: boolean;
  /** A loop was left while it had this one, and cannot tell a `break` from an error. */
  isInDoubt: boolean;
  /** It waits for a subscriber, since the last one left before it had finished with it. */
  parked: boolean;
}

interface Subscriber {
  /** Undefined takes every event. */
  readonly name: string | undefined;
  take(entry: Entry): void;
  end?(): void;
}

/** With this many unfinished events, the rest wait on the device. */
const MAX_UNFINISHED = 1024;
const PARKING_MS = 1000;

/** Some database clients give a query that runs only once it is awaited. */
function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | null | undefined)?.then === "function";
}

export class Dispatcher {
  #subscribers: readonly Subscriber[] = [];
  readonly #unfinished: Entry[] = [];
  #ended = false;
  #cancelParking: Cancel | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly listener: DispatcherListener,
  ) {}

  get hasSubscribers(): boolean {
    return this.#subscribers.length > 0;
  }

  get wantsEvents(): boolean {
    return this.hasSubscribers && this.#unfinished.length < MAX_UNFINISHED;
  }

  deliver(event: AnyEvent): void {
    const entry = { event, users: 0, seen: false, isInDoubt: false, parked: false };
    this.#unfinished.push(entry);
    this.#offer(entry);
    if (this.#unfinished.length === MAX_UNFINISHED) this.listener.demandChanged();
  }

  /** A handler that fails leaves its event unfinished, and its error uncaught. */
  on(name: string | undefined, handler: Handler): Cancel {
    const fail = (error: unknown): never => {
      this.listener.failed();
      throw error;
    };
    return this.#subscribe({
      name,
      take: (entry) => {
        try {
          const result = handler(entry.event);
          if (isThenable(result)) void Promise.resolve(result).then(() => this.#release(entry, true), fail);
          else this.#release(entry, true);
        } catch (error) {
          void Promise.reject(error).catch(fail);
        }
      },
    });
  }

  /** A loop has finished with an event when it asks for the next. */
  iterate(name: string | undefined): AsyncIterableIterator<AnyEvent> {
    const queue: Entry[] = [];
    const waiting: ((result: IteratorResult<AnyEvent>) => void)[] = [];
    let current: Entry | undefined;
    let open = !this.#ended;
    const finishCurrent = (): void => {
      const entry = current;
      current = undefined;
      if (entry) this.#release(entry, true);
    };
    const serve = (): void => {
      while (waiting.length > 0 && (queue.length > 0 || !open)) {
        finishCurrent();
        current = queue.shift();
        waiting.shift()?.(current ? { value: current.event } : { done: true, value: undefined });
      }
    };
    const end = (): void => {
      open = false;
      serve();
    };
    const unsubscribe = this.#subscribe({
      name,
      take: (entry) => {
        queue.push(entry);
        serve();
      },
      end,
    });
    const iterator: AsyncIterableIterator<AnyEvent> = {
      [Symbol.asyncIterator]: () => iterator,
      next: () => {
        finishCurrent();
        const release = this.clock.hold();
        return new Promise<IteratorResult<AnyEvent>>((resolve) => {
          waiting.push(resolve);
          serve();
        }).finally(release);
      },
      return: async () => {
        unsubscribe();
        if (current) current.isInDoubt = true;
        const left = [...(current ? [current] : []), ...queue.splice(0)];
        current = undefined;
        this.#park(left);
        end();
        return { done: true, value: undefined };
      },
    };
    return iterator;
  }

  /** Loops end once they have taken what they were given. */
  end(): void {
    this.#ended = true;
    this.#cancelParking?.();
    for (const subscriber of this.#subscribers) subscriber.end?.();
  }

  #subscribe(subscriber: Subscriber): Cancel {
    this.#subscribers = [...this.#subscribers, subscriber];
    queueMicrotask(() => this.#offerParked());
    this.listener.demandChanged();
    return (): void => {
      this.#subscribers = this.#subscribers.filter((other) => other !== subscriber);
      this.listener.demandChanged();
    };
  }

  /** What a loop left behind waits a moment, for the app to start another loop or to close. */
  #park(entries: readonly Entry[]): void {
    for (const entry of entries) this.#release(entry, false, true);
    if (entries.length === 0 || this.#ended) return;
    this.#cancelParking?.();
    this.#cancelParking = this.hasSubscribers
      ? this.clock.after(PARKING_MS, () => this.#offerParked())
      : undefined;
  }

  /** An app that goes on has dealt with the event that it left a loop at, so that one is not given twice. */
  #offerParked(): void {
    for (const entry of this.#unfinished.filter(({ parked }) => parked)) {
      if (!entry.isInDoubt) {
        this.#offer(entry);
        continue;
      }
      entry.isInDoubt = false;
      entry.users++;
      this.#release(entry, true);
    }
  }

  #offer(entry: Entry): void {
    entry.parked = false;
    entry.users++;
    for (const subscriber of this.#subscribers) {
      if ((subscriber.name ?? entry.event.name) !== entry.event.name) continue;
      entry.users++;
      subscriber.take(entry);
    }
    this.#release(entry, false);
  }

  #release(entry: Entry, seen: boolean, mayPark = !this.hasSubscribers): void {
    entry.users--;
    entry.seen ||= seen;
    entry.parked = entry.isInDoubt || (entry.users === 0 && !entry.seen && mayPark);
    const wasFull = this.#unfinished.length >= MAX_UNFINISHED;
    let last: Entry | undefined;
    while (this.#unfinished[0]?.users === 0 && !this.#unfinished[0].parked) last = this.#unfinished.shift();
    if (last) this.listener.finished(last.event.id);
    if (last && wasFull) this.listener.demandChanged();
  }
}
