/** A model that is not final yet, put on a device: to run it, and to see what it costs. */
import { mkdtemp, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { classify } from "../../../codegen/components/classify/classify.js";
import { CLASSIFIER_VERSION, readClassifier } from "../../../codegen/components/classify/manifest.js";
import { planDevice } from "../../../codegen/device/plan.js";
import { deviceWith, sensorsFor } from "../../evaluate/classifier/signals.js";
import type { Subject } from "../../evaluate/classifier/subject.js";
import type { Draft, Learned } from "./learner.js";

/** Of the features, the model and the decision, by the planner's estimate. */
export interface Cost {
  readonly ramBytes: number;
  readonly instructionsPerSecond: number;
}

export function manifestText(model: string, draft: Draft): string {
  return `${JSON.stringify({ classifier: CLASSIFIER_VERSION, model, ...draft }, null, 2)}\n`;
}

export async function onDevice(
  { model, manifest, own }: Pick<Learned, "model" | "manifest" | "own">,
  scratch: string,
): Promise<Subject> {
  const folder = await mkdtemp(join(scratch, "draft-"));
  await writeFile(join(folder, "model.tflite"), model);
  await writeFile(join(folder, "manifest.json"), manifestText("model.tflite", manifest));
  const decision = readClassifier(folder);
  const { labels, scores } = classify(own?.signal ?? sensorsFor(decision.inputs, folder), { model: folder });
  return {
    device: deviceWith(() => ({ labels }), own?.device),
    decision,
    scores,
    setting: "classify.threshold",
  };
}

export async function costOf({ device }: Subject): Promise<Cost> {
  const { components, memory } = await planDevice(device);
  // The audio front end is shared, so it has an id of its own.
  const own = components.filter(({ id }) => id.startsWith("classify") || id === "features");
  const members = memory.arena.filter(
    ({ owner }) => owner === "scratch" || own.some(({ id }) => id === owner),
  );
  return {
    ramBytes: members.reduce((sum, { knownBytes }) => sum + knownBytes, 0),
    instructionsPerSecond: own.reduce((sum, { plan }) => sum + plan.instructionsPerSecond, 0),
  };
}
