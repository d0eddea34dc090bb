/** Connects SQLite's own WebAssembly build to a BrowserFile, through a virtual file system (VFS). */
import type { SqlConnection, SqlStatement, SqlValue } from "../platform.js";
import type { BrowserFile } from "./file.js";

type Struct = Record<string, unknown> & { readonly pointer: number; dispose(): void };

interface Statement {
  bind(values: SqlValue[]): unknown;
  step(): boolean;
  get(row: object): object;
  reset(): unknown;
}

/** What is used of the module, whose own types leave out the part for a VFS. */
export interface WasmSqlite {
  readonly capi: {
    readonly sqlite3_vfs: new (pointer?: number) => Struct;
    readonly sqlite3_io_methods: new () => Struct;
    readonly sqlite3_file: (new (pointer: number) => Struct) & { readonly structInfo: { sizeof: number } };
    sqlite3_vfs_find(name: string | null): number;
  };
  readonly wasm: {
    heap8u(): Uint8Array;
    poke(pointer: number, value: number | bigint, type: "i8" | "i32" | "i64"): void;
  };
  readonly vfs: { installVfs(parts: object): void };
  readonly oo1: {
    readonly DB: new (options: {
      filename: string;
      vfs?: string;
    }) => { exec(sql: string): unknown; prepare(sql: string): Statement; close(): void };
  };
}

const VFS_NAME = "auscult";
const [OK, NOT_FOUND, CANNOT_OPEN, SHORT_READ] = [0, 12, 14, 522];
const SECTOR_BYTES = 4096;

/** The file that a connection is about to open. The journal stays in memory, so SQLite opens no other. */
let opening: BrowserFile | undefined;

function installVfs({ capi, wasm, vfs }: WasmSqlite): void {
  const files = new Map<number, BrowserFile>();
  const fileOf = (handle: number): BrowserFile => files.get(handle) as BrowserFile;
  const memory = (pointer: number, bytes: number): Uint8Array =>
    wasm.heap8u().subarray(pointer, pointer + bytes);
  const answer = (pointer: number, value: number | bigint): number => {
    if (pointer) wasm.poke(pointer, value, typeof value === "bigint" ? "i64" : "i32");
    return OK;
  };
  const ignore = (): number => OK;

  const io = Object.assign(new capi.sqlite3_io_methods(), { $iVersion: 1 });
  const ioMethods = {
    xRead(handle: number, target: number, bytes: number, offset: bigint): number {
      fileOf(handle).read(memory(target, bytes), Number(offset));
      return Number(offset) + bytes > fileOf(handle).size ? SHORT_READ : OK;
    },
    xWrite(handle: number, source: number, bytes: number, offset: bigint): number {
      fileOf(handle).write(memory(source, bytes), Number(offset));
      return OK;
    },
    xTruncate(handle: number, size: bigint): number {
      fileOf(handle).truncate(Number(size));
      return OK;
    },
    xClose(handle: number): number {
      files.delete(handle);
      return OK;
    },
    xFileSize: (handle: number, result: number): number => answer(result, BigInt(fileOf(handle).size)),
    xCheckReservedLock: (_: number, result: number): number => answer(result, 0),
    xFileControl: (): number => NOT_FOUND,
    xSectorSize: (): number => SECTOR_BYTES,
    xDeviceCharacteristics: (): number => 0,
    xSync: ignore,
    xLock: ignore,
    xUnlock: ignore,
  };

  const { $xRandomness, $xSleep, $xCurrentTime, $xGetLastError } = new capi.sqlite3_vfs(
    capi.sqlite3_vfs_find(null),
  );
  const system = Object.assign(new capi.sqlite3_vfs(), {
    ...{ $iVersion: 1, $szOsFile: capi.sqlite3_file.structInfo.sizeof, $mxPathname: 64 },
    ...{ $xRandomness, $xSleep, $xCurrentTime, $xGetLastError },
  });
  const systemMethods = {
    xOpen(_: number, __: number, handle: number, flags: number, result: number): number {
      if (!opening) return CANNOT_OPEN;
      files.set(handle, opening);
      Object.assign(new capi.sqlite3_file(handle), { $pMethods: io.pointer }).dispose();
      return answer(result, flags);
    },
    xFullPathname(_: number, name: number, bytes: number, result: number): number {
      memory(result, bytes).set(memory(name, VFS_NAME.length + 1));
      return OK;
    },
    xAccess: (_: number, __: number, ___: number, result: number): number => answer(result, 0),
    xDelete: ignore,
  };
  vfs.installVfs({
    io: { struct: io, methods: ioMethods },
    vfs: { struct: system, methods: systemMethods, name: VFS_NAME },
  });
}

function runnerOf(statement: Statement): SqlStatement {
  return (values) => {
    const rows: object[] = [];
    try {
      if (values.length > 0) statement.bind(values);
      while (statement.step()) rows.push(statement.get({}));
    } finally {
      statement.reset();
    }
    return rows;
  };
}

/** With no file, the database is in memory. */
export function connect(sqlite: WasmSqlite, file: BrowserFile | undefined): SqlConnection {
  if (!sqlite.capi.sqlite3_vfs_find(VFS_NAME)) installVfs(sqlite);
  opening = file;
  const database = new sqlite.oo1.DB(file ? { filename: VFS_NAME, vfs: VFS_NAME } : { filename: ":memory:" });
  opening = undefined;
  database.exec("PRAGMA journal_mode = MEMORY; PRAGMA temp_store = MEMORY; PRAGMA page_size = 4096");
  return {
    exec: (sql) => void database.exec(sql),
    prepare: (sql) => runnerOf(database.prepare(sql)),
    saved: async () => file?.saved(),
    async close(): Promise<void> {
      database.close();
      await file?.close();
    },
  };
}
