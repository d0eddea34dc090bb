import { floorTo } from "../engine/calendar.js";
import type { Kind, Store } from "./store.js";

/** For more blocks than this, one query is quicker than asking for each block, since most may not exist. */
const MOST_SINGLE_READS = 48;

/** Items in order of time, kept in blocks, because decrypting has a high cost for each value. */
export class Series<Item> {
  constructor(
    private readonly store: Store,
    private readonly kind: Kind,
    private readonly blockMs: number,
    private readonly timeOf: (item: Item) => number,
  ) {}

  /** The items from `from` up to, but not including, `to`. */
  *each(from: number, to: number): Generator<Item> {
    for (const block of this.#blocks(from, to)) yield* this.#within(block, from, to);
  }

  between(from: number, to: number): Item[] {
    const items: Item[] = [];
    for (const block of this.#blocks(from, to)) this.#within(block, from, to, items);
    return items;
  }

  /** The items whose time is exactly this. */
  at(time: number): Item[] {
    const block = this.#block(time);
    let first = this.#after(block, time);
    const end = first;
    while (first > 0 && this.timeOf(block[first - 1] as Item) === time) first--;
    return block.slice(first, end);
  }

  /** Adds an item, or replaces an item that `at` returned. */
  put(item: Item, replacing?: Item): void {
    const time = this.timeOf(item);
    const block = this.#block(time);
    if (replacing) block[block.lastIndexOf(replacing)] = item;
    else block.splice(this.#after(block, time), 0, item);
    this.store.put(this.kind, this.#startOf(time), "", block);
  }

  remove(from: number, to: number): void {
    const edges = [...new Set([from, to].filter(Number.isFinite).map((time) => this.#startOf(time)))];
    const kept = edges.map((at) =>
      this.#block(at).filter((item) => this.timeOf(item) < from || this.timeOf(item) >= to),
    );
    this.store.remove(this.kind, this.#startOf(from), to);
    for (const [index, at] of edges.entries())
      if (kept[index]?.length) this.store.put(this.kind, at, "", kept[index]);
  }

  #startOf(time: number): number {
    return floorTo(time, this.blockMs);
  }

  #block(time: number): Item[] {
    return this.store.get<Item[]>(this.kind, this.#startOf(time)) ?? [];
  }

  #blocks(from: number, to: number): Iterable<Item[]> {
    if (to - from > MOST_SINGLE_READS * this.blockMs) return this.#scan(from, to);
    const blocks: Item[][] = [];
    for (let at = this.#startOf(from); at < to; at += this.blockMs) blocks.push(this.#block(at));
    return blocks;
  }

  *#scan(from: number, to: number): Generator<Item[]> {
    for (const { value } of this.store.range<Item[]>(this.kind, this.#startOf(from), to)) yield value;
  }

  #within(block: Item[], from: number, to: number, items: Item[] = []): Item[] {
    for (const item of block) {
      const time = this.timeOf(item);
      if (time >= from && time < to) items.push(item);
    }
    return items;
  }

  #after(block: readonly Item[], time: number): number {
    return block.findLastIndex((item) => this.timeOf(item) <= time) + 1;
  }
}
