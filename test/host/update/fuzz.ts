/** Damages SMP's replies and update images. Each must be read or passed over, and must cost nothing that follows. */
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import fc from "fast-check";
import { InputError } from "../../../host/common/errors.js";
import { encodeFrame, FrameDecoder } from "../../../host/protocol/frame.js";
import { readImage } from "../../../host/update/image.js";
import { encodeLines, LineDecoder, PieceDecoder } from "../../../host/update/smp/framing.js";
import { parseReply, REQUESTS, type RequestName, SmpError } from "../../../host/update/smp/packet.js";

type Limits = Pick<fc.Parameters<unknown>, "numRuns" | "interruptAfterTimeLimit">;

const hex = (bytes: Uint8Array | string) => Buffer.from(bytes).toString("hex");
const text = (words: string) => (0x60 + words.length).toString(16) + hex(words);
const HASH = `5820${"ab".repeat(32)}`;
const SLOT = `bf${text("version")}${text("1.2.3")}${text("hash")}${HASH}${text("active")}f5ff`;

/** As Zephyr writes them: maps and arrays have no stated length. */
const BODIES: readonly [RequestName, string][] = [
  ["slots", `bf${text("images")}9f${SLOT}${SLOT}ffff`],
  ["upload", `bf${text("off")}1a00011000${text("match")}f5ff`],
  ["upload", `bf${text("err")}bf${text("group")}01${text("rc")}181effff`],
  ["buffers", `a2${text("buf_size")}190400${text("buf_count")}04`],
  ["identity", `bf${text("board")}${text("xiao-sense")}${text("key")}${HASH}ff`],
];

function replyOf(name: RequestName, body: Uint8Array) {
  const { group, id, operation } = REQUESTS[name];
  return Uint8Array.of(
    operation === "read" ? 9 : 11,
    0,
    body.length >> 8,
    body.length,
    0,
    group,
    5,
    id,
    ...body,
  );
}

/** Heads of CBOR items, and the bytes that frame a line. */
const TELLING = [
  0, 1, 4, 6, 9, 10, 20, 0x1b, 0x3d, 0x5b, 0x7f, 0x9b, 0x9f, 0xbb, 0xbf, 0xc2, 0xd9, 0xf7, 0xff,
];
const byte = fc.oneof(fc.nat(255), fc.constantFrom(...TELLING));
const edit = fc.record({
  at: fc.noBias(fc.nat()),
  removed: fc.nat(2),
  added: fc.array(byte, { maxLength: 2 }),
});
const edits = fc.array(edit, { maxLength: 3 });

function damage(bytes: Uint8Array, changes: readonly { at: number; removed: number; added: number[] }[]) {
  const damaged = [...bytes];
  for (const { at, removed, added } of changes) damaged.splice(at % bytes.length, removed, ...added);
  return Uint8Array.from(damaged);
}

export function fuzzReplies(limits: Limits): { read: number; passedOver: number } {
  const seen = { read: 0, passedOver: 0 };
  const payload = Uint8Array.of(0x83, 6, 9, 10, 0, 4, 20, 10);
  const cases = fc.tuple(fc.constantFrom(...BODIES), edits, edits, fc.integer({ min: 1, max: 40 }));
  const property = fc.property(cases, ([[name, body], bodyEdits, lineEdits, pieceBytes]) => {
    const packet = replyOf(name, damage(Buffer.from(body, "hex"), bodyEdits));
    const reply = parseReply(name, 5, packet);
    assert(reply === undefined || reply instanceof SmpError || REQUESTS[name].reply(reply, name));
    assert(reply !== undefined || bodyEdits.length > 0);
    seen[reply ? "read" : "passedOver"]++;

    const inPieces = (bytes: Uint8Array, take: (piece: Uint8Array) => void) => {
      for (let at = 0; at < bytes.length; at += pieceBytes) take(bytes.subarray(at, at + pieceBytes));
    };
    const [packets, payloads]: string[][] = [[], []];
    const lines = new LineDecoder((found) => packets.push(hex(found)));
    const frames = new FrameDecoder();
    const take = (piece: Uint8Array) => frames.push(lines.push(piece), (found) => payloads.push(hex(found)));
    inPieces(damage(encodeLines(packet), lineEdits), take);
    packets.length = 0;
    // A device puts no zero bytes around its lines.
    const bare = encodeLines(packet).subarray(1, -1);
    inPieces(Buffer.concat([encodeFrame(payload), bare, bare, encodeFrame(payload)]), take);
    assert.deepEqual(payloads, [hex(payload), hex(payload)]);
    assert.deepEqual(packets.slice(-2), [hex(packet), hex(packet)]);

    const pieces = new PieceDecoder((found) => packets.push(hex(found)));
    inPieces(damage(packet, lineEdits), (piece) => pieces.push(piece));
    pieces.clear();
    packets.length = 0;
    inPieces(packet, (piece) => pieces.push(piece));
    assert.deepEqual(packets, [hex(packet)]);
  });
  fc.assert(property, limits);
  return seen;
}

/** What is read of a damaged image must be what its hash covers. */
export async function fuzzImage(
  image: Uint8Array,
  limits: Limits,
): Promise<{ read: number; refused: number }> {
  const seen = { read: 0, refused: 0 };
  const { signedBytes, hash } = await readImage(image);
  const place = fc.oneof(fc.nat(31), fc.integer({ min: signedBytes - 64, max: image.length - 1 }));
  const cases = fc.tuple(
    fc.array(fc.tuple(place, byte), { maxLength: 5 }),
    fc.oneof(fc.constant(0), fc.nat(200)),
  );
  const property = fc.asyncProperty(cases, async ([changes, cut]) => {
    const bytes = Uint8Array.from(image);
    for (const [at, value] of changes) bytes[at] = value;
    const read = await readImage(bytes.subarray(0, bytes.length - cut)).catch((error) =>
      assert(error instanceof InputError, error),
    );
    seen[read ? "read" : "refused"]++;
    if (read)
      assert.equal(
        createHash("sha256").update(read.bytes.subarray(0, read.signedBytes)).digest("hex"),
        hex(hash),
      );
  });
  await fc.assert(property, limits);
  return seen;
}
