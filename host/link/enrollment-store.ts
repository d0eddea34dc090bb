/** A device's enrollments, over its link. */

import { Queue } from "../common/async.js";
import { encodeUtf8 } from "../common/bytes.js";
import { LinkError, RefusedError } from "../common/errors.js";
import { PROTOCOL } from "../protocol/constants.js";
import { RECORD_HEAD_BYTES } from "../voice/enrollment-record.js";
import type { EnrollmentRequest, EnrollmentStore } from "../voice/enrollments.js";
import type { Link } from "./link.js";

/** A change to the enrollments, as a recording holds it. */
export type EnrollmentChange =
  | { readonly command: "write-enrollment"; readonly slot: number; readonly record: Uint8Array }
  | ({ readonly command: "enroll" } & Required<EnrollmentRequest>);

const MAX_RECORD_BYTES = RECORD_HEAD_BYTES + PROTOCOL.maxEnrollmentSteps * PROTOCOL.enrollmentStepBytes;

export class LinkEnrollments implements EnrollmentStore {
  /** The device puts a record together in one place, so writes take turns. */
  readonly #writes = new Queue();

  constructor(
    private readonly link: Pick<Link, "description" | "run">,
    private readonly changed: (change: EnrollmentChange, boot: number, tick: number) => void,
  ) {}

  get slots(): number {
    const { name, enrollments } = this.link.description;
    if (enrollments) return enrollments.slots;
    throw new RefusedError(`${name} keeps no personal phrases: its description has no personal().`, {
      code: "not-found",
    });
  }

  async read(slot: number, headOnly = false): Promise<Uint8Array> {
    for (let bytes: number[] = [], first = 0; ; ) {
      const { length, revision, part } = await this.link.run("readEnrollment", {
        slot,
        offset: bytes.length,
      });
      if (length > MAX_RECORD_BYTES) break;
      // The enrollment adapted meanwhile, so the parts would not belong together.
      if (bytes.length > 0 && revision !== first) {
        bytes = [];
        continue;
      }
      first = revision;
      bytes.push(...part);
      if (headOnly || bytes.length >= length) return Uint8Array.from(bytes);
      if (part.length === 0) break;
    }
    throw new LinkError(`${this.link.description.name} sent an enrollment that cannot be read.`);
  }

  write(slot: number, record: Uint8Array): Promise<void> {
    return this.#writes.run(async () => {
      for (let offset = 0; ; offset += PROTOCOL.maxPartBytes) {
        const part = record.slice(offset, offset + PROTOCOL.maxPartBytes);
        const { boot, tick } = await this.link.run("writeEnrollment", {
          slot,
          length: record.length,
          offset,
          part,
        });
        if (offset + PROTOCOL.maxPartBytes >= record.length)
          return this.changed({ command: "write-enrollment", slot, record }, boot, tick);
      }
    });
  }

  async request(request: Required<EnrollmentRequest>): Promise<void> {
    const user = encodeUtf8(request.user);
    const phrase = encodeUtf8(request.phrase);
    const { boot, tick } = await this.link.run("enroll", { user, phrase, takes: request.takes });
    this.changed({ command: "enroll", ...request }, boot, tick);
  }
}
