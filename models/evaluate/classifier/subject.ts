/** Finds the classifier in what a command is given: a trained model, a device.ts or a task file. */
import { classify } from "../../../codegen/components/classify/classify.js";
import { type Decision, type Pace, reachOf } from "../../../codegen/components/classify/decision.js";
import { isClassifier, readClassifier } from "../../../codegen/components/classify/manifest.js";
import type { SignalFormat } from "../../../codegen/device/component.js";
import type { DeviceDefinition } from "../../../codegen/device/define.js";
import type { Events, Node, Signal } from "../../../codegen/device/node.js";
import { planDevice } from "../../../codegen/device/plan.js";
import { outputOf } from "../../../codegen/device/planner.js";
import { readTaskFile } from "../../../codegen/task/file.js";
import { isWholeTask } from "../../../codegen/task/open.js";
import { deviceOfTask } from "../../../codegen/task/restore.js";
import { InputError } from "../../../host/common/errors.js";
import type { Padding } from "./padding.js";
import { deviceWith, sensorsFor } from "./signals.js";

export interface Subject {
  /** Has only the classifier, and returns its events as `label` and `ended`. */
  readonly device: DeviceDefinition;
  readonly decision: Decision & { readonly threshold: number };
  /** The name of the threshold's setting. */
  readonly setting: string;
  readonly scores: Signal;
}

const isDescription = (path: string): boolean => /\.[cm]?[jt]s$/.test(path);

/** A device that has the model on the reference board's sensors. */
export function classifierDevice(model: string): DeviceDefinition {
  const sensors = sensorsFor(readClassifier(model).inputs, model);
  const { labels } = classify(sensors, { model });
  return deviceWith(() => ({ label: labels }));
}

async function deviceOf(path: string): Promise<DeviceDefinition> {
  if (isWholeTask(path)) return deviceOfTask(readTaskFile(path), path);
  if (!isDescription(path)) return classifierDevice(path);
  const { loadDevice } = await import("../../../codegen/device/load.js");
  const device = await loadDevice(path);
  // Planning reports the description's mistakes at their lines.
  await planDevice(device);
  return device;
}

/** The nodes that these signals and events come from, directly or through other components. */
function nodesBehind(wires: object, nodes = new Set<Node>()): Set<Node> {
  for (const { node } of Object.values(wires).flatMap((wire) => outputOf(wire) ?? []))
    if (!nodes.has(node)) nodesBehind(node.inputs, nodes.add(node));
  return nodes;
}

const decisionsOf = ({ options }: DeviceDefinition): Node[] =>
  [...nodesBehind(options.pipeline() ?? {})].filter(({ kind }) => kind.name === "decision");

/** Whether `path` is for `openSubject`, and not a model of spoken phrases. */
export async function holdsClassifier(path: string): Promise<boolean> {
  if (isWholeTask(path)) return decisionsOf(await deviceOf(path)).length > 0;
  return isDescription(path) || isClassifier(path);
}

export const listens = ({ scores }: Subject): boolean =>
  [...nodesBehind([scores])].some(({ kind }) => kind.name === "mic");

const idOf = ({ options }: Node): string => (options as { id: string }).id;

/** `id` chooses among the classifiers of a device. */
export async function openSubject(path: string, id?: string): Promise<Subject> {
  const whole = await deviceOf(path);
  const all = decisionsOf(whole);
  const [node, ...others] = all.filter((each) => id === undefined || idOf(each) === id);
  if (all.length === 0)
    throw new InputError(`${path}: it has no classify() of occurrences or states. Use \`auscult run\`.`);
  if (node === undefined || others.length > 0)
    throw new InputError(`${path}: choose one of its classifiers with --id: ${all.map(idOf).join(", ")}`);
  const events = (output: string): Events => ({ type: output, node, output });
  const setting = `${idOf(node)}.threshold`;
  const options = node.options as Decision & { threshold?: number };
  return {
    device: deviceWith(() => ({ label: events("label"), ended: events("ended") }), whole),
    decision: { ...options, threshold: Number(node.stored?.settings[setting] ?? options.threshold ?? 0.5) },
    setting,
    scores: node.inputs.scores as Signal,
  };
}

export function paceOf({ rate, window = 1 / rate }: SignalFormat): Pace {
  return { hop: 1 / rate, window };
}

/** How far the features must go beyond a file, so that the first and the last decision are about its ends. */
export function paddingOf(manifest: Decision & Pace): Padding {
  const { before, after } = reachOf(manifest, manifest);
  return { before, after: after + manifest.hop / 2, fill: manifest.padding };
}

/** The same for the scores, each of which `framesOf` takes to be about the middle of its window. */
export function scorePadding(decision: Decision, scores: SignalFormat): Padding {
  const pace = paceOf(scores);
  const { before, after, fill } = paddingOf({ ...decision, ...pace });
  return { before: before - pace.window / 2, after: after - pace.window / 2, fill };
}
