/** An IndexedDB database of one table. The types are written here because the DOM's would clash with Node's. */

interface Request<Result> {
  readonly result: Result;
  readonly error: unknown;
  onsuccess: () => void;
  onerror: () => void;
}

interface ObjectStore {
  getAll(): Request<Uint8Array[]>;
  count(): Request<number>;
  put(value: Uint8Array, key: number): void;
  delete(range: unknown): void;
}

interface Transaction {
  readonly error: unknown;
  objectStore(name: string): ObjectStore;
  oncomplete: () => void;
  onabort: () => void;
}

interface Connection {
  createObjectStore(name: string): void;
  transaction(name: string, mode: "readonly" | "readwrite"): Transaction;
  close(): void;
}

declare const indexedDB: { open(name: string): Request<Connection> & { onupgradeneeded: () => void } };
declare const IDBKeyRange: { lowerBound(key: number): unknown };

const TABLE = "blocks";

const resultOf = <Result>(request: Request<Result>): Promise<Result> =>
  new Promise((resolve, reject) => {
    request.onsuccess = (): void => resolve(request.result);
    request.onerror = (): void => reject(request.error);
  });

/** A list of blocks of bytes that persists in the browser. Each change happens whole or not at all. */
export class StoredBlocks {
  private constructor(private readonly connection: Connection) {}

  static async open(name: string): Promise<StoredBlocks> {
    const request = indexedDB.open(name);
    request.onupgradeneeded = (): void => request.result.createObjectStore(TABLE);
    return new StoredBlocks(await resultOf(request));
  }

  read(): Promise<Uint8Array[]> {
    return resultOf(this.connection.transaction(TABLE, "readonly").objectStore(TABLE).getAll());
  }

  /** Makes the stored list equal to `blocks`, given the indexes at which they differ. It copies them at once. */
  write(blocks: readonly Uint8Array[], changed: Iterable<number>): Promise<void> {
    return this.#change((table) => {
      for (const index of changed) if (blocks[index]) table.put(blocks[index], index);
      table.delete(IDBKeyRange.lowerBound(blocks.length));
    });
  }

  writeIfEmpty(block: Uint8Array): Promise<void> {
    return this.#change((table) => {
      const count = table.count();
      count.onsuccess = (): void => {
        if (count.result === 0) table.put(block, 0);
      };
    });
  }

  close(): void {
    this.connection.close();
  }

  #change(work: (table: ObjectStore) => void): Promise<void> {
    return new Promise((resolve, reject) => {
      const transaction = this.connection.transaction(TABLE, "readwrite");
      transaction.oncomplete = (): void => resolve();
      transaction.onabort = (): void => reject(transaction.error);
      work(transaction.objectStore(TABLE));
    });
  }
}
