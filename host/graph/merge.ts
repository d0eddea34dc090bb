/** Puts the items of several sources in the order of their times. */
import { AuscultError } from "../common/errors.js";
import type { Cancel } from "../link/clock.js";
import type { Item, Reader } from "./streams.js";

/** A source that does not wait for its promises can outrun the components. */
const MOST_WAITING = 100_000;

export interface Pending {
  readonly item: Item;
  finish(): void;
  fail(error: unknown): void;
  next?: Pending;
}

interface Lane {
  readonly reader: Reader;
  first: Pending | undefined;
  last: Pending | undefined;
  count: number;
  /** When its last item was taken, in ms on its own clock. */
  idleSince: number;
  hasEnded: boolean;
}

export class Merge {
  readonly #lanes = new Map<Reader, Lane>();
  /** The items whose sources cannot wait for another source. */
  readonly #urgent = new Set<Pending>();
  #wake = (): void => {};

  constructor(
    readers: Iterable<Reader>,
    private readonly waitMs: number,
  ) {
    for (const reader of readers) {
      const idleSince = reader.clock.wall();
      this.#lanes.set(reader, {
        reader,
        first: undefined,
        last: undefined,
        count: 0,
        idleSince,
        hasEnded: false,
      });
    }
  }

  /** Settles when the graph has finished with the item. A source that has ended is no longer heard. */
  push(reader: Reader, item: Item): Promise<void> {
    const lane = this.#lanes.get(reader) as Lane;
    if (lane.hasEnded) return Promise.resolve();
    if (lane.count === MOST_WAITING) {
      const message = `${item.stream.name}: ${MOST_WAITING} events wait for the graph. Await what give and emit return.`;
      throw new AuscultError(message, { code: "no-space" });
    }
    return new Promise((finish, fail) => {
      const pending: Pending = { item, finish, fail };
      if (lane.last) lane.last.next = pending;
      else lane.first = pending;
      lane.last = pending;
      lane.count++;
      if (reader.cannotWait) this.#urgent.add(pending);
      this.#wake();
    });
  }

  /** Its items that wait are still given. */
  end(reader: Reader): void {
    (this.#lanes.get(reader) as Lane).hasEnded = true;
    this.#wake();
  }

  /** The earliest item, once no source can have an earlier one. Undefined when all have ended. */
  async next(): Promise<Pending | undefined> {
    for (;;) {
      let earliest: Lane | undefined;
      const silent: Lane[] = [];
      for (const lane of this.#lanes.values()) {
        if (lane.first) {
          if (!earliest?.first || lane.first.item.time < earliest.first.item.time) earliest = lane;
        } else if (!lane.hasEnded) silent.push(lane);
      }
      if (!earliest && silent.length === 0) return undefined;
      const time = earliest?.first?.item.time ?? Number.POSITIVE_INFINITY;
      const awaited = silent.find((lane) => this.#msToWait(lane, time) > 0);
      if (earliest && !awaited) return this.#take(earliest);
      for (const pending of this.#urgent) pending.finish();
      this.#urgent.clear();
      await this.#change(awaited as Lane, time);
    }
  }

  /** A live source is waited for until its clock has passed the time, but not while it catches up on a backlog. */
  #msToWait({ reader, idleSince }: Lane, time: number): number {
    if (reader.isRecorded) return Number.POSITIVE_INFINITY;
    return Math.max(1000 * time, idleSince) + this.waitMs - reader.clock.wall();
  }

  #change(awaited: Lane, time: number): Promise<void> {
    const ms = this.#msToWait(awaited, time);
    let cancel: Cancel | undefined;
    return new Promise<void>((resolve) => {
      this.#wake = resolve;
      if (Number.isFinite(ms)) cancel = awaited.reader.clock.after(Math.ceil(ms), resolve);
    }).finally(() => cancel?.());
  }

  #take(lane: Lane): Pending {
    const pending = lane.first as Pending;
    lane.first = pending.next;
    lane.count--;
    this.#urgent.delete(pending);
    if (!lane.first) [lane.last, lane.idleSince] = [undefined, lane.reader.clock.wall()];
    return pending;
  }
}
