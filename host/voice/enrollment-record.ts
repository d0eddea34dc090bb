/** The stored form of a personal phrase: `struct aus_enrollment`. docs/formats.md gives the layout. */
import { decodeUtf8, encodeUtf8 } from "../common/bytes.js";
import { InputError } from "../common/errors.js";
import { PROTOCOL } from "../protocol/constants.js";

/** One user's phrase. */
export interface Enrollment {
  readonly user: string;
  readonly phrase: string;
  /** The takes that the enrollment was made from, and the detections that it has since learnt from. */
  readonly takes: number;
  readonly adaptations: number;
}

/** A record for each of a component's slots. A free slot's record is empty. */
export type Records = readonly Uint8Array[];

const AT = {
  version: 0,
  steps: 1,
  takes: 2,
  model: 4,
  adaptations: 8,
  user: 16,
  phrase: 40,
  end: 108,
} as const;

export const RECORD_HEAD_BYTES = AT.end;

export function inUse(records: Records): Records {
  return records.filter(({ length }) => length > 0);
}

export function nameBytes(what: "user" | "phrase", name: string): Uint8Array {
  const limit = what === "user" ? PROTOCOL.maxNameBytes : PROTOCOL.maxPhraseBytes;
  const bytes = encodeUtf8(String(name));
  if (typeof name === "string" && /\S/.test(name) && !/\p{Cc}/u.test(name) && bytes.length <= limit)
    return bytes;
  throw new InputError(
    `A ${what} is text on one line, of 1 to ${limit} bytes, not ${JSON.stringify(name)}.`,
    { code: "out-of-range" },
  );
}

function textIn(record: Uint8Array, from: number, to: number): string {
  return decodeUtf8(record.subarray(from, to)).split("\0")[0] as string;
}

function uint32In(record: Uint8Array, at: number): number {
  return new DataView(record.buffer, record.byteOffset).getUint32(at, true);
}

/** Reads only the record's head. */
export function describeRecord(record: Uint8Array): Enrollment {
  return {
    user: textIn(record, AT.user, AT.phrase),
    phrase: textIn(record, AT.phrase, AT.end),
    takes: record[AT.takes] as number,
    adaptations: uint32In(record, AT.adaptations),
  };
}

export function withUser(record: Uint8Array, user: string): Uint8Array {
  const renamed = Uint8Array.from(record).fill(0, AT.user, AT.phrase);
  renamed.set(nameBytes("user", user), AT.user);
  return renamed;
}

/** Throws for records that the firmware would refuse. `model` is the number of the task's model, if known. */
export function checkRecords(records: Records, { slots, model }: { slots: number; model?: number }): void {
  const used = records.findLastIndex(({ length }) => length > 0) + 1;
  if (used > slots)
    throw new InputError(`its enrollments need a capacity of ${used}, and there is one of ${slots}`, {
      code: "no-space",
    });
  for (const record of inUse(records)) {
    const steps = record[AT.steps] ?? 0;
    if (record[AT.version] !== PROTOCOL.enrollmentVersion)
      throw new InputError("an enrollment needs a later Auscult");
    const fits = steps > 0 && steps <= PROTOCOL.maxEnrollmentSteps;
    const ends = record[AT.phrase - 1] === 0 && record[AT.phrase + PROTOCOL.maxPhraseBytes] === 0;
    if (!fits || !ends || record.length !== AT.end + steps * PROTOCOL.enrollmentStepBytes)
      throw new InputError("an enrollment is damaged", { code: "bad-data" });
    if (model !== undefined && uint32In(record, AT.model) !== model)
      throw new InputError("its enrollments were made with another model. Enroll them again", {
        code: "mismatch",
      });
  }
}

/** Each record after its length, in 2 bytes. */
export function packRecords(records: Records): Uint8Array {
  return Uint8Array.from(records.flatMap((record) => [record.length & 0xff, record.length >> 8, ...record]));
}

export function unpackRecords(bytes: Uint8Array): Records {
  const records: Uint8Array[] = [];
  for (let at = 0; at < bytes.length; ) {
    const end = at + 2 + (bytes[at] as number) + 256 * (bytes[at + 1] ?? 0);
    if (end > bytes.length || records.length === PROTOCOL.maxEnrollments)
      throw new RangeError("the records do not fit their lengths");
    records.push(bytes.subarray(at + 2, end));
    at = end;
  }
  return records;
}
