/** Damages the exported networks. Each result must compile, or get a message that names the file. */
import { readFileSync } from "node:fs";
import fc from "fast-check";
import { compileModel, parseModel } from "../../../../codegen/model/index.js";
import { InputError } from "../../../../host/common/errors.js";
import { NAMES, pathOf } from "./files.js";

/** The tags of a size, of an attribute's integer and of its list, and the lengths of short lists of int64. */
const BEFORE_NUMBERS = [0x08, 0x18, 0x40, 0x10, 0x20];

/** Throws with the smallest damage that gives anything else. */
export function fuzzOnnx(limits: fc.Parameters<unknown>): { compiled: number; refused: number } {
  const samples = NAMES.map((name) => {
    const path = pathOf(`${name}.onnx`);
    const bytes = readFileSync(path);
    const numbers = [...bytes.keys()].filter((at) => BEFORE_NUMBERS.includes(bytes[at - 1]));
    return { path, bytes, numbers };
  });
  const byte = fc.oneof(fc.nat(9), fc.constantFrom(0x7f, 0x80, 0xff), fc.nat(255));
  const damage = fc.record({ at: fc.noBias(fc.nat()), byte, hitsNumber: fc.nat(3) });
  const seen = { compiled: 0, refused: 0 };
  const cases = fc.tuple(
    fc.noBias(fc.nat(samples.length - 1)),
    fc.array(damage, { minLength: 1, maxLength: 3 }),
  );
  const property = fc.property(cases, ([sample, damages]) => {
    const { path, bytes: intact, numbers } = samples[sample];
    const bytes = Buffer.from(intact);
    for (const { at, byte, hitsNumber } of damages)
      bytes[hitsNumber ? numbers[at % numbers.length] : at % bytes.length] = byte;
    try {
      const { text } = compileModel(parseModel(bytes, path), { symbol: "model" }).files[1];
      seen.compiled++;
      return !/undefined|NaN|Infinity/.test(text);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      seen.refused++;
      return error.message.startsWith(`${path}: `) && error.message.length < 5000;
    }
  });
  fc.assert(property, limits as fc.Parameters<never>);
  return seen;
}
