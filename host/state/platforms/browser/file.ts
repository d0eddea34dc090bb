/**
 * A database's file in a browser. Only a worker can write a file synchronously, and only a page can reach a
 * device. So the file is held in memory, and its changed blocks go to IndexedDB after each commit.
 */
import { Queue } from "../../../common/async.js";
import { InputError } from "../../../common/errors.js";
import { StoredBlocks } from "./indexed-db.js";

declare const navigator: {
  readonly locks?: { request(name: string, options: object, hold: () => Promise<void>): Promise<void> };
};

const BLOCK_BYTES = 4096;
/** After a reload, the earlier page can hold its lock for a moment. */
const LOCK_WAIT_MS = 3000;

/** Returns a function that gives the lock back. */
function lock(name: string, path: string): Promise<() => void> {
  const { locks } = navigator;
  if (!locks) throw new InputError(`${path}: can be stored only by a page from https or localhost`);
  return new Promise((resolve, reject) => {
    const hold = (): Promise<void> => new Promise((unlock) => resolve(unlock));
    locks.request(name, { signal: AbortSignal.timeout(LOCK_WAIT_MS) }, hold).catch((error) => {
      const isHeld = error.name === "TimeoutError";
      reject(
        isHeld
          ? new InputError(`${path}: is open already, in this tab or another`, { code: "wrong-state" })
          : error,
      );
    });
  });
}

export class BrowserFile {
  readonly #writes = new Queue();
  #changed = new Set<number>();
  #waiting: Promise<void> | undefined;

  private constructor(
    private readonly stored: StoredBlocks,
    private readonly blocks: Uint8Array[],
    private readonly unlock: () => void,
  ) {}

  static async open(path: string): Promise<BrowserFile> {
    const name = `auscult-state/${path}`;
    const unlock = await lock(name, path);
    try {
      const stored = await StoredBlocks.open(name);
      return new BrowserFile(stored, await stored.read(), unlock);
    } catch (error) {
      unlock();
      throw error;
    }
  }

  get size(): number {
    return this.blocks.length * BLOCK_BYTES;
  }

  /** Bytes past the file's end are zeros. */
  read(target: Uint8Array, offset: number): void {
    this.#eachBlock(target, offset, (part, index, at) => {
      const block = this.blocks[index];
      if (block) part.set(block.subarray(at, at + part.length));
      else part.fill(0);
    });
  }

  write(source: Uint8Array, offset: number): void {
    this.#eachBlock(source, offset, (part, index, at) => {
      while (this.blocks.length <= index) this.#mark(this.blocks.push(new Uint8Array(BLOCK_BYTES)) - 1);
      this.blocks[index]?.set(part, at);
      this.#mark(index);
    });
  }

  truncate(size: number): void {
    this.blocks.length = Math.min(this.blocks.length, Math.ceil(size / BLOCK_BYTES));
    this.#mark(0);
  }

  /** A write starts only when no JavaScript is running, and so never within one of SQLite's transactions. */
  saved(): Promise<void> {
    this.#waiting ??= this.#writes.run(async () => {
      const changed = this.#changed;
      this.#changed = new Set();
      this.#waiting = undefined;
      if (changed.size === 0) return;
      await this.stored.write(this.blocks, changed).catch((error) => {
        for (const index of changed) this.#changed.add(index);
        if (error?.name !== "QuotaExceededError") throw error;
        throw Object.assign(new Error(error.message, { cause: error }), { code: "EDQUOT" });
      });
    });
    return this.#waiting;
  }

  async close(): Promise<void> {
    try {
      await this.saved();
    } finally {
      this.stored.close();
      this.unlock();
    }
  }

  #mark(index: number): void {
    this.#changed.add(index);
    // Blocks that could not be written are tried again by the next call of `saved`, which reports the failure.
    if (!this.#waiting) this.saved().catch(() => {});
  }

  #eachBlock(
    bytes: Uint8Array,
    offset: number,
    act: (part: Uint8Array, index: number, at: number) => void,
  ): void {
    for (let done = 0; done < bytes.length; ) {
      const at = (offset + done) % BLOCK_BYTES;
      const part = bytes.subarray(done, done + BLOCK_BYTES - at);
      act(part, Math.floor((offset + done) / BLOCK_BYTES), at);
      done += part.length;
    }
  }
}
