/** Streams an Apple Health export into the store, in memory that does not grow with it. */
import { StringDecoder } from "node:string_decoder";
import { fileError, InputError } from "../../common/errors.js";
import type { CheckedSample } from "../input/samples.js";
import { openExport } from "./export-file.js";
import { offsetOf, RECORD_ATTRIBUTES, sampleOf } from "./records.js";
import { attributesOf, type Tag, TagReader } from "./tags.js";

export interface ImportProgress {
  readonly bytes: number;
  readonly totalBytes: number;
  /** All records that were read. Each also counts in one of the four fields below. */
  readonly records: number;
  readonly added: number;
  readonly duplicates: number;
  /** Records of a type that no score needs, or from outside the time that is kept. */
  readonly unused: number;
  /** Records with an impossible value or date. */
  readonly invalid: number;
}

export interface ImportOptions {
  readonly onProgress?: ((progress: ImportProgress) => void) | undefined;
  /** Stops the import. What was imported until then stays. */
  readonly signal?: AbortSignal | undefined;
}

export type Importer = typeof importAppleHealth;

/** A batch is one commit. It is small enough to be garbage-collected while young. */
const BATCH_SAMPLES = 3000;
const BATCH_BYTES = 8 * 2 ** 20;
/** The DTD has about 8 KB, and an element far less. The reader would hold all of a longer one in memory. */
const MOST_BYTES_BETWEEN_TAGS = 4 * 2 ** 20;

export async function importAppleHealth(
  path: string,
  store: (samples: CheckedSample[], offsetMinutes: number | undefined) => { added: number; refused: number },
  { onProgress, signal }: ImportOptions,
): Promise<ImportProgress> {
  const progress = { bytes: 0, totalBytes: 0, records: 0, added: 0, duplicates: 0, unused: 0, invalid: 0 };
  const seen = { root: false, end: false, tagAt: 0, savedAt: 0 };
  const notAnExport = new InputError(
    `${path}: is not an export of Apple Health, which begins with <HealthData>`,
  );
  let batch: CheckedSample[] = [];
  /** The person's days are those of the time zone of their newest record. */
  let newest: { time: number; record: Record<string, string> } | undefined;

  const take = (tag: Tag): void => {
    const { name, isClosing, rest } = tag;
    if (name === "HealthData" && (isClosing || rest.endsWith("/"))) seen.end = true;
    if (isClosing) return;
    if (!seen.root && name !== "HealthData") throw notAnExport;
    seen.root = true;
    seen.tagAt = progress.bytes;
    if (name !== "Record") return;
    progress.records++;
    const record = attributesOf(tag, RECORD_ATTRIBUTES);
    const sample = sampleOf(record);
    if (typeof sample === "string") {
      progress[sample]++;
      return;
    }
    batch.push(sample);
    if (sample.time > (newest?.time ?? -1)) newest = { time: sample.time, record };
  };

  const save = (): void => {
    const { added, refused } = store(batch, newest && offsetOf(newest.record));
    progress.added += added;
    progress.unused += refused;
    progress.duplicates += batch.length - added - refused;
    seen.savedAt = progress.bytes;
    batch = [];
    onProgress?.({ ...progress });
  };

  async function* chunks(): AsyncGenerator<Buffer> {
    try {
      const { stream, totalBytes } = await openExport(path);
      progress.totalBytes = totalBytes;
      yield* stream;
    } catch (error) {
      throw fileError(path, error);
    }
  }

  const [decoder, tags] = [new StringDecoder(), new TagReader()];
  for await (const chunk of chunks()) {
    signal?.throwIfAborted();
    progress.bytes += chunk.length;
    tags.read(decoder.write(chunk), take);
    if (progress.bytes - seen.tagAt > MOST_BYTES_BETWEEN_TAGS)
      throw seen.root ? new InputError(`${path}: is damaged after byte ${seen.tagAt}`) : notAnExport;
    if (batch.length >= BATCH_SAMPLES || progress.bytes - seen.savedAt >= BATCH_BYTES) save();
  }
  if (!seen.root) throw notAnExport;
  save();
  if (seen.end) return progress;
  throw new InputError(
    `${path}: is cut short. Its ${progress.records} records were read; import a whole export for the rest.`,
  );
}
