/** The packets of SMP, the protocol of Zephyr's MCUmgr: a header of 8 bytes, and a CBOR map. */
import * as is from "../../common/shape.js";
import { decodeCbor, encodeCbor } from "../../protocol/cbor.js";

export const HEADER_BYTES = 8;
/** No packet that this host sends or takes is longer. */
export const MAX_PACKET_BYTES = 2048;

/** A reply's operation is its request's plus one. */
const OPERATION = { read: 0, write: 2 } as const;
/** Version 2 of SMP, in which each group has error codes of its own. */
const VERSION_BITS = 1 << 3;
export const GROUP = { os: 0, image: 1, auscult: 64 } as const;

const count = is.integer(0);
const flag = is.withDefault(is.boolean, false);
const optionalText = is.optional(is.text);
const slot = is.object({
  image: is.withDefault(count, 0),
  version: is.where<string>(
    "a version",
    (text) => typeof text === "string" && /^\d+(\.\d+){2,3}$/.test(text),
  ),
  hash: is.bytes,
  active: flag,
  pending: flag,
  confirmed: flag,
});
const slots = is.object({ images: is.list(slot) });

export const REQUESTS = {
  buffers: {
    group: GROUP.os,
    id: 6,
    operation: "read",
    reply: is.object({ buf_size: count, buf_count: count }),
  },
  reset: { group: GROUP.os, id: 5, operation: "write", reply: is.object({}) },
  slots: { group: GROUP.image, id: 0, operation: "read", reply: slots },
  test: { group: GROUP.image, id: 0, operation: "write", reply: slots },
  upload: {
    group: GROUP.image,
    id: 1,
    operation: "write",
    reply: is.object({ off: count, match: is.optional(is.boolean) }),
  },
  identity: {
    group: GROUP.auscult,
    id: 0,
    operation: "read",
    reply: is.object({
      board: optionalText,
      device: optionalText,
      key: is.optional(is.bytes),
      rollback: optionalText,
    }),
  },
} as const;

export type RequestName = keyof typeof REQUESTS;
export type Reply<Name extends RequestName> = is.ValueOf<(typeof REQUESTS)[Name]["reply"]>;
export type Slot = is.ValueOf<typeof slot>;

/** A device's error. Its group is null for the codes that all groups share. */
export class SmpError extends Error {
  constructor(
    readonly group: number | null,
    readonly code: number,
  ) {
    super(group === null ? `SMP error ${code}` : `SMP error ${code} of group ${group}`);
  }
}

const failure = is.object({
  rc: is.optional(is.integer()),
  err: is.optional(is.object({ group: count, rc: count })),
});

export function encodeRequest(name: RequestName, sequence: number, fields: object): Uint8Array {
  const { group, id, operation } = REQUESTS[name];
  const body = encodeCbor(fields);
  const packet = new Uint8Array(HEADER_BYTES + body.length);
  packet.set([
    VERSION_BITS | OPERATION[operation],
    0,
    body.length >> 8,
    body.length,
    group >> 8,
    group,
    sequence,
    id,
  ]);
  packet.set(body, HEADER_BYTES);
  return packet;
}

const uint16At = (packet: Uint8Array, at: number): number => ((packet[at] ?? 0) << 8) | (packet[at + 1] ?? 0);

/** The length of the packet that starts with this header. */
export function packetBytes(header: Uint8Array): number {
  return HEADER_BYTES + uint16At(header, 2);
}

/** Returns undefined for anything but a well-formed reply to that request. */
export function parseReply<Name extends RequestName>(
  name: Name,
  sequence: number,
  packet: Uint8Array,
): Reply<Name> | SmpError | undefined {
  const { group, id, operation, reply } = REQUESTS[name];
  const isReply =
    ((packet[0] ?? 0) & 7) === OPERATION[operation] + 1 && packet.length === packetBytes(packet);
  if (!isReply || uint16At(packet, 4) !== group || packet[6] !== sequence || packet[7] !== id)
    return undefined;
  const body = decodeCbor(packet.subarray(HEADER_BYTES), true);
  const { rc, err } = is.tryShape(failure, body) ?? {};
  if (err?.rc) return new SmpError(err.group, err.rc);
  if (rc) return new SmpError(null, rc);
  return is.tryShape<unknown>(reply, body) as Reply<Name> | undefined;
}
