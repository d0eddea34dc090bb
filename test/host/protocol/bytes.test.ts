/** The client's own codecs, against Node's and against cbor-x. */
import { Encoder } from "cbor-x";
import { encode } from "cborg";
import fc from "fast-check";
import { expect, test } from "vitest";
import { decodeBase64, decodeUtf8Slowly, encodeBase64, encodeUtf8 } from "../../../host/common/bytes.js";
import { decodeCbor, encodeCbor } from "../../../host/protocol/cbor.js";

const hex = (bytes: Uint8Array) => Buffer.from(bytes).toString("hex");
const EDGES = [
  0x41, 0x80, 0x8f, 0x90, 0x9f, 0xa0, 0xbf, 0xc1, 0xc2, 0xe0, 0xe1, 0xed, 0xf0, 0xf1, 0xf4, 0xf5,
];

test("UTF-8 is as Node's, damaged text included", () => {
  const units = fc.array(fc.constantFrom(0x25, 0xe9, 0x20ac, 0xd83d, 0xde34));
  fc.assert(
    fc.property(units, fc.array(fc.constantFrom(...EDGES)), (codes, bytes) => {
      const text = String.fromCharCode(...codes);
      expect(hex(encodeUtf8(text))).toBe(hex(Buffer.from(text)));
      expect(decodeUtf8Slowly(Uint8Array.from(bytes))).toBe(new TextDecoder().decode(Uint8Array.from(bytes)));
    }),
    { numRuns: 1000 },
  );
});

test("base64 is as Node's, and other text is refused", () => {
  fc.assert(
    fc.property(fc.uint8Array(), (bytes) => {
      const text = Buffer.from(bytes).toString("base64");
      expect([encodeBase64(bytes), decodeBase64(`${text}\r\n`)]).toEqual([text, bytes]);
    }),
  );
  for (const text of ["A", "AA=A", "AA!A"]) expect(decodeBase64(text)).toBeUndefined();
});

const leaf = fc.oneof(
  fc.maxSafeInteger(),
  fc.integer(),
  fc.constantFrom(23, 24, 255, 256, 65_535, 65_536, 2 ** 32 - 1, -1, -25, 0.5, -1.5, 2 ** -24, null),
  fc.double().filter((value) => !Object.is(value, -0)),
  fc.boolean(),
  fc.string({ unit: "grapheme" }),
  fc.uint8Array(),
);
const message = fc.array(
  fc.oneof(
    leaf,
    fc.array(leaf),
    leaf.map((off) => ({ off })),
  ),
);

test("CBOR is written as cbor-x writes it, and read as cborg writes it, with its short floats", () => {
  const encoder = new Encoder({ tagUint8Array: false, useRecords: false, variableMapSize: true });
  fc.assert(
    fc.property(message, (items) => {
      expect(hex(encodeCbor(items))).toBe(hex(encoder.encode(items)));
      expect(decodeCbor(encodeCbor(items), true)).toEqual(items);
      expect(decodeCbor(Uint8Array.from(encode(items)), true)).toEqual(items);
    }),
    { numRuns: 300 },
  );
});

test("a long message leaves the one before it as it was", () => {
  const messages = [[1], [new Uint8Array(5000).fill(7), Array(2000).fill(0.1)], [2]];
  expect(messages.map(encodeCbor).map((bytes) => decodeCbor(bytes))).toEqual(messages);
});

test("a map's keys do not reach its prototype", () => {
  const map = decodeCbor(encodeCbor(JSON.parse('{ "__proto__": { "rc": 1 } }')), true);
  expect(Object.getPrototypeOf(map)).toBe(Object.prototype);
});

test("SMP's open maps and arrays are read", () => {
  expect(decodeCbor(Buffer.from("bf61619f0102ffff", "hex"), true)).toEqual({ a: [1, 2] });
});

test.for([
  ["a tag", "c100"],
  ["a length that is not there", "9affffffff00"],
  ["a string that is cut", "5b00ffffffffffffff00"],
  ["a float that is cut", "fb0000"],
  ["an open array with no end", "9f01"],
  ["a key with no value", "bf01ff"],
  ["a key that cannot be made text", "a1a168746f537472696e670101"],
  ["a second item", "0101"],
  ["deep nesting", `${"81".repeat(1000)}00`],
])("CBOR with %s is refused", ([, bytes]) => {
  expect(decodeCbor(Buffer.from(bytes, "hex"), true)).toBeUndefined();
});
