/** The bytes of export.xml, from the archive that the Health app makes, or from the unpacked file. */
import { createReadStream } from "node:fs";
import { readdir, stat } from "node:fs/promises";
import { join } from "node:path";
import { pipeline, type Readable } from "node:stream";
import { promisify } from "node:util";
import { createInflateRaw } from "node:zlib";
import yauzl from "yauzl";
import { InputError } from "../../common/errors.js";
import { fileStart } from "../../files/bytes.js";

export interface ExportFile {
  readonly stream: Readable;
  readonly totalBytes: number;
}

const CHUNK_BYTES = 2 ** 18;

/** The file's name is in the phone's language, so it is known as the largest XML that is not the clinical copy. */
const mayBeExport = (name: string): boolean => /\.xml$/i.test(name) && !/_cda\.xml$|^__MACOSX\//i.test(name);

const holdsNone = (path: string): InputError =>
  new InputError(`${path}: holds no export.xml`, { code: "not-found" });

async function findInFolder(folder: string): Promise<string> {
  const paths = (await readdir(folder)).filter(mayBeExport).map((name) => join(folder, name));
  const files = await Promise.all(paths.map(async (path) => ({ path, size: (await stat(path)).size })));
  const [largest] = files.sort((a, b) => b.size - a.size);
  if (!largest) throw holdsNone(folder);
  return largest.path;
}

function findInZip(zip: yauzl.ZipFile): Promise<yauzl.Entry | undefined> {
  return new Promise((resolve, reject) => {
    let found: yauzl.Entry | undefined;
    zip.on("entry", (entry: yauzl.Entry) => {
      if (mayBeExport(entry.fileName) && entry.uncompressedSize > (found?.uncompressedSize ?? -1))
        found = entry;
    });
    zip.on("end", () => resolve(found)).on("error", reject);
  });
}

async function streamOf(zip: yauzl.ZipFile, entry: yauzl.Entry): Promise<Readable> {
  const open = promisify<yauzl.Entry, Partial<yauzl.ZipFileOptions>, Readable>(
    zip.openReadStream.bind(zip) as never,
  );
  if (!entry.isCompressed() || entry.isEncrypted()) return open(entry, {});
  // yauzl would inflate 16 KB at a time, and each piece costs a switch of threads.
  const inflate = createInflateRaw({ chunkSize: CHUNK_BYTES });
  // The reader of `inflate` gets the error of either stream.
  return pipeline(await open(entry, { decompress: false }), inflate, () => {});
}

export async function openExport(given: string): Promise<ExportFile> {
  const path = (await stat(given)).isDirectory() ? await findInFolder(given) : given;
  const isZip = (await fileStart(path, 2)).toString("latin1") === "PK";
  if (!isZip)
    return {
      stream: createReadStream(path, { highWaterMark: CHUNK_BYTES }),
      totalBytes: (await stat(path)).size,
    };
  const zip = await promisify<string, yauzl.Options, yauzl.ZipFile>(yauzl.open)(path, { autoClose: false });
  try {
    const entry = await findInZip(zip);
    if (!entry) throw holdsNone(path);
    return { stream: await streamOf(zip, entry), totalBytes: entry.uncompressedSize };
  } finally {
    // The file stays open for as long as the stream needs it.
    zip.close();
  }
}
