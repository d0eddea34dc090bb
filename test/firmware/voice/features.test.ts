import { createHash } from "node:crypto";
import { readFile } from "node:fs/promises";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { SANITIZER_FLAGS } from "../../../codegen/toolchain/compile.js";
import type { Job, Result } from "../../../sim/model/job.js";
import { runNatively } from "../../../sim/model/job.js";
import { CORTEX_M55 } from "../../../sim/model/qemu.js";
import { ModelMachine } from "../../../sim/model/renode.js";
import { dataset, hasDatasets } from "../../support/datasets.js";
import { FRAME_BYTES, listeningJob } from "../../support/voice/listening.js";
import { DEMO, harshSignal, samplesOf } from "./support.js";

let machine: ModelMachine;
beforeAll(async () => {
  machine = await ModelMachine.start();
});
afterAll(() => machine?.close());

const demoStart = async () => (await samplesOf(DEMO)).slice(0, 80_000);
const onCortex = async (job: Job) => (await machine.run([job]))[0] as Result;
const withHelium = async (job: Job) => (await CORTEX_M55.run([job]))[0] as Result;
const natively = async (job: Job) => (await runNatively([job], SANITIZER_FLAGS))[0] as Result;

describe.each([
  ["natively", natively],
  ["on the Cortex-M4", onCortex],
  ["on the Cortex-M55", withHelium],
])("%s", (_, run) => {
  async function frames(audio: Int16Array) {
    const { outputs } = await run(await listeningJob("features", "commands", audio));
    return Buffer.from(outputs.subarray(2 * FRAME_BYTES));
  }

  // The start of the SHA-256 of the frames from PyPI's pymicro-features 2.0.2, times 25.6, as uint16.
  test.each([
    ["a harsh signal", harshSignal, "a83b856919b3d6a08645cb55085a56e5"],
    ["speech", demoStart, "71a42479af1a38675355c3870d857207"],
  ])("%s gives the features that microWakeWord trains on", async (_, audio, hash) => {
    const digest = createHash("sha256")
      .update(await frames(await audio()))
      .digest("hex");
    expect(digest.slice(0, 32)).toBe(hash);
  });

  test.skipIf(!hasDatasets).each([
    ["input.wav", "features.u16"],
    ["stress.wav", "stress.u16"],
  ])("%s gives TensorFlow Lite Micro's features", async (input, golden) => {
    const actual = await frames(await samplesOf(dataset("models", "microfrontend", input)));
    expect(actual.equals(await readFile(dataset("models", "microfrontend", golden)))).toBe(true);
  });
});

describe("instructions in a tick", () => {
  test("the front end takes at most 24,000", async () => {
    const { instructions } = await onCortex(await listeningJob("features", "commands", await demoStart()));
    expect(instructions).toBeGreaterThan(10_000);
    expect(instructions).toBeLessThanOrEqual(24_000);
  });

  test("with Helium it takes at most 8,000", async () => {
    const { instructions } = await withHelium(await listeningJob("features", "commands", await demoStart()));
    expect(instructions).toBeGreaterThan(3000);
    expect(instructions).toBeLessThanOrEqual(8000);
  });

  test.skipIf(!hasDatasets)("hearing alexa takes at most 40,000 in all", async () => {
    const audio = await samplesOf(dataset("models", "microfrontend", "input.wav"));
    const result = await onCortex(
      await listeningJob("spot", dataset("models", "alexa", "manifest.json"), audio),
    );
    expect(result.outputs.at(-1)).toBe(1);
    expect(result.instructions).toBeLessThanOrEqual(40_000);
  });
});
