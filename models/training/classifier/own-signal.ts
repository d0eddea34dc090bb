/** Finds a signal of the user's own pipeline to train on. */
import type { DeviceDefinition } from "../../../codegen/device/define.js";
import { loadDevice } from "../../../codegen/device/load.js";
import type { Signal } from "../../../codegen/device/node.js";
import { outputOf } from "../../../codegen/device/planner.js";
import { thrownAt } from "../../../codegen/device/problems.js";
import { InputError } from "../../../host/common/errors.js";
import type { FeatureOptions } from "./learner.js";

export interface OwnSignal {
  readonly signal: Signal;
  readonly device: DeviceDefinition;
}

function outputsOf(device: DeviceDefinition, path: string): object {
  try {
    return device.options.pipeline() ?? {};
  } catch (error) {
    throw new InputError(thrownAt(error, path), { cause: error });
  }
}

/** The signal that the pipeline returns through `send`. Undefined if no device is named. */
export async function ownSignal({
  device: path,
  signal: name,
}: FeatureOptions): Promise<OwnSignal | undefined> {
  if (path === undefined) return undefined;
  const device = await loadDevice(path);
  const sent = Object.entries(outputsOf(device, path)).flatMap(([key, value]) => {
    const node = outputOf(value)?.node;
    return node?.kind.name === "send" ? [{ key, signal: node.inputs.signal as Signal }] : [];
  });
  if (sent.length === 0)
    throw new InputError(
      `${path}: its pipeline must return the signal to train on, as in { features: send(signal) }`,
    );
  const [chosen, ...others] = sent.filter(({ key }) => key === (name ?? key));
  if (chosen === undefined || others.length > 0)
    throw new InputError(
      `${path}: choose one of its signals with --signal: ${sent.map(({ key }) => key).join(", ")}`,
    );
  return { signal: chosen.signal, device };
}
