import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect } from "vitest";
import { InputError } from "../../../host/common/errors.js";
import type { SampleStream } from "../../../host/files/samples.js";
import { fileFolder } from "../../support/file-folder.js";

export function saved(name: string, content: string | Uint8Array) {
  const path = join(fileFolder(), name);
  writeFileSync(path, content);
  return path;
}

export async function collect(stream: SampleStream<Int16Array | Int32Array>) {
  const samples: number[] = [];
  for await (const block of stream) for (const sample of block) samples.push(sample);
  return samples;
}

/** Over the length that they share. */
export function correlation(a: readonly number[], b: readonly number[]) {
  const length = Math.min(a.length, b.length);
  const [x, y] = [a, b].map((values) => {
    const mean = values.slice(0, length).reduce((sum, value) => sum + value) / length;
    return values.slice(0, length).map((value) => value - mean);
  });
  const dot = (p: number[], q: number[]) => p.reduce((sum, value, at) => sum + value * q[at], 0);
  return dot(x, y) / Math.sqrt(dot(x, x) * dot(y, y));
}

/** Damages a file in many ways. Reading must end, with samples or with an error that names it. */
export async function fuzz(name: string, bytes: Uint8Array, read: (path: string) => Promise<unknown>) {
  const place = fc.oneof(fc.nat(63), fc.nat(1500), fc.nat(bytes.length - 1));
  const byte = fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from('\0\n\t ,;."-e09:')));
  const edits = fc.array(fc.tuple(place, byte), { maxLength: 4 });
  await fc.assert(
    fc.asyncProperty(edits, fc.option(place, { freq: 2 }), async (changes, end) => {
      const damaged = Uint8Array.from(bytes);
      for (const [at, value] of changes) damaged[at] = value;
      const path = saved(name, damaged.subarray(0, end ?? bytes.length));
      await read(path).catch((error) => {
        expect(error).toBeInstanceOf(InputError);
        expect(error.message).toContain(fileFolder());
      });
    }),
    { numRuns: Number(process.env.FUZZ_RUNS ?? 60), seed: Number(process.env.FUZZ_SEED ?? 1) },
  );
}
