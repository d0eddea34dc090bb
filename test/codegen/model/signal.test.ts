/** TensorFlow Lite Micro's signal operators, held to its own results. */
import { expect, test } from "vitest";
import { compileModel, parseModel } from "../../../codegen/model/index.js";
import { runNatively } from "../../../sim/model/job.js";
import { specialModels } from "../oracle/oracle.js";

const COUNT = 3;

async function resultsOf(kind: string) {
  const cases = await specialModels(kind, COUNT);
  const results = await runNatively(
    cases.map(({ model, inputs, seed }) => ({
      model: compileModel(parseModel(model, kind), { symbol: `model${seed}` }),
      inputs,
    })),
  );
  return cases.map(({ outputs }, index) => [Buffer.from(results[index].outputs), outputs]);
}

test.each(["transforms", "features", "streams"])("%s give the same bytes", async (kind) => {
  const results = await resultsOf(kind);
  expect(results.map(([ours, theirs]) => ours.equals(theirs))).toEqual(Array(COUNT).fill(true));
});

test("float transforms are within 1e-5", async () => {
  for (const pair of await resultsOf("float transforms")) {
    const [ours, theirs] = pair.map((bytes) => new Float32Array(new Uint8Array(bytes).buffer));
    expect(ours.reduce((most, value, at) => Math.max(most, Math.abs(value - theirs[at])), 0)).toBeLessThan(
      1e-5,
    );
  }
});
